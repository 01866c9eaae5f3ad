// Copies routes into shared memory, in the form from which the serving threads make path vectors (RFC 9275).
import type { PidGrid, RouteTable } from '../model/resource-data.js';
import { sharedArray } from '../model/shared-memory.js';
import { cachedResult } from '../support/memoize.js';
import { treeOf, type Routing } from './routing.js';
import { NO_LINK, TreeSearch } from './tree.js';

/** The grid must have one row and one column for each attachment of the routing, in the same order. */
export function routeTableOf(routing: Routing, grid: PidGrid): RouteTable {
  const { graph, arrivals } = routing;
  const bandwidth = sharedArray(Float64Array, graph.links.length);
  const persistentIds = new Map<number, string>();
  for (const [position, link] of graph.links.entries()) {
    bandwidth[position] = link.reservableBandwidth ?? link.bandwidth ?? NaN;
    if (link.persistentEntityId !== undefined) persistentIds.set(position, link.persistentEntityId);
  }
  return {
    ...grid,
    nodes: graph.nodes.length,
    // These two are cached by the trees, which stay the same object when only a bandwidth changes.
    lastNode: cachedResult([arrivals], 'last nodes', () => lastNodesOf(routing)),
    arrival: cachedResult([arrivals], 'shared', () => arrivalsAcrossLans(routing)),
    linkFrom: sharedCopy(graph.from),
    bandwidth,
    persistentIds,
  };
}

function sharedCopy(array: Int32Array): Int32Array {
  const copy = sharedArray(Int32Array, array.length);
  copy.set(array);
  return copy;
}

/** Crossing a LAN is one element of a path vector, so a node behind a LAN gets the link into the LAN as its arrival. */
function arrivalsAcrossLans({ graph: { nodes, from }, arrivals }: Routing): Int32Array {
  const copy = sharedCopy(arrivals);
  if (!nodes.some(node => node.lan)) return copy;
  for (let at = 0; at < copy.length; at++) {
    const link = arrivals[at];
    if (link !== NO_LINK && nodes[from[link]].lan) copy[at] = arrivals[at - (at % nodes.length) + from[link]];
  }
  return copy;
}

/** For each pair of attachments, the node at which the route ends, or -1 if there is no route. */
function lastNodesOf(routing: Routing): Int32Array {
  const { graph, attachments } = routing;
  const search = new TreeSearch(graph);
  const nearestNodes = search.nearestNodeFinder(attachments);
  const lastNodes = sharedArray(Int32Array, attachments.length ** 2);
  for (const row of attachments.keys()) {
    search.load(treeOf(routing, row));
    lastNodes.set(nearestNodes(), row * attachments.length);
  }
  return lastNodes;
}
