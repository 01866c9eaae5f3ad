// Each distinct route once, under a number: many prefixes share theirs.
import { WIDTH, type Prefix } from '../../../model/address.js';
import { readWords } from '../../../model/prefix-list.js';
import type { Route } from './attributes.js';
import { RowSet } from './row-set.js';

/** The words of a route. The next hop takes up to four. */
const [PREFERENCE, LENGTH_AND_FLAGS, ORIGIN, COMMUNITY, HOP, ROUTE_WORDS] = [0, 1, 2, 3, 4, 8];
const [HAS_ORIGIN, HAS_COMMUNITY, IPV4_HOP, IPV6_HOP] = [1 << 16, 1 << 17, 1 << 18, 1 << 19];

export class RoutePool {
  private readonly rows = new RowSet(ROUTE_WORDS, ROUTE_WORDS);
  private readonly key = new Uint32Array(ROUTE_WORDS);

  get size(): number {
    return this.rows.size;
  }

  numberOf({ localPreference, pathLength, nextHop, originAs, community }: Route): number {
    const { key } = this;
    key[PREFERENCE] = localPreference;
    key[LENGTH_AND_FLAGS] =
      pathLength |
      (originAs === undefined ? 0 : HAS_ORIGIN) |
      (community === undefined ? 0 : HAS_COMMUNITY) |
      (!nextHop ? 0 : nextHop.family === 'ipv4' ? IPV4_HOP : IPV6_HOP);
    key[ORIGIN] = originAs ?? 0;
    key[COMMUNITY] = community ?? 0;
    for (let word = 0; word < 4; word++) key[HOP + word] = nextHop?.words[word] ?? 0;
    return this.rows.obtain(key);
  }

  at(number: number): Route {
    const { words } = this.rows;
    const start = ROUTE_WORDS * number;
    const flags = words[start + LENGTH_AND_FLAGS];
    const family = flags & IPV4_HOP ? 'ipv4' : flags & IPV6_HOP ? 'ipv6' : undefined;
    const nextHop: Prefix | undefined = family && {
      family,
      words: readWords(words, start + HOP, WIDTH[family]),
      length: 32 * WIDTH[family],
    };
    return {
      localPreference: words[start + PREFERENCE],
      pathLength: flags & 0xffff,
      nextHop,
      originAs: flags & HAS_ORIGIN ? words[start + ORIGIN] : undefined,
      community: flags & HAS_COMMUNITY ? words[start + COMMUNITY] : undefined,
    };
  }
}
