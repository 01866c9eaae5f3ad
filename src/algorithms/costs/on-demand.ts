// Prepares a network that is too wide for matrices, so that the serving threads can compute its costs on demand.
import { isDeepStrictEqual } from 'node:util';
import { hasPathVector, isPathVector } from '../../model/metrics.js';
import type {
  Attachments,
  LinkGraph,
  OnDemandCostData,
  PathElements,
  PidGrid,
  ResourceData,
} from '../../model/resource-data.js';
import type { CostOffer } from '../../model/resource-spec.js';
import { sharedArray, sharedCopy } from '../../model/shared-memory.js';
import { pathElementsOf } from '../../routing/elements.js';
import type { Graph } from '../../routing/graph.js';
import { ROUTE_METRICS } from '../../routing/metrics.js';
import { cachedResult } from '../../support/memoize.js';
import { tagOf } from '../tags.js';
import { partsOfElements } from './matrix.js';

/** A graph with the PIDs that are attached to it. The grid has a row and a column for each attachment. */
export interface PlacedNetwork {
  graph: Graph;
  attachments: Attachments;
  grid: PidGrid;
  /** The names of all PIDs of the network map. */
  pids: string[];
  /** The elements of its path vectors, if they are more than its links. */
  elements?: PathElements;
}

/** The PID name of each row of a result, so that the next version can take over which rows are in use. */
const rowNames = new WeakMap<ResourceData, string[]>();

export function onDemandCostsOf(
  offer: Pick<CostOffer, 'types'>,
  network: PlacedNetwork,
  previous?: ResourceData,
): OnDemandCostData {
  const { grid, pids } = network;
  const graph = cachedResult([network.graph], 'shared', () => sharedGraph(network.graph));
  const attachments = { starts: sharedCopy(network.attachments.starts), nodes: sharedCopy(network.attachments.nodes) };
  const { from, to, weight, scale, halfHops, lan, noTransit } = graph;
  const routesTag = tagOf(from, to, weight, scale, halfHops, lan, noTransit, attachments.starts, attachments.nodes);

  const metrics: OnDemandCostData['metrics'] = new Map();
  for (const { metric } of offer.types.filter(type => !isPathVector(type))) {
    const makeValues = () => sharedCopy(ROUTE_METRICS.get(metric)!.linkValues(network.graph));
    const linkValues = cachedResult([network.graph], `values of ${metric}`, makeValues);
    metrics.set(metric, { linkValues, tag: tagOf(routesTag, metric, linkValues) });
  }
  const routes = hasPathVector(offer) ? (network.elements ?? pathElementsOf(network.graph)) : undefined;
  const parts = [...metrics.values()].map(({ tag }) => tag);
  if (routes) parts.push(tagOf(routesTag, ...partsOfElements(routes)));

  const names = pids.filter((_, pid) => grid.rowOf[pid] >= 0);
  const data: OnDemandCostData = {
    kind: 'on-demand-costs',
    tag: tagOf(grid.rowOf, ...parts),
    grid,
    graph,
    attachments,
    routesTag,
    metrics,
    routes,
    usedAt: inheritUse(names, previous),
  };
  rowNames.set(data, names);
  return data;
}

/** Copies what a search needs into shared memory, and leaves out the records of the nodes and links. */
function sharedGraph(graph: Graph): LinkGraph {
  return {
    nodeCount: graph.nodeCount,
    scale: graph.scale,
    from: sharedCopy(graph.from),
    to: sharedCopy(graph.to),
    weight: sharedCopy(graph.weight),
    halfHops: sharedCopy(graph.halfHops),
    lan: sharedCopy(graph.lan),
    noTransit: sharedCopy(graph.noTransit),
    firstOut: sharedCopy(graph.firstOut),
    firstIn: sharedCopy(graph.firstIn),
    inbound: sharedCopy(graph.inbound),
  };
}

function inheritUse(names: string[], previous: ResourceData | undefined): Uint32Array {
  const oldNames = previous && rowNames.get(previous);
  if (previous?.kind !== 'on-demand-costs' || !oldNames) return sharedArray(Uint32Array, names.length);
  if (isDeepStrictEqual(oldNames, names)) return previous.usedAt;
  const timeOf = new Map(oldNames.map((name, row) => [name, previous.usedAt[row]]));
  return sharedCopy(Uint32Array.from(names, name => timeOf.get(name) ?? 0));
}
