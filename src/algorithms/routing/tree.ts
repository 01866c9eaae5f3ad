// A tree has, for each node, the link over which the routes of one site arrive there. The route to a node has the
// lowest weight, then the fewest hops, then the last link that comes first in the graph. That leaves one tree for a
// graph and a site, whichever way it is computed.
import { Frontier } from './frontier.js';
import type { Graph } from './graph.js';
import type { Site } from './placement.js';

/** In a tree: the node is in the site, or has no route. */
export const NO_LINK = -1;

const UNKNOWN = -1;
/** Testing more links one by one costs more than a repair. */
const FEW_LINKS = 16;

/** Works on one tree after another, in the same memory. */
export class TreeSearch {
  /** By node, for the latest tree. Infinity without a route. */
  readonly distance: Float64Array;
  readonly hops: Int32Array;
  /** After `follow`, the first `reached` are the nodes outside the site that have a route, each after its parent. */
  readonly order: Int32Array;
  reached = 0;
  private readonly trail: Int32Array;
  private readonly frontier: Frontier;

  constructor(private readonly graph: Graph) {
    const { length } = graph.nodes;
    this.distance = new Float64Array(length);
    this.hops = new Int32Array(length);
    this.order = new Int32Array(length);
    this.trail = new Int32Array(length);
    this.frontier = new Frontier(this.distance, this.hops);
  }

  /** Dijkstra's algorithm, from all nodes of the site at once. */
  grow(tree: Int32Array, site: Site): void {
    tree.fill(NO_LINK);
    this.distance.fill(Infinity);
    for (const node of site) {
      this.distance[node] = this.hops[node] = 0;
      this.frontier.offer(node);
    }
    this.settle(tree);
  }

  /**
   * Makes a tree right again that has lost the links which changed. `fresh` are the links that are new or have another
   * weight. The search visits only the nodes that were cut off, and those that a fresh link brings nearer.
   */
  repair(tree: Int32Array, site: Site, fresh: number[]): void {
    const { firstIn, inbound } = this.graph;
    const { distance, trail } = this;
    this.follow(tree, site);
    let lost = 0;
    for (let node = 0; node < tree.length; node++)
      if (distance[node] === Infinity) tree[(trail[lost++] = node)] = NO_LINK;
    while (lost > 0) {
      const node = trail[--lost];
      for (let at = firstIn[node]; at < firstIn[node + 1]; at++) this.relax(tree, inbound[at]);
    }
    for (const link of fresh) this.relax(tree, link);
    this.settle(tree);
  }

  /** Reads the distances, hops and order of a given tree, in linear time. */
  follow(tree: Int32Array, site: Site): void {
    const { from, weight } = this.graph;
    const { distance, hops, order, trail } = this;
    distance.fill(UNKNOWN);
    for (const node of site) distance[node] = hops[node] = 0;
    let reached = 0;
    for (let start = 0; start < tree.length; start++) {
      let depth = 0;
      let node = start;
      for (; distance[node] === UNKNOWN && tree[node] !== NO_LINK; node = from[tree[node]]) trail[depth++] = node;
      if (distance[node] === UNKNOWN) distance[node] = Infinity;
      while (depth > 0) {
        const child = trail[--depth];
        distance[child] = distance[node] + weight[tree[child]];
        hops[child] = hops[node] + 1;
        if (distance[child] < Infinity) order[reached++] = child;
        node = child;
      }
    }
    this.reached = reached;
  }

  /** False if none of the fresh links can be on a route of this tree, which then needs no repair. */
  mayGain(tree: Int32Array, site: Site, fresh: number[]): boolean {
    const { from, to, weight } = this.graph;
    const distanceTo = (node: number) => {
      let sum = 0;
      for (; tree[node] !== NO_LINK; node = from[tree[node]]) sum += weight[tree[node]];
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

  private settle(tree: Int32Array): void {
    const { firstOut } = this.graph;
    while (this.frontier.size > 0) {
      const node = this.frontier.takeNearest();
      for (let link = firstOut[node], end = firstOut[node + 1]; link < end; link++) this.relax(tree, link);
    }
  }

  private relax(tree: Int32Array, link: number): void {
    const { distance, hops, graph } = this;
    const parent = graph.from[link];
    const node = graph.to[link];
    const offered = distance[parent] + graph.weight[link];
    if (offered > distance[node] || offered === Infinity) return;
    if (offered < distance[node] || hops[parent] + 1 < hops[node]) {
      distance[node] = offered;
      hops[node] = hops[parent] + 1;
      tree[node] = link;
      this.frontier.offer(node);
    } else if (hops[parent] + 1 === hops[node] && link < tree[node]) tree[node] = link;
  }
}
