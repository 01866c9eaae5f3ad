// Finds what an operator should know about a resource that is served without an error.
import type { SourceData } from '../algorithms/algorithm.js';
import { unresolvedRoutesOf, type UnresolvedRoutes } from '../algorithms/network-map/from-topology.js';
import { gridsOf } from '../alto/services/costs/readers.js';
import { FAMILIES, WIDTH } from '../model/address.js';
import type { AlgorithmPlan } from '../model/build-plan.js';
import type { Topology } from '../model/dataset.js';
import { pidFinder } from '../model/names.js';
import { lookUp } from '../model/prefix-index.js';
import type { CostData, NetworkMapData, OnDemandCostData, ResourceData } from '../model/resource-data.js';
import type { ResourceSpec } from '../model/resource-spec.js';
import type { Resource, ResourceWarning } from '../model/snapshot.js';
import { ROUTE_METRICS } from '../routing/metrics.js';
import { listFirst, quote } from '../support/errors.js';
import { nearestName } from '../support/spelling.js';

const MAX_NAMED_PIDS = 10;
const MAX_NAMED_NEXT_HOPS = 5;

const EMPTY_MESSAGES: Partial<Record<ResourceData['kind'], string>> = {
  'network-map': 'it is empty: it has no prefix',
  costs: 'it is empty: no pair of PIDs has a cost',
  'on-demand-costs': 'it is empty: no pair of PIDs has a cost',
  locations: 'it is empty: no address has coordinates',
  properties: 'it is empty: no entity has a property from its sources',
};

/** A resource's new data, with what it was built from. */
export interface BuildResult {
  spec: ResourceSpec;
  algorithm: AlgorithmPlan;
  data: ResourceData;
  sources: SourceData[];
  dependencies: Map<string, ResourceData>;
}

/** The warnings that follow from a resource's data. */
export function dataWarnings(built: BuildResult): ResourceWarning[] {
  const { spec, data, sources, dependencies } = built;
  const warnings: ResourceWarning[] = [];
  if (isEmpty(built))
    warnings.push({ cause: 'empty', message: EMPTY_MESSAGES[data.kind]!, resources: [], sources: [] });
  // A filtered map has the data of its full map, which is the one to warn about.
  if (sources.length > 0) warnings.push(...unresolvedRoutesOf(data).map(unresolvedWarning));
  const map = [...dependencies.values()].find(dependency => dependency.kind === 'network-map');
  if ((data.kind !== 'costs' && data.kind !== 'on-demand-costs') || !map) return warnings;
  for (const { id, dataset } of sources) {
    if (dataset.kind !== 'topology') continue;
    const source = { id, dataset };
    const isRouted = data.kind === 'on-demand-costs' || built.algorithm.name === 'shortest-path';
    warnings.push(...placementWarnings(data, map, source));
    warnings.push(...(isRouted ? linkWarnings(spec, source) : coordinateWarnings(data, map, id)));
  }
  return warnings;
}

/**
 * Whether a resource is served with no data at all. What only derives from a dependency is never empty itself, and an
 * advertisement without objects is data: it says that the CDN offers nothing (RFC 9241 §3.6).
 */
export function isEmpty({ spec, data }: Pick<Resource, 'spec' | 'data'>): boolean {
  switch (data?.kind) {
    case 'network-map':
      // A default route is added only to a family that has other prefixes, so it cannot hide an empty map.
      return data.resourceId === spec.id && data.prefixes.ipv4.values.length + data.prefixes.ipv6.values.length === 0;
    case 'costs':
      return !hasCost(data);
    case 'on-demand-costs':
      return !mayHaveCost(data);
    case 'locations':
      return data.latitudes.length === 0;
    case 'properties': {
      const { columns, addresses, named } = data;
      return columns.size > 0 && named.size + addresses.ipv4.values.length + addresses.ipv6.values.length === 0;
    }
    default:
      return false;
  }
}

function hasCost({ matrices, routes }: CostData): boolean {
  if (routes?.lastNode.some(node => node >= 0)) return true;
  return [...matrices.values()].some(({ values }) => values.some(value => !Number.isNaN(value)));
}

/** Each PID has a path and a sum of 0 to itself. Only a bandwidth takes a link that has the value. */
function mayHaveCost({ routes, metrics }: OnDemandCostData): boolean {
  const hasValue = (metric: string, linkValues: Float64Array) =>
    ROUTE_METRICS.get(metric)!.accumulation !== 'least' || linkValues.some(Number.isFinite);
  return routes !== undefined || [...metrics].some(([metric, { linkValues }]) => hasValue(metric, linkValues));
}

/** Counts the routes that are in no PID, and names the next hops that have the most of them. */
function unresolvedWarning({ source, topology, byNextHop }: UnresolvedRoutes): ResourceWarning {
  const nextHops = [...byNextHop].sort(([a, ofA], [b, ofB]) => ofB - ofA || (a < b ? -1 : 1));
  const total = nextHops.reduce((sum, [, routes]) => sum + routes, 0);
  const named = listFirst(nextHops, MAX_NAMED_NEXT_HOPS, ([nextHop, routes]) => `${nextHop || 'none'} (${routes})`);
  const [noun, verb] = total === 1 ? ['route', 'is'] : ['routes', 'are'];
  const message =
    `${total} unresolved ${noun} of the source ${quote(source)} ${verb} ` +
    `in no PID, because these next hops lead to no router of ${quote(topology)}: ${named}`;
  return { cause: 'unresolved-routes', message, resources: [], sources: [source, topology] };
}

/** Names the PIDs that match no node, each with the node that it may have been meant for. */
function placementWarnings(
  data: CostData | OnDemandCostData,
  map: NetworkMapData,
  source: SourceData<Topology>,
): ResourceWarning[] {
  const grid = gridsOf(data).at(0);
  const defaultPids = FAMILIES.map(family =>
    lookUp(map.prefixes, { family, words: new Array<number>(WIDTH[family]).fill(0), length: 0 }),
  );
  // The PID of a default route stands for the rest of the Internet, which no topology is expected to have.
  const unplaced = map.pids.filter((_, pid) => grid?.rowOf[pid] === -1 && !defaultPids.includes(pid));
  if (unplaced.length === 0) return [];
  const findPid = pidFinder(map);
  const freeLabels = source.dataset.nodes.map(({ label }) => label).filter(label => findPid(label) < 0);
  const message = describePids(unplaced, `at no node of the source ${quote(source.id)}`, pid => {
    const nearest = nearestName(pid, freeLabels);
    return quote(pid) + (nearest === undefined ? '' : ` (did you mean the node ${quote(nearest)}?)`);
  });
  return [{ cause: 'unplaced-pids', message, resources: [map.resourceId], sources: [source.id] }];
}

/** A PID whose nodes have no coordinates has no distance, not even to itself. */
function coordinateWarnings({ matrices }: CostData, map: NetworkMapData, sourceId: string): ResourceWarning[] {
  const [{ rowOf, columnOf, columns, values }] = matrices.values();
  const lost = map.pids.filter(
    (_, pid) => rowOf[pid] >= 0 && Number.isNaN(values[rowOf[pid] * columns + columnOf[pid]]),
  );
  if (lost.length === 0) return [];
  const message = describePids(lost, `only at nodes without coordinates in the source ${quote(sourceId)}`, quote);
  return [{ cause: 'unplaced-pids', message, resources: [map.resourceId], sources: [sourceId] }];
}

function describePids(pids: string[], place: string, describe: (pid: string) => string): string {
  const fault =
    pids.length === 1
      ? `1 PID sits ${place}, so it has no costs`
      : `${pids.length} PIDs sit ${place}, so they have no costs`;
  return `${fault}: ${listFirst(pids, MAX_NAMED_PIDS, describe)}`;
}

/** The metrics choose the routes, so every cost type depends on them. Only a hop count is right without any. */
function linkWarnings(spec: ResourceSpec, { id, dataset: { nodes, links } }: SourceData<Topology>): ResourceWarning[] {
  const warning = (message: string): ResourceWarning[] => [{ cause: 'links', message, resources: [], sources: [id] }];
  if (links.length === 0)
    return nodes.length > 1 ? warning(`the source ${quote(id)} has no link, so no route leaves a node`) : [];
  const countsHops = 'offer' in spec && spec.offer.types.every(({ metric }) => metric === 'hopcount');
  if (countsHops || links.some(link => !link.metricAssumed)) return [];
  return warning(
    `no link of the source ${quote(id)} has a metric, so each counts as 1 and routes take the fewest hops`,
  );
}
