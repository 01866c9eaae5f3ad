// Computes and repairs shortest-path trees. The route to a node has the lowest weight; ties go to the fewest hops, and
// then to the route whose last link comes first in the graph. A graph and its roots therefore have exactly one tree,
// whether it is computed from scratch or repaired. No route leaves a node without transit, unless it starts there.
import type { LinkGraph } from '../model/resource-data.js';
import { NodeHeap } from './heap.js';
import { addDescendants, NO_LINK, RouteLengths, type PathTree } from './totals.js';

/** Runs shortest-path searches on one graph, and reuses its arrays for each. */
export class TreeSearch {
  /** The distance of each node in the present search, or Infinity if it has not been reached. */
  private readonly distance: Float64Array;
  /** Twice the hops to each node that has been reached; see `LinkGraph.halfHops`. Only a root has 0. */
  private readonly halfHops: Int32Array;
  private readonly queue: NodeHeap;
  /** The routes that a repair starts from. */
  private readonly kept: RouteLengths;
  /** A node has the number of the present repair here once `distance` and `halfHops` hold its values. */
  private readonly loadedIn: Uint32Array;
  private repairNumber = 0;

  constructor(private readonly graph: LinkGraph) {
    this.distance = new Float64Array(graph.nodeCount);
    this.halfHops = new Int32Array(graph.nodeCount);
    this.queue = new NodeHeap(this.distance, this.halfHops);
    this.kept = new RouteLengths(graph);
    this.loadedIn = new Uint32Array(graph.nodeCount);
  }

  /** Fills a tree from scratch by Dijkstra's algorithm, starting from all of its roots at once. */
  compute({ roots, arrival }: PathTree): void {
    const { firstOut } = this.graph;
    arrival.fill(NO_LINK);
    this.distance.fill(Infinity);
    for (const node of roots) {
      this.distance[node] = 0;
      this.halfHops[node] = 0;
      this.queue.push(node);
    }
    while (this.queue.size > 0) {
      const node = this.queue.pop();
      for (let link = firstOut[node], end = firstOut[node + 1]; link < end; link++) this.relax(arrival, link);
    }
  }

  /**
   * Repairs a tree that was copied from the previous graph. `cutOff` holds the nodes that have lost their arrival link.
   * The search visits only these, the nodes behind them, and the nodes that an added link brings nearer.
   */
  repair(tree: PathTree, cutOff: Set<number>, addedLinks: number[]): void {
    const { firstOut, firstIn, inbound } = this.graph;
    const { arrival } = tree;
    addDescendants(this.graph, arrival, cutOff);
    for (const node of cutOff) arrival[node] = NO_LINK;
    this.kept.open(tree);
    this.repairNumber++;
    for (const node of cutOff) {
      for (let at = firstIn[node]; at < firstIn[node + 1]; at++) this.loadAndRelax(arrival, inbound[at]);
    }
    for (const link of addedLinks) this.loadAndRelax(arrival, link);
    while (this.queue.size > 0) {
      const node = this.queue.pop();
      for (let link = firstOut[node]; link < firstOut[node + 1]; link++) this.loadAndRelax(arrival, link);
    }
  }

  private loadAndRelax(arrival: Int32Array, link: number): void {
    this.load(this.graph.from[link]);
    this.load(this.graph.to[link]);
    this.relax(arrival, link);
  }

  /**
   * Gives a node the length of its kept route. A node is loaded before its arrival link changes, so `kept` follows only
   * links of the copied tree.
   */
  private load(node: number): void {
    if (this.loadedIn[node] === this.repairNumber) return;
    this.loadedIn[node] = this.repairNumber;
    this.distance[node] = this.kept.distance.at(node);
    if (this.distance[node] < Infinity) this.halfHops[node] = this.kept.halfHops.at(node);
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
