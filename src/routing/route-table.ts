// Routes in the form from which serving threads make path vectors.
import type { PidGrid, RouteTable } from '../model/resource-data.js';
import { sharedArray } from '../model/shared-memory.js';
import { remembered } from '../support/memo.js';
import { treeOf, type Routing } from './routing.js';
import { TreeSearch } from './tree.js';

export function routeTableOf(routing: Routing, grid: PidGrid): RouteTable {
  const { graph, arrivals } = routing;
  const bandwidth = sharedArray(Float64Array, graph.links.length);
  const persistentIds = new Map<number, string>();
  for (const [position, link] of graph.links.entries()) {
    bandwidth[position] = link.bandwidth ?? NaN;
    if (link.persistentEntityId !== undefined) persistentIds.set(position, link.persistentEntityId);
  }
  return {
    ...grid,
    nodes: graph.nodes.length,
    // Keyed by the trees, which outlast a change of bandwidth alone.
    lastNode: remembered([arrivals], 'last nodes', () => lastNodesOf(routing)),
    arrival: remembered([arrivals], 'shared', () => sharedCopy(arrivals)),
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

function lastNodesOf(routing: Routing): Int32Array {
  const { graph, sites } = routing;
  const search = new TreeSearch(graph);
  const ends = search.endsAt(sites);
  const lastNodes = sharedArray(Int32Array, sites.length ** 2);
  for (const row of sites.keys()) {
    search.follow(treeOf(routing, row));
    lastNodes.set(ends(), row * sites.length);
  }
  return lastNodes;
}
