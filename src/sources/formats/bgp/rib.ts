// The routes of many peers, and the best one for each prefix.
import { FAMILIES, WIDTH, formatAddress, type Family, type Prefix } from '../../../model/address.js';
import { ColumnBuilder, type Column } from '../../../model/column.js';
import type { PrefixTable } from '../../../model/dataset.js';
import { PrefixList, readWords } from '../../../model/prefix-list.js';
import type { Json } from '../../../support/json.js';
import { compareRoutes, type Route } from './attributes.js';
import { RoutePool } from './route-pool.js';
import { RowSet } from './row-set.js';

/** The words of a path after the address of its prefix. Those before ROUTE are its key. */
const [LENGTH, PEER, PATH_ID, ROUTE, TAIL_WORDS] = [0, 1, 2, 3, 4];
/** A flag beside the number of the route. */
const STALE = 1 << 30;
/** Below this, unused routes are not worth a pass over the table. */
const SPARE_ROUTES = 4096;

const COLUMNS: Record<string, (route: Route) => Json | undefined> = {
  'next-hop': ({ nextHop }) => nextHop && formatAddress(nextHop),
  'origin-as': ({ originAs }) => originAs,
  community: ({ community }) => (community === undefined ? undefined : `${community >>> 16}:${community & 0xffff}`),
};

const pathsOf = (family: Family) => new RowSet(WIDTH[family] + TAIL_WORDS, WIDTH[family] + ROUTE);

export class Rib {
  private readonly paths = { ipv4: pathsOf('ipv4'), ipv6: pathsOf('ipv6') };
  private pool = new RoutePool();
  private poolLimit = SPARE_ROUTES;
  private readonly pathsOfPeer = new Map<number, number>();
  private readonly key = new Uint32Array(WIDTH.ipv6 + ROUTE);

  /** The number of routes, counted for each prefix, peer and path identifier. */
  get size(): number {
    return this.paths.ipv4.size + this.paths.ipv6.size;
  }

  /** Replaces the route that this peer gave the prefix under the same path identifier. */
  announce(peer: number, pathId: number, prefix: Prefix, route: Route): void {
    if (this.pool.size >= this.poolLimit) this.dropUnusedRoutes();
    const [paths, width, before] = [this.paths[prefix.family], WIDTH[prefix.family], this.size];
    const row = paths.obtain(this.keyOf(peer, pathId, prefix));
    paths.words[row * (width + TAIL_WORDS) + width + ROUTE] = this.pool.numberOf(route);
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

  /** The routes go on counting. Each stays stale until its peer announces it again. */
  markStale(peers: number[]): void {
    this.forPathsOf(peers, (words, tail) => (words[tail + ROUTE] |= STALE));
  }

  dropStale(peers: number[]): void {
    this.forPathsOf(peers, (words, tail, family) => {
      if (words[tail + ROUTE] & STALE) this.drop(words, tail, family);
    });
  }

  /** One row for each prefix, with the columns next-hop, origin-as and community of its best route. */
  table(name: string): PrefixTable {
    const best = { ipv4: this.bestPaths('ipv4'), ipv6: this.bestPaths('ipv6') };
    const prefixes = new PrefixList();
    const routes = new Uint32Array(best.ipv4.length + best.ipv6.length);
    prefixes.reserve(routes.length);
    for (const family of FAMILIES) {
      const [{ words }, width] = [this.paths[family], WIDTH[family]];
      for (const start of best[family]) {
        const prefix = { family, words: readWords(words, start, width), length: words[start + width + LENGTH] };
        routes[prefixes.push(prefix)] = words[start + width + ROUTE] & ~STALE;
      }
    }
    const columns = new Map(Object.entries(COLUMNS).map(([column, cellOf]) => [column, this.column(routes, cellOf)]));
    return { kind: 'prefix-table', prefixes: prefixes.finish(), columns, provenance: { by: 'key', input: name } };
  }

  /** Where the best path to each prefix starts. */
  private bestPaths(family: Family): Uint32Array {
    const [paths, width] = [this.paths[family], WIDTH[family]];
    const routeAt = (start: number) => this.pool.at(paths.words[start + width + ROUTE] & ~STALE);
    return paths.bestOfEach(width + PEER, (one, other) => compareRoutes(routeAt(one), routeAt(other)) < 0);
  }

  /** Formats each distinct route once. */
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

  /** The pool only grows, so a station that runs for months starts a new one from time to time. */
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

  /** One pass over all paths, unless these peers have none. It runs backwards, so `visit` may drop its path. */
  private forPathsOf(peers: number[], visit: (words: Uint32Array, tail: number, family: Family) => void): void {
    const wanted = new Set(peers.filter(peer => this.pathsOfPeer.has(peer)));
    if (wanted.size === 0) return;
    for (const family of FAMILIES) {
      const [{ words, size }, step] = [this.paths[family], WIDTH[family] + TAIL_WORDS];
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
    const [{ key }, width] = [this, words.length];
    for (let word = 0; word < width; word++) key[word] = words[word];
    key[width + LENGTH] = length;
    key[width + PEER] = peer;
    key[width + PATH_ID] = pathId;
    return key;
  }

  private count(peer: number, change: number): void {
    const count = (this.pathsOfPeer.get(peer) ?? 0) + change;
    if (count > 0) this.pathsOfPeer.set(peer, count);
    else this.pathsOfPeer.delete(peer);
  }
}
