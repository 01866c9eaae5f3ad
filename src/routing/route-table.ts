// Copies routes into shared memory, in the form from which the serving threads make path vectors (RFC 9275).
import type { LinkGraph, PathElements, PidGrid, RouteTable } from '../model/resource-data.js';
import { sharedArray, sharedCopy } from '../model/shared-memory.js';
import { cachedResult } from '../support/memoize.js';
import { countAttachments } from './placement.js';
import { treeOf, type Routing } from './routing.js';
import { NO_LINK, RouteLengths } from './totals.js';

/** The grid must have one row and one column for each attachment of the routing, in the same order. */
export function routeTableOf(routing: Routing, grid: PidGrid, elements: PathElements): RouteTable {
  const { graph, arrivals } = routing;
  return {
    ...grid,
    nodes: graph.nodeCount,
    // These two are cached by the trees, which stay the same object when only a bandwidth changes.
    lastNode: cachedResult([arrivals], 'last nodes', () => lastNodesOf(routing)),
    arrival: cachedResult([arrivals], 'shared', () => crossLans(graph, arrivals, sharedCopy(arrivals))),
    linkFrom: sharedCopy(graph.from),
    ...elements,
  };
}

/**
 * Crossing a LAN is one element of a path vector, so a node behind a LAN gets the link into the LAN as its arrival.
 * This changes and returns `copy`, which is a copy of the arrival links of one or more trees.
 */
export function crossLans({ nodeCount, from, lan }: LinkGraph, arrivals: Int32Array, copy: Int32Array): Int32Array {
  if (!lan.includes(1)) return copy;
  for (let at = 0; at < arrivals.length; at++) {
    const link = arrivals[at];
    if (link !== NO_LINK && lan[from[link]]) copy[at] = arrivals[at - (at % nodeCount) + from[link]];
  }
  return copy;
}

/**
 * The elements of the route that ends at a node, in order: its links, and those of its nodes that are elements. The
 * tree's arrival links begin at `start`.
 */
export function traceRoute(
  arrival: Int32Array,
  start: number,
  linkFrom: Int32Array,
  lastNode: number,
  elementOfNode?: Int32Array,
): number[] {
  const elements: number[] = [];
  for (let node = lastNode; ;) {
    if (elementOfNode && elementOfNode[node] >= 0) elements.push(elementOfNode[node]);
    const link = arrival[start + node];
    if (link === NO_LINK) return elements.reverse();
    elements.push(link);
    node = linkFrom[link];
  }
}

/** For each pair of attachments, the node at which the route ends, or -1 if there is no route. */
function lastNodesOf(routing: Routing): Int32Array {
  const { graph, attachments } = routing;
  const lengths = new RouteLengths(graph);
  const size = countAttachments(attachments);
  const lastNodes = sharedArray(Int32Array, size * size);
  for (let row = 0; row < size; row++) {
    lengths.open(treeOf(routing, row));
    for (let column = 0; column < size; column++)
      lastNodes[row * size + column] = lengths.lastNode(attachments, column);
  }
  return lastNodes;
}
