// Costs that are great-circle kilometres.
import type { Topology, TopologyNode } from '../../model/dataset.js';
import { greatCircleKm } from '../../model/geo.js';
import type { CostData, LocationData } from '../../model/resource-data.js';
import { sharedArray } from '../../model/shared-memory.js';
import { placePids } from '../../routing/placement.js';
import { InputError, quote } from '../../support/errors.js';
import { remembered } from '../../support/memo.js';
import type { SourceData } from '../algorithm.js';
import { networkMapIn, sourcesOf } from '../inputs.js';
import { locationsOf } from './locations.js';
import { costDataOf, countCosts, gridOf, type CostInput } from './matrix.js';

export function geoDistance(input: CostInput): CostData | LocationData {
  if (input.spec.kind === 'cost-map') return betweenPids(sourcesOf(input, 'topology')[0], input);
  const [{ dataset, ...source }] = sourcesOf(input, 'topology', 'prefix-table', 'property-table');
  if (dataset.kind === 'topology') return betweenPids({ ...source, dataset }, input);
  return locationsOf({ ...source, dataset }, input.skipped);
}

function betweenPids({ id, dataset: topology }: SourceData<Topology>, input: CostInput): CostData {
  const { nodes } = topology;
  const map = networkMapIn(input);
  if (!map) throw new InputError(`distances on the topology ${quote(id)} need a network map in dependency`);
  const isLocated = (node: TopologyNode) => node.latitude !== undefined;
  if (nodes.length > 0 && !nodes.some(isLocated))
    throw new InputError(`no node of the source ${quote(id)} has a Latitude and a Longitude`);
  const { pids, sites } = placePids(nodes, map);
  const grid = gridOf(map.pids.length, pids, pids);
  const values = remembered([topology, map], 'distances', () =>
    distances(sites.map(site => site.map(node => nodes[node]).filter(isLocated))),
  );
  return costDataOf(input, grid, () => ({ intervals: 1, values }));
}

/** Between the nearest nodes of each two sites. */
function distances(sites: TopologyNode[][]): Float64Array {
  const size = sites.length;
  const values = sharedArray(Float64Array, countCosts({ rows: size, columns: size })).fill(NaN);
  for (let row = 0; row < size; row++) {
    if (sites[row].length > 0) values[row * size + row] = 0;
    for (let column = 0; column < row; column++) {
      let nearest = Infinity;
      for (const a of sites[row]) {
        for (const b of sites[column])
          nearest = Math.min(nearest, greatCircleKm(a.latitude!, a.longitude!, b.latitude!, b.longitude!));
      }
      if (nearest < Infinity) values[row * size + column] = values[column * size + row] = nearest;
    }
  }
  return values;
}
