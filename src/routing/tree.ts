// A tree has, for each node, the link over which the routes of one site arrive there. The route to a node has the
// lowest weight, then the fewest hops, then the last link that comes first in the graph. That leaves one tree for a
// graph and a site, whichever way it is computed.
import { Frontier } from './frontier.js';
import type { Graph } from './graph.js';
import type { Site } from './placement.js';

/** In a tree: the node is in the site, or has no route. */
export const NO_LINK = -1;

/** In an order: no node follows. */
export const END = -1;

export interface Tree {
  site: Site;
  /** By node. */
  arrival: Int32Array;
  /** Up to END, the nodes that have a link, each after its parent. With it, a tree is read in one plain pass. */
  order: Int32Array;
}

/** Testing more links one by one costs more than a repair. */
const FEW_LINKS = 16;

/** Works on one tree after another, in the same memory. */
export class TreeSearch {
  /** By node, for the latest tree. Infinity without a route. */
  readonly distance: Float64Array;
  readonly hops: Int32Array;
  private readonly lost: Int32Array;
  private readonly startOfLevel: Int32Array;
  private readonly frontier: Frontier;

  constructor(private readonly graph: Graph) {
    const { length } = graph.nodes;
    this.distance = new Float64Array(length);
    this.hops = new Int32Array(length);
    this.lost = new Int32Array(length);
    this.startOfLevel = new Int32Array(length + 2);
    this.frontier = new Frontier(this.distance, this.hops);
  }

  /** Dijkstra's algorithm, from all nodes of the site at once. */
  grow(tree: Tree): void {
    tree.arrival.fill(NO_LINK);
    this.startAt(tree.site);
    for (const node of tree.site) this.frontier.offer(node);
    this.settle(tree);
  }

  /**
   * Makes a tree right again that has lost the links which changed. `fresh` are the links that are new or have another
   * weight. The search visits only the nodes that were cut off, and those that a fresh link brings nearer.
   */
  repair(tree: Tree, fresh: number[]): void {
    const { firstIn, inbound } = this.graph;
    const { distance, lost } = this;
    const { arrival } = tree;
    this.follow(tree);
    let count = 0;
    for (let node = 0; node < arrival.length; node++)
      if (distance[node] === Infinity) arrival[(lost[count++] = node)] = NO_LINK;
    while (count > 0) {
      const node = lost[--count];
      for (let at = firstIn[node]; at < firstIn[node + 1]; at++) this.relax(arrival, inbound[at]);
    }
    for (const link of fresh) this.relax(arrival, link);
    this.settle(tree);
  }

  /** Reads the distances and hops of a given tree. */
  follow({ site, arrival, order }: Tree): void {
    const { from, weight } = this.graph;
    const { distance, hops } = this;
    this.startAt(site);
    for (let at = 0; order[at] !== END; at++) {
      const node = order[at];
      const link = arrival[node];
      if (link === NO_LINK) continue;
      distance[node] = distance[from[link]] + weight[link];
      hops[node] = hops[from[link]] + 1;
    }
  }

  /** False if none of the fresh links can be on a route of this tree, which then needs no repair. */
  mayGain({ site, arrival }: Tree, fresh: number[]): boolean {
    const { from, to, weight } = this.graph;
    const distanceTo = (node: number) => {
      let sum = 0;
      for (; arrival[node] !== NO_LINK; node = from[arrival[node]]) sum += weight[arrival[node]];
      return site.includes(node) ? sum : Infinity;
    };
    return (
      fresh.length > FEW_LINKS || fresh.some(link => distanceTo(from[link]) + weight[link] <= distanceTo(to[link]))
    );
  }

  /** Gives a function that says, for each of these sites, at which node the latest tree's route ends; -1 for none. */
  endsAt(sites: Site[]): () => Int32Array {
    const { distance, hops } = this;
    const firsts = Int32Array.from(sites, site => site[0]);
    const wide = [...sites.keys()].filter(at => sites[at].length > 1);
    const ends = new Int32Array(sites.length);
    return () => {
      ends.set(firsts);
      for (const at of wide) {
        for (const node of sites[at]) {
          const best = ends[at];
          if (distance[node] < distance[best] || (distance[node] === distance[best] && hops[node] < hops[best]))
            ends[at] = node;
        }
      }
      for (let at = 0; at < ends.length; at++) if (distance[ends[at]] === Infinity) ends[at] = -1;
      return ends;
    };
  }

  private startAt(site: Site): void {
    this.distance.fill(Infinity);
    for (const node of site) this.distance[node] = this.hops[node] = 0;
  }

  private settle(tree: Tree): void {
    const { firstOut } = this.graph;
    while (this.frontier.size > 0) {
      const node = this.frontier.takeNearest();
      for (let link = firstOut[node], end = firstOut[node + 1]; link < end; link++) this.relax(tree.arrival, link);
    }
    this.sortByHops(tree);
  }

  /** A counting sort. The site has a node, so there is always room for END. */
  private sortByHops({ arrival, order }: Tree): void {
    const { hops, startOfLevel } = this;
    startOfLevel.fill(0);
    for (let node = 0; node < arrival.length; node++) if (arrival[node] !== NO_LINK) startOfLevel[hops[node] + 1]++;
    let level = 2;
    for (; startOfLevel[level] > 0; level++) startOfLevel[level] += startOfLevel[level - 1];
    order[startOfLevel[level - 1]] = END;
    for (let node = 0; node < arrival.length; node++)
      if (arrival[node] !== NO_LINK) order[startOfLevel[hops[node]]++] = node;
  }

  private relax(arrival: Int32Array, link: number): void {
    const { distance, hops, graph } = this;
    const parent = graph.from[link];
    const node = graph.to[link];
    const offered = distance[parent] + graph.weight[link];
    if (offered > distance[node] || offered === Infinity) return;
    if (offered < distance[node] || hops[parent] + 1 < hops[node]) {
      distance[node] = offered;
      hops[node] = hops[parent] + 1;
      arrival[node] = link;
      this.frontier.offer(node);
    } else if (hops[parent] + 1 === hops[node] && link < arrival[node]) arrival[node] = link;
  }
}
