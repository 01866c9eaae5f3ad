// A routing information base (RIB): the routes of many peers, from which the best one is chosen for each prefix.
import { FAMILIES, WIDTH, formatAddress, type Family, type Prefix } from '../../../model/address.js';
import { ColumnBuilder, type Column } from '../../../model/column.js';
import type { PrefixTable } from '../../../model/dataset.js';
import { sortPositions } from '../../../model/prefix-index.js';
import { PrefixList, comparePrefixes, defaultRoute, readWords, readWordsInto } from '../../../model/prefix-list.js';
import type { Json } from '../../../support/json.js';
import { compareRoutes, type Route } from './attributes.js';
import { RoutePool } from './route-pool.js';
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
/** With more changed prefixes than this, it is about as quick to make a large table anew. */
const MAX_CHANGES = 20_000;

export const COLUMNS: Record<string, (route: Route) => Json | undefined> = {
  'next-hop': ({ nextHop }) => nextHop && formatAddress(nextHop),
  'origin-as': ({ originAs }) => originAs,
  community: ({ community }) => (community === undefined ? undefined : `${community >>> 16}:${community & 0xffff}`),
};

const pathsOf = (family: Family) => new RowSet(WIDTH[family] + TAIL_WORDS, WIDTH[family] + ROUTE);
/** Its rows are the first words of a path, which hold the prefix. */
const prefixSet = (family: Family) => new RowSet(WIDTH[family] + PEER, WIDTH[family] + PEER);

function prefixOfPath(family: Family, words: Uint32Array, start: number): Prefix {
  return { family, words: readWords(words, start, WIDTH[family]), length: words[start + WIDTH[family] + LENGTH] };
}

/** Keeps its paths in typed arrays, so that it can hold millions of them. The caller numbers the peers. */
export class Rib {
  private readonly paths = { ipv4: pathsOf('ipv4'), ipv6: pathsOf('ipv6') };
  private pool = new RoutePool();
  private poolLimit = SPARE_ROUTES;
  private readonly pathsOfPeer = new Map<number, number>();
  private readonly key = new Uint32Array(WIDTH.ipv6 + ROUTE);
  /** The prefixes whose paths have changed since `takeChanges`. Undefined before its first call, or if too many have. */
  private changes: Record<Family, RowSet> | undefined;
  private hasSeenPathIds = false;

  /** The number of routes, counted for each prefix, peer and path identifier. */
  get size(): number {
    return this.paths.ipv4.size + this.paths.ipv6.size;
  }

  get hasFewChanges(): boolean {
    return this.changes !== undefined;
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
    if (this.size > before || (paths.words[at] & ~STALE) !== number) this.noteChange(prefix.family, this.key);
    this.hasSeenPathIds ||= pathId !== 0;
    paths.words[at] = number;
    this.count(peer, this.size - before);
  }

  withdraw(peer: number, pathId: number, prefix: Prefix): void {
    const before = this.size;
    this.paths[prefix.family].delete(this.keyOf(peer, pathId, prefix));
    if (this.size < before) this.noteChange(prefix.family, this.key);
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

  /** Gives the prefixes whose paths have changed since the last call, sorted, or undefined if they are not known. */
  takeChanges(): Prefix[] | undefined {
    const { changes } = this;
    this.changes = { ipv4: prefixSet('ipv4'), ipv6: prefixSet('ipv6') };
    const listOf = (family: Family, { words, size }: RowSet) =>
      Array.from({ length: size }, (_, row) => prefixOfPath(family, words, row * (WIDTH[family] + PEER)));
    return changes && FAMILIES.flatMap(family => listOf(family, changes[family])).sort(comparePrefixes);
  }

  /** The best route of each of these prefixes, if it has one. The routes of the `hidden` peers do not count. */
  bestRoutes(prefixes: Prefix[], hidden: Set<number>): (Route | undefined)[] {
    const best = new Array<Route | undefined>(prefixes.length).fill(undefined);
    for (const family of FAMILIES) {
      const { words } = this.paths[family];
      const positions = [...prefixes.keys()].filter(position => prefixes[position].family === family);
      const wanted = positions.map(position => prefixes[position]);
      this.forPathsTo(family, wanted, (tail, at) => {
        if (hidden.has(words[tail + PEER])) return;
        const route = this.pool.at(words[tail + ROUTE] & ~STALE);
        const rival = best[positions[at]];
        if (!rival || compareRoutes(route, rival) < 0) best[positions[at]] = route;
      });
    }
    return best;
  }

  /**
   * Makes a table with one row for each prefix, and the next-hop, origin-as and community of its best route. The routes
   * of the `hidden` peers do not count.
   */
  table(name: string, hidden = new Set<number>(), order: 'sorted' | 'any' = 'any'): PrefixTable {
    const best = { ipv4: this.bestPaths('ipv4', hidden), ipv6: this.bestPaths('ipv6', hidden) };
    const prefixes = new PrefixList();
    const routes = new Uint32Array(best.ipv4.length + best.ipv6.length);
    prefixes.reserve(routes.length);
    for (const family of FAMILIES) {
      const { words } = this.paths[family];
      const width = WIDTH[family];
      const keys = { words, stride: 1, lengths: words.subarray(width + LENGTH) };
      const prefix = defaultRoute(family);
      for (const start of order === 'sorted' ? sortPositions(keys, best[family], width) : best[family]) {
        readWordsInto(prefix.words, words, start);
        prefix.length = words[start + width + LENGTH];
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

  /**
   * Visits the paths to these distinct prefixes, each with the position of its prefix. It asks for each peer's path,
   * unless path identifiers leave the keys unknown or one pass over the table is less work.
   */
  private forPathsTo(family: Family, prefixes: Prefix[], visit: (tail: number, position: number) => void): void {
    if (prefixes.length === 0) return;
    const paths = this.paths[family];
    const width = WIDTH[family];
    const step = width + TAIL_WORDS;
    if (!this.hasSeenPathIds && prefixes.length * this.pathsOfPeer.size < paths.size) {
      for (const [position, prefix] of prefixes.entries()) {
        for (const peer of this.pathsOfPeer.keys()) {
          const row = paths.find(this.keyOf(peer, 0, prefix));
          if (row >= 0) visit(row * step + width, position);
        }
      }
      return;
    }
    const wanted = prefixSet(family);
    for (const prefix of prefixes) wanted.findOrAdd(this.keyOf(0, 0, prefix));
    for (let start = 0; start < step * paths.size; start += step) {
      const position = wanted.find(paths.words, start);
      if (position >= 0) visit(start + width, position);
    }
  }

  private noteChange(family: Family, path: Uint32Array, start = 0): void {
    const { changes } = this;
    if (!changes) return;
    changes[family].findOrAdd(path, start);
    if (changes.ipv4.size + changes.ipv6.size > MAX_CHANGES) this.changes = undefined;
  }

  private drop(words: Uint32Array, tail: number, family: Family): void {
    this.noteChange(family, words, tail - WIDTH[family]);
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
    const count = (this.pathsOfPeer.get(peer) ?? 0) + change;
    if (count > 0) this.pathsOfPeer.set(peer, count);
    else this.pathsOfPeer.delete(peer);
  }
}
