/** A seeded generator (mulberry32), so that a failing property test fails the same way again. */
export function seeded(seed) {
  const fraction = () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let mixed = Math.imul(seed ^ (seed >>> 15), 1 | seed);
    mixed = (mixed + Math.imul(mixed ^ (mixed >>> 7), 61 | mixed)) ^ mixed;
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
  const below = limit => Math.floor(fraction() * limit);
  const list = (length, make) => Array.from({ length }, (_, at) => make(at));
  return {
    fraction,
    below,
    list,
    chance: probability => fraction() < probability,
    pick: items => items[below(items.length)],
    /** A copy of the bytes with a few changed, dropped, added or cut off. */
    mutate(bytes) {
      const copy = [...Buffer.from(bytes)];
      for (let count = 1 + below(4); count > 0; count--) {
        const at = below(copy.length + 1);
        const kind = below(10);
        if (kind === 0) copy.length = at;
        else copy.splice(at, below(3), ...list(below(3), () => (kind < 5 ? below(256) : copy[below(copy.length)])));
      }
      return Buffer.from(copy);
    },
  };
}
