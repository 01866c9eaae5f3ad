// Reads values along the routes of a shortest-path tree. A node's value is worked out when it is first asked for, so a
// few nodes cost a few steps, and a whole tree costs one step for each node.
import type { Attachments, LinkGraph } from '../model/resource-data.js';

/** In `arrival`, marks a node that is a root or is unreachable. */
export const NO_LINK = -1;

/** The shortest paths from one PID to every node. */
export interface PathTree {
  /** The nodes at which the paths start. */
  roots: Int32Array;
  /** For each node, the last link of the path to it. */
  arrival: Int32Array;
}

/** How the values of links make that of a route: they add up, the least counts, or percentages of loss compound. */
export type Accumulation = 'sum' | 'least' | 'loss';

/** The value of a route without links. As the value of a link, it leaves a route's value as it is. */
export function neutralValue(accumulation: Accumulation): number {
  return accumulation === 'least' ? Infinity : 0;
}

/** Accumulates one value of the links along the routes of the tree that was opened last. */
export class RouteTotals {
  private readonly from: Int32Array;
  private readonly totals: Float64Array;
  /** A node's total is known if it has the number of the present tree here. */
  private readonly knownIn: Uint32Array;
  private readonly pending: Int32Array;
  private arrival: Int32Array = new Int32Array(0);
  private treeNumber = 0;

  constructor(
    graph: LinkGraph,
    private readonly byLink: Float64Array,
    private readonly accumulation: Accumulation = 'sum',
  ) {
    this.from = graph.from;
    this.totals = new Float64Array(graph.nodeCount);
    this.knownIn = new Uint32Array(graph.nodeCount);
    this.pending = new Int32Array(graph.nodeCount);
  }

  open({ roots, arrival }: PathTree): void {
    this.arrival = arrival;
    this.treeNumber++;
    for (let at = 0; at < roots.length; at++) {
      this.totals[roots[at]] = neutralValue(this.accumulation);
      this.knownIn[roots[at]] = this.treeNumber;
    }
  }

  /** Returns Infinity for a node that is unreachable, and NaN if a link of its route lacks the value. */
  at(node: number): number {
    return this.knownIn[node] === this.treeNumber ? this.totals[node] : this.workOut(node);
  }

  /** Climbs to the nearest node whose total is known, and accumulates on the way back down. */
  private workOut(node: number): number {
    const { from, arrival, byLink, totals, knownIn, pending, treeNumber, accumulation } = this;
    if (arrival[node] === NO_LINK) return Infinity;
    let depth = 0;
    for (; knownIn[node] !== treeNumber; node = from[arrival[node]]) pending[depth++] = node;
    let total = totals[node];
    while (depth > 0) {
      const child = pending[--depth];
      const value = byLink[arrival[child]];
      if (accumulation === 'sum') total += value;
      else if (accumulation === 'least') total = Math.min(total, value);
      else total = total + value - (total * value) / 100;
      totals[child] = total;
      knownIn[child] = treeNumber;
    }
    return total;
  }
}

/** The weight and the hops of each route of a tree, which decide where the route to a PID ends. */
export class RouteLengths {
  readonly distance: RouteTotals;
  readonly halfHops: RouteTotals;

  constructor(graph: LinkGraph) {
    this.distance = new RouteTotals(graph, graph.weight);
    this.halfHops = new RouteTotals(graph, new Float64Array(graph.halfHops));
  }

  open(tree: PathTree): void {
    this.distance.open(tree);
    this.halfHops.open(tree);
  }

  /** The nearest node of the attachment at this position. It is unreachable only if all of them are. */
  nearestNode({ starts, nodes }: Attachments, position: number): number {
    const { distance, halfHops } = this;
    let best = nodes[starts[position]];
    for (let at = starts[position] + 1; at < starts[position + 1]; at++) {
      const node = nodes[at];
      const isTie = distance.at(node) === distance.at(best);
      if (isTie ? halfHops.at(node) < halfHops.at(best) : distance.at(node) < distance.at(best)) best = node;
    }
    return best;
  }

  /** The node at which the route to an attachment ends, or -1 if there is no route. */
  lastNode(attachments: Attachments, position: number): number {
    const node = this.nearestNode(attachments, position);
    return this.distance.at(node) < Infinity ? node : -1;
  }
}

/** Adds to these nodes all those whose routes pass through them. A node that is listed already is not added again. */
export function addDescendants({ firstOut, to }: LinkGraph, arrival: Int32Array, nodes: Set<number>): void {
  for (const node of nodes) {
    for (let link = firstOut[node]; link < firstOut[node + 1]; link++) {
      if (arrival[to[link]] === link) nodes.add(to[link]);
    }
  }
}
