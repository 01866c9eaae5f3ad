// Caches values that are computed from immutable data. The data's object identity is the cache key.

/**
 * Stands in for a WeakMap whose values hold large arrays and whose keys are soon replaced. A young collection keeps the
 * values of a WeakMap even where their keys are dead, so only a full one frees them. This keeps each value on its key,
 * in a property that is not copied, compared or sent to another thread.
 */
export class HiddenProperty<Key extends object, Value> {
  private readonly symbol = Symbol();

  get(key: Key): Value | undefined {
    return (key as Record<symbol, Value | undefined>)[this.symbol];
  }

  set(key: Key, value: Value): void {
    Object.defineProperty(key, this.symbol, { value, configurable: true });
  }
}

/** Wraps a function so that it runs once for each first argument. A result is kept as long as that argument lives. */
export function memoize<Key extends object, Rest extends unknown[], Value>(
  make: (key: Key, ...rest: Rest) => Value,
  made: WeakMap<Key, Value> | HiddenProperty<Key, Value> = new WeakMap(),
): (key: Key, ...rest: Rest) => Value {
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
