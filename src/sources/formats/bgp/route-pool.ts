// The distinct routes of a RIB. Its paths refer to them by number.
import { WIDTH, type Prefix } from '../../../model/address.js';
import { readWords } from '../../../model/prefix-list.js';
import type { Route } from './attributes.js';
import { RowSet } from './row-set.js';

/** The offsets of a route's words in the pool. The next hop takes up to four words. */
const PREFERENCE = 0;
const LENGTH_AND_FLAGS = 1;
const ORIGIN = 2;
const COMMUNITY = 3;
const HOP = 4;
const ROUTE_WORDS = 8;
const HAS_ORIGIN = 1 << 16;
const HAS_COMMUNITY = 1 << 17;
const IPV4_HOP = 1 << 18;
const IPV6_HOP = 1 << 19;

/** Stores each distinct route once and numbers it, since many prefixes share the same route. */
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
    return this.rows.findOrAdd(key);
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
