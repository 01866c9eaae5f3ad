// The routes of many peers, and the best one for each prefix.
import { WIDTH, formatAddress, type Prefix } from '../../../model/address.js';
import { ColumnBuilder, type Column } from '../../../model/column.js';
import type { PrefixTable } from '../../../model/dataset.js';
import { PrefixList, readWords } from '../../../model/prefix-list.js';
import type { Json } from '../../../support/json.js';
import { placeByPrefix } from '../tables.js';
import { compareRoutes, type Route } from './attributes.js';
import { RowSet } from './row-set.js';

/** A prefix takes four words of address and one with its length and family. */
const PREFIX_WORDS = 5;
const IPV6 = 0x100;

/** The words of a route after its prefix. Those up to PATH_ID are its key. */
const [PEER, PATH_ID, PREFERENCE, LENGTH_AND_FLAGS, HOP, ORIGIN, COMMUNITY, ROUTE_WORDS] = [5, 6, 7, 8, 9, 10, 11, 12];
const [HAS_ORIGIN, HAS_COMMUNITY, STALE] = [1 << 16, 1 << 17, 1 << 18];

export class Rib {
  private readonly routes = new RowSet(ROUTE_WORDS, PATH_ID + 1);
  private readonly hops = new RowSet(PREFIX_WORDS, PREFIX_WORDS);
  private readonly routesOfPeer = new Map<number, number>();
  private readonly key = new Uint32Array(PATH_ID + 1);

  /** The number of routes. */
  get size(): number {
    return this.routes.size;
  }

  /** Replaces the route that this peer gave the prefix under the same path identifier. */
  announce(peer: number, pathId: number, prefix: Prefix, route: Route): void {
    const { nextHop, originAs, community } = route;
    const hop = nextHop ? this.hops.obtain(this.keyOf(0, 0, nextHop)) + 1 : 0;
    const before = this.size;
    const start = ROUTE_WORDS * this.routes.obtain(this.keyOf(peer, pathId, prefix));
    const { words } = this.routes;
    words[start + PREFERENCE] = route.localPreference;
    words[start + LENGTH_AND_FLAGS] =
      route.pathLength | (originAs === undefined ? 0 : HAS_ORIGIN) | (community === undefined ? 0 : HAS_COMMUNITY);
    words[start + HOP] = hop;
    words[start + ORIGIN] = originAs ?? 0;
    words[start + COMMUNITY] = community ?? 0;
    this.count(peer, this.size - before);
  }

  withdraw(peer: number, pathId: number, prefix: Prefix): void {
    const before = this.size;
    this.routes.delete(this.keyOf(peer, pathId, prefix));
    this.count(peer, this.size - before);
  }

  dropPeers(peers: number[]): void {
    this.forRoutesOf(peers, start => this.drop(start));
  }

  /** The routes go on counting. Each stays stale until its peer announces it again. */
  markStale(peers: number[]): void {
    this.forRoutesOf(peers, start => (this.routes.words[start + LENGTH_AND_FLAGS] |= STALE));
  }

  dropStale(peers: number[]): void {
    this.forRoutesOf(peers, start => {
      if (this.routes.words[start + LENGTH_AND_FLAGS] & STALE) this.drop(start);
    });
  }

  /** One row for each prefix, with the columns next-hop, origin-as and community of its best route. */
  table(name: string): PrefixTable {
    const isBetter = (one: number, other: number) => compareRoutes(this.routeAt(one), this.routeAt(other)) < 0;
    const best = this.routes.bestOfEach(PREFIX_WORDS, isBetter);
    const prefixes = new PrefixList();
    prefixes.reserve(best.length);
    for (const start of best) prefixes.push(prefixAt(this.routes.words, start));
    const { words } = this.routes;
    const flagged = (word: number, flag: number) => (start: number) =>
      words[start + LENGTH_AND_FLAGS] & flag ? words[start + word] : undefined;
    const columns = new Map([
      [
        'next-hop',
        columnOf(
          best,
          start => words[start + HOP] || undefined,
          hop => formatAddress(this.hopAt(hop)),
        ),
      ],
      ['origin-as', columnOf(best, flagged(ORIGIN, HAS_ORIGIN), origin => origin)],
      ['community', columnOf(best, flagged(COMMUNITY, HAS_COMMUNITY), value => `${value >>> 16}:${value & 0xffff}`)],
    ]);
    return { kind: 'prefix-table', prefixes, columns, placeOf: placeByPrefix(name, prefixes) };
  }

  /** One pass over all routes, unless these peers have none. It runs backwards, so `visit` may drop its route. */
  private forRoutesOf(peers: number[], visit: (start: number) => void): void {
    const wanted = new Set(peers.filter(peer => this.routesOfPeer.has(peer)));
    if (wanted.size === 0) return;
    const { words } = this.routes;
    for (let start = ROUTE_WORDS * (this.size - 1); start >= 0; start -= ROUTE_WORDS) {
      if (wanted.has(words[start + PEER])) visit(start);
    }
  }

  private drop(start: number): void {
    this.count(this.routes.words[start + PEER], -1);
    this.routes.delete(this.routes.words, start);
  }

  private routeAt(start: number): Route {
    const { words } = this.routes;
    const [flags, hop] = [words[start + LENGTH_AND_FLAGS], words[start + HOP]];
    return {
      localPreference: words[start + PREFERENCE],
      pathLength: flags & 0xffff,
      nextHop: hop ? this.hopAt(hop) : undefined,
      originAs: flags & HAS_ORIGIN ? words[start + ORIGIN] : undefined,
      community: flags & HAS_COMMUNITY ? words[start + COMMUNITY] : undefined,
    };
  }

  private hopAt(hop: number): Prefix {
    return prefixAt(this.hops.words, PREFIX_WORDS * (hop - 1));
  }

  private keyOf(peer: number, pathId: number, { family, words, length }: Prefix): Uint32Array {
    const { key } = this;
    for (let word = 0; word < 4; word++) key[word] = word < words.length ? words[word] : 0;
    key[4] = length | (family === 'ipv6' ? IPV6 : 0);
    key[PEER] = peer;
    key[PATH_ID] = pathId;
    return key;
  }

  private count(peer: number, change: number): void {
    const count = (this.routesOfPeer.get(peer) ?? 0) + change;
    if (count > 0) this.routesOfPeer.set(peer, count);
    else this.routesOfPeer.delete(peer);
  }
}

function prefixAt(words: Uint32Array, start: number): Prefix {
  const family = words[start + 4] & IPV6 ? 'ipv6' : 'ipv4';
  return { family, words: readWords(words, start, WIDTH[family]), length: words[start + 4] & 0xff };
}

/** Formats each distinct number once. */
function columnOf(
  starts: Uint32Array,
  numberAt: (start: number) => number | undefined,
  format: (value: number) => Json,
): Column {
  const builder = new ColumnBuilder(starts.length);
  for (let row = 0; row < starts.length; row++) builder.set(row, numberAt(starts[row]));
  const { values, codes } = builder.finish(starts.length);
  return { values: values.map(value => (value === undefined ? value : format(value as number))), codes };
}
