// The algorithm "geo-distance": costs are great-circle kilometres, between the nodes of two PIDs or between two
// addresses.
import type { Topology, TopologyNode } from '../../model/dataset.js';
import type { CostData, LocationData, NetworkMapData } from '../../model/resource-data.js';
import { sharedArray } from '../../model/shared-memory.js';
import { placePids } from '../../routing/placement.js';
import { InputError, quote } from '../../support/errors.js';
import { cachedResult } from '../../support/memoize.js';
import type { Algorithm, CostEvidence, CostQuestion, SourceData } from '../algorithm.js';
import { networkMapIn, requireNetworkMap, sourcesOf } from '../inputs.js';
import { explainLocation, locationsOf } from './locations.js';
import { checkMetrics, costDataOf, countCosts, gridOf, type CostInput, type CostSpec } from './matrix.js';
import { nearestKm, nearestPair, pointTreeOf } from './nearest-points.js';
import { atNoNode } from './route-evidence.js';

/** The datasets that each kind of resource can read. A table locates addresses, which is of no use to a cost map. */
const KINDS = { 'cost-map': ['topology'], 'endpoint-cost': ['topology', 'prefix-table', 'property-table'] } as const;

export const geoDistance: Algorithm<CostSpec, { source: string }> = {
  name: 'geo-distance',
  resourceKinds: ['cost-map', 'endpoint-cost'],
  networkMapOptional: true,
  inputs: ({ source }, kind) => [{ source, kinds: KINDS[kind] }],

  check({ spec }) {
    const hint = 'kilometres fit routingcost or a priv: metric';
    checkMetrics(geoDistance.name, spec, ({ metric }) => metric === 'routingcost' || metric.startsWith('priv:'), hint);
  },

  run(input) {
    const [{ dataset, ...source }] = sourcesOf(input, KINDS[input.spec.kind]);
    if (dataset.kind === 'topology') return betweenPids({ ...source, dataset }, input);
    return locationsOf({ ...source, dataset }, input.skipped);
  },

  explainCosts(input, question) {
    const [{ id, dataset }] = sourcesOf(input, KINDS[input.spec.kind]);
    if (dataset.kind === 'topology') return explainNodes({ id, dataset }, requireNetworkMap(input), question);
    const point = question.addresses.map(address =>
      explainLocation({ id, dataset }, input.data as LocationData, address!),
    );
    return { source: id, point, ofType: () => ({}) };
  },
};

type LocatedNode = TopologyNode & { latitude: number; longitude: number };

/** Sources give a node both coordinates or neither. */
function isLocated(node: TopologyNode): node is LocatedNode {
  return node.latitude !== undefined;
}

/** Attaches the PIDs to the topology's nodes, and measures between those nodes. */
function betweenPids({ id, dataset: topology }: SourceData<Topology>, input: CostInput): CostData {
  const { nodes } = topology;
  const map = networkMapIn(input);
  if (!map) throw new InputError(`distances on the topology ${quote(id)} need a network map in dependency`);
  if (nodes.length > 0 && !nodes.some(isLocated))
    throw new InputError(`no node of the source ${quote(id)} has a Latitude and a Longitude`);
  const { pids, attachments } = placePids(nodes, map);
  const grid = gridOf(map.pids.length, pids, pids);
  const values = cachedResult([topology, map], 'distances', () =>
    distances(attachments.map(attachment => attachment.map(node => nodes[node]).filter(isLocated))),
  );
  return costDataOf(input, grid, () => ({ intervals: 1, values }));
}

/** For each pair of PIDs, the distance between their two nearest nodes. A PID without a located node gets NaN. */
function distances(nodesByPid: LocatedNode[][]): Float64Array {
  const size = nodesByPid.length;
  const values = sharedArray(Float64Array, countCosts({ rows: size, columns: size })).fill(NaN);
  const trees = nodesByPid.map(nodes => (nodes.length > 0 ? pointTreeOf(nodes) : undefined));
  for (const [row, tree] of trees.entries()) {
    if (!tree) continue;
    values[row * size + row] = 0;
    for (let column = 0; column < row; column++) {
      const other = trees[column];
      if (other) values[row * size + column] = values[column * size + row] = nearestKm(tree, other);
    }
  }
  return values;
}

/** Names the two nodes between which a pair of PIDs is measured. */
function explainNodes(
  { id, dataset }: SourceData<Topology>,
  map: NetworkMapData,
  { src, dst }: CostQuestion,
): CostEvidence {
  const { pids, attachments } = placePids(dataset.nodes, map);
  const ends: LocatedNode[][] = [];
  for (const pid of [src, dst]) {
    const nodes = attachments[pids.indexOf(pid)]?.map(node => dataset.nodes[node]).filter(isLocated);
    const name = map.pids[pid];
    const reason = nodes ? `the PID ${quote(name)} sits only at nodes without coordinates` : atNoNode(name, id);
    if (!nodes?.length) return { source: id, ofType: () => ({ reason }) };
    ends.push(nodes);
  }
  const { a, b } = nearestPair(pointTreeOf(ends[0]), pointTreeOf(ends[1]));
  const isNearest = (node: LocatedNode) =>
    [a, b].some(end => end?.latitude === node.latitude && end.longitude === node.longitude);
  const point = ends
    .map(nodes => nodes.find(isNearest)!)
    .map(({ label, latitude, longitude }) => ({ label, latitude: String(latitude), longitude: String(longitude) }));
  return { source: id, point, ofType: () => ({}) };
}
