// Computes and repairs shortest-path trees. The route to a node has the lowest weight; ties go to the fewest hops, and
// then to the route whose last link comes first in the graph. A graph and its roots therefore have exactly one tree,
// whether it is computed from scratch or repaired. No route leaves a node without transit, unless it starts there.
import type { Graph } from './graph.js';
import { NodeHeap } from './heap.js';
import type { Attachment } from './placement.js';

/** In `arrival`, marks a node that is a root or is unreachable. */
export const NO_LINK = -1;

/** Marks the end of `order`. */
export const END = -1;

/** The shortest paths from one PID to every node. */
export interface PathTree {
  /** The nodes at which the paths start. */
  roots: Attachment;
  /** For each node, the last link of the path to it. */
  arrival: Int32Array;
  /** The nodes that have an arrival link, each after its parent, and then END. It lets one loop read the whole tree. */
  order: Int32Array;
}

/** Above this many added links, testing each of them costs more than repairing the tree. */
const MAX_LINKS_TO_TEST = 16;

/** Runs shortest-path searches on one graph. It reuses its arrays, so it holds the results of the latest tree only. */
export class TreeSearch {
  /** The distance of each node in the latest tree, or Infinity if it is unreachable. */
  readonly distance: Float64Array;
  /** Twice the hops to each reachable node; see `Graph.halfHops`. Only a root has 0. */
  readonly halfHops: Int32Array;
  private readonly unreached: Int32Array;
  private readonly startOfLevel: Int32Array;
  private readonly queue: NodeHeap;

  constructor(private readonly graph: Graph) {
    const { length } = graph.nodes;
    this.distance = new Float64Array(length);
    this.halfHops = new Int32Array(length);
    this.unreached = new Int32Array(length);
    this.startOfLevel = new Int32Array(2 * length + 2);
    this.queue = new NodeHeap(this.distance, this.halfHops);
  }

  /** Fills a tree from scratch by Dijkstra's algorithm, starting from all of its roots at once. */
  compute(tree: PathTree): void {
    tree.arrival.fill(NO_LINK);
    this.startAt(tree.roots);
    for (const node of tree.roots) this.queue.push(node);
    this.settle(tree);
  }

  /**
   * Repairs a tree that was copied from the previous graph without the removed links. The search visits only the nodes
   * that were cut off, and those that an added link brings nearer.
   */
  repair(tree: PathTree, addedLinks: number[]): void {
    const { firstIn, inbound } = this.graph;
    const { distance, unreached } = this;
    const { arrival } = tree;
    this.load(tree);
    let count = 0;
    for (let node = 0; node < arrival.length; node++) {
      if (distance[node] !== Infinity) continue;
      arrival[node] = NO_LINK;
      unreached[count++] = node;
    }
    while (count > 0) {
      const node = unreached[--count];
      for (let at = firstIn[node]; at < firstIn[node + 1]; at++) this.relax(arrival, inbound[at]);
    }
    for (const link of addedLinks) this.relax(arrival, link);
    this.settle(tree);
  }

  /** Sets `distance` and `halfHops` from a tree that exists already. */
  load({ roots, arrival, order }: PathTree): void {
    const { from, weight } = this.graph;
    const { distance, halfHops } = this;
    this.startAt(roots);
    for (let at = 0; order[at] !== END; at++) {
      const node = order[at];
      const link = arrival[node];
      if (link === NO_LINK) continue;
      distance[node] = distance[from[link]] + weight[link];
      halfHops[node] = halfHops[from[link]] + this.graph.halfHops[link];
    }
  }

  /** Returns false if no added link can shorten or tie a path of this tree, which then needs no repair for them. */
  mayImprove({ roots, arrival }: PathTree, addedLinks: number[]): boolean {
    const { from, to, weight } = this.graph;
    const distanceTo = (node: number) => {
      let sum = 0;
      for (; arrival[node] !== NO_LINK; node = from[arrival[node]]) sum += weight[arrival[node]];
      return roots.includes(node) ? sum : Infinity;
    };
    return (
      addedLinks.length > MAX_LINKS_TO_TEST ||
      addedLinks.some(link => distanceTo(from[link]) + weight[link] <= distanceTo(to[link]))
    );
  }

  /**
   * Returns a function that finds the nearest node of each attachment in the latest tree, or -1 if none is reachable.
   * Each call overwrites the array that the previous call returned.
   */
  nearestNodeFinder(attachments: Attachment[]): () => Int32Array {
    const { distance, halfHops } = this;
    const firstNodes = Int32Array.from(attachments, nodes => nodes[0]);
    const multihomed = [...attachments.keys()].filter(at => attachments[at].length > 1);
    const nearest = new Int32Array(attachments.length);
    return () => {
      nearest.set(firstNodes);
      for (const at of multihomed) {
        for (const node of attachments[at]) {
          const best = nearest[at];
          if (distance[node] < distance[best] || (distance[node] === distance[best] && halfHops[node] < halfHops[best]))
            nearest[at] = node;
        }
      }
      for (let at = 0; at < nearest.length; at++) if (distance[nearest[at]] === Infinity) nearest[at] = -1;
      return nearest;
    };
  }

  private startAt(roots: Attachment): void {
    this.distance.fill(Infinity);
    for (const node of roots) {
      this.distance[node] = 0;
      this.halfHops[node] = 0;
    }
  }

  /** Runs Dijkstra's main loop until the queue is empty. */
  private settle(tree: PathTree): void {
    const { firstOut } = this.graph;
    while (this.queue.size > 0) {
      const node = this.queue.pop();
      for (let link = firstOut[node], end = firstOut[node + 1]; link < end; link++) this.relax(tree.arrival, link);
    }
    this.sortByHops(tree);
  }

  /** Fills `order` by a counting sort on hops. Roots are not listed, so the array always has room for END. */
  private sortByHops({ arrival, order }: PathTree): void {
    const { halfHops, startOfLevel } = this;
    startOfLevel.fill(0);
    let deepest = 0;
    for (let node = 0; node < arrival.length; node++) {
      if (arrival[node] === NO_LINK) continue;
      startOfLevel[halfHops[node] + 1]++;
      if (halfHops[node] > deepest) deepest = halfHops[node];
    }
    for (let level = 1; level <= deepest; level++) startOfLevel[level + 1] += startOfLevel[level];
    order[startOfLevel[deepest + 1]] = END;
    for (let node = 0; node < arrival.length; node++)
      if (arrival[node] !== NO_LINK) order[startOfLevel[halfHops[node]]++] = node;
  }

  /** Makes a link the arrival link of its far end, if that gives a better path than the present one. */
  private relax(arrival: Int32Array, link: number): void {
    const { distance, halfHops, graph } = this;
    const parent = graph.from[link];
    const node = graph.to[link];
    const candidate = distance[parent] + graph.weight[link];
    if (candidate > distance[node] || candidate === Infinity) return;
    if (graph.noTransit[parent] === 1 && halfHops[parent] > 0) return;
    const depth = halfHops[parent] + graph.halfHops[link];
    if (candidate < distance[node] || depth < halfHops[node]) {
      distance[node] = candidate;
      halfHops[node] = depth;
      arrival[node] = link;
      this.queue.push(node);
    } else if (depth === halfHops[node] && link < arrival[node]) arrival[node] = link;
  }
}
