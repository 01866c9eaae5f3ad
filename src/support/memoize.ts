/** For what is derived from immutable data: it is made on first use, and goes when the data does. */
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
