// A routing information base (RIB): the routes of many peers, from which the best one is chosen for each prefix.
import { FAMILIES, WIDTH, formatAddress, type Family, type Prefix } from '../../../model/address.js';
import { ColumnBuilder, type Column } from '../../../model/column.js';
import type { PrefixTable } from '../../../model/dataset.js';
import { PrefixList, readWords } from '../../../model/prefix-list.js';
import type { Json } from '../../../support/json.js';
import { compareRoutes, type Route } from './attributes.js';
import { RowSet } from './row-set.js';

/**
 * A path is a row of words: the address of its prefix, then the words at these offsets. All before ROUTE are its key.
 */
const LENGTH = 0;
const PEER = 1;
const PATH_ID = 2;
const ROUTE = 3;
const TAIL_WORDS = 4;
/** This bit of the ROUTE word marks the path as stale. The other bits are the route's number in the pool. */
const STALE = 1 << 30;
/** With fewer routes than this, removing the unused ones is not worth a pass over the table. */
const SPARE_ROUTES = 4096;

const COLUMNS: Record<string, (route: Route) => Json | undefined> = {
  'next-hop': ({ nextHop }) => nextHop && formatAddress(nextHop),
  'origin-as': ({ originAs }) => originAs,
  community: ({ community }) => (community === undefined ? undefined : `${community >>> 16}:${community & 0xffff}`),
};

const pathsOf = (family: Family) => new RowSet(WIDTH[family] + TAIL_WORDS, WIDTH[family] + ROUTE);

/** Keeps its paths in typed arrays, so that it can hold millions of them. The caller numbers the peers. */
export class Rib {
  private readonly paths = { ipv4: pathsOf('ipv4'), ipv6: pathsOf('ipv6') };
  private pool = new RoutePool();
  private poolLimit = SPARE_ROUTES;
  private readonly pathsOfPeer = new Map<number, number>();
  private readonly key = new Uint32Array(WIDTH.ipv6 + ROUTE);

  /** It grows with every change, so that a table need not be made again while it is the same. */
  version = 0;

  /** The number of routes, counted for each prefix, peer and path identifier. */
  get size(): number {
    return this.paths.ipv4.size + this.paths.ipv6.size;
  }

  sizeOf(peer: number): number {
    return this.pathsOfPeer.get(peer) ?? 0;
  }

  /** Replaces the route that this peer gave the prefix under the same path identifier. */
  announce(peer: number, pathId: number, prefix: Prefix, route: Route): void {
    if (this.pool.size >= this.poolLimit) this.dropUnusedRoutes();
    const paths = this.paths[prefix.family];
    const width = WIDTH[prefix.family];
    const before = this.size;
    const row = paths.findOrAdd(this.keyOf(peer, pathId, prefix));
    const at = row * (width + TAIL_WORDS) + width + ROUTE;
    const number = this.pool.numberOf(route);
    if ((paths.words[at] & ~STALE) !== number) this.version++;
    paths.words[at] = number;
    this.count(peer, this.size - before);
  }

  withdraw(peer: number, pathId: number, prefix: Prefix): void {
    const before = this.size;
    this.paths[prefix.family].delete(this.keyOf(peer, pathId, prefix));
    this.count(peer, this.size - before);
  }

  dropPeers(peers: number[]): void {
    this.forPathsOf(peers, (words, tail, family) => this.drop(words, tail, family));
  }

  /** Marks the routes of these peers as stale. They stay in use, and each loses the mark when it is announced again. */
  markStale(peers: number[]): void {
    this.forPathsOf(peers, (words, tail) => (words[tail + ROUTE] |= STALE));
  }

  dropStale(peers: number[]): void {
    this.forPathsOf(peers, (words, tail, family) => {
      if (words[tail + ROUTE] & STALE) this.drop(words, tail, family);
    });
  }

  /**
   * Makes a table with one row for each prefix, and the next-hop, origin-as and community of its best route. The routes
   * of the `hidden` peers do not count.
   */
  table(name: string, hidden = new Set<number>()): PrefixTable {
    const best = { ipv4: this.bestPaths('ipv4', hidden), ipv6: this.bestPaths('ipv6', hidden) };
    const prefixes = new PrefixList();
    const routes = new Uint32Array(best.ipv4.length + best.ipv6.length);
    prefixes.reserve(routes.length);
    for (const family of FAMILIES) {
      const { words } = this.paths[family];
      const width = WIDTH[family];
      for (const start of best[family]) {
        const prefix = { family, words: readWords(words, start, width), length: words[start + width + LENGTH] };
        routes[prefixes.push(prefix)] = words[start + width + ROUTE] & ~STALE;
      }
    }
    const columns = new Map(Object.entries(COLUMNS).map(([column, cellOf]) => [column, this.column(routes, cellOf)]));
    return { kind: 'prefix-table', prefixes: prefixes.finish(), columns, provenance: { by: 'key', input: name } };
  }

  /** Returns, for each prefix, the offset of its best path in the array of words. */
  private bestPaths(family: Family, hidden: Set<number>): Uint32Array {
    const paths = this.paths[family];
    const width = WIDTH[family];
    const routeAt = (start: number) => this.pool.at(paths.words[start + width + ROUTE] & ~STALE);
    return paths.bestOfEach(
      width + PEER,
      start => hidden.size === 0 || !hidden.has(paths.words[start + width + PEER]),
      (one, other) => compareRoutes(routeAt(one), routeAt(other)) < 0,
    );
  }

  /** Builds one column of the table, formatting each distinct route only once. */
  private column(routes: Uint32Array, cellOf: (route: Route) => Json | undefined): Column {
    const builder = new ColumnBuilder(this.pool.size);
    const seen = new Uint8Array(this.pool.size);
    for (const number of routes) {
      if (!seen[number]) builder.set(number, cellOf(this.pool.at(number)));
      seen[number] = 1;
    }
    const { values, codes } = builder.finish(this.pool.size);
    return { values, codes: routes.map(number => codes[number]) };
  }

  /**
   * The pool never shrinks, so a long-running station replaces it now and then with one that has only the routes in
   * use.
   */
  private dropUnusedRoutes(): void {
    const { pool } = this;
    if (pool.size > this.size / 2) {
      this.pool = new RoutePool();
      this.forPathsOf([...this.pathsOfPeer.keys()], (words, tail) => {
        const route = words[tail + ROUTE];
        words[tail + ROUTE] = this.pool.numberOf(pool.at(route & ~STALE)) | (route & STALE);
      });
    }
    this.poolLimit = 2 * this.pool.size + SPARE_ROUTES;
  }

  /** Visits the paths of these peers in one pass over the table. It runs backwards, so `visit` may delete its path. */
  private forPathsOf(peers: number[], visit: (words: Uint32Array, tail: number, family: Family) => void): void {
    const wanted = new Set(peers.filter(peer => this.pathsOfPeer.has(peer)));
    if (wanted.size === 0) return;
    for (const family of FAMILIES) {
      const { words, size } = this.paths[family];
      const step = WIDTH[family] + TAIL_WORDS;
      for (let tail = step * size - TAIL_WORDS; tail > 0; tail -= step) {
        if (wanted.has(words[tail + PEER])) visit(words, tail, family);
      }
    }
  }

  private drop(words: Uint32Array, tail: number, family: Family): void {
    this.count(words[tail + PEER], -1);
    this.paths[family].delete(words, tail - WIDTH[family]);
  }

  private keyOf(peer: number, pathId: number, { words, length }: Prefix): Uint32Array {
    const { key } = this;
    const width = words.length;
    for (let word = 0; word < width; word++) key[word] = words[word];
    key[width + LENGTH] = length;
    key[width + PEER] = peer;
    key[width + PATH_ID] = pathId;
    return key;
  }

  private count(peer: number, change: number): void {
    if (change === 0) return;
    this.version++;
    const count = (this.pathsOfPeer.get(peer) ?? 0) + change;
    if (count > 0) this.pathsOfPeer.set(peer, count);
    else this.pathsOfPeer.delete(peer);
  }
}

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
class RoutePool {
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
