// Caches values that are computed from immutable data. The data's object identity is the cache key.

/** Wraps a function so that it runs once for each first argument. A result is kept as long as that argument lives. */
export function memoize<Key extends object, Rest extends unknown[], Value>(
  make: (key: Key, ...rest: Rest) => Value,
): (key: Key, ...rest: Rest) => Value {
  const made = new WeakMap<Key, Value>();
  return (key, ...rest) => {
    let value = made.get(key);
    if (value === undefined) made.set(key, (value = make(key, ...rest)));
    return value;
  };
}

interface CacheNode {
  next: WeakMap<object, CacheNode>;
  results: Map<string, WeakRef<object>>;
}

const newNode = (): CacheNode => ({ next: new WeakMap(), results: new Map() });
const root = newNode();

/**
 * Returns the cached result for these inputs and this name, or calls `make`. Results are held weakly, so one stays
 * cached only while something else refers to it.
 */
export function cachedResult<T extends object>(inputs: object[], name: string, make: () => T): T {
  let node = root;
  for (const input of inputs) {
    if (!node.next.has(input)) node.next.set(input, newNode());
    node = node.next.get(input)!;
  }
  const cached = node.results.get(name)?.deref() as T | undefined;
  if (cached) return cached;
  const result = make();
  node.results.set(name, new WeakRef(result));
  return result;
}
