import { hasPathVector } from '../../model/metrics.js';
import type { CostData, ResourceData } from '../../model/resource-data.js';
import { graphOf } from '../../routing/graph.js';
import { measureRoutes } from '../../routing/metrics.js';
import { placePids } from '../../routing/placement.js';
import { routeTableOf } from '../../routing/route-table.js';
import { routeAll, type Routing } from '../../routing/routing.js';
import { remembered } from '../../support/memo.js';
import { networkMapIn, sourcesOf } from '../inputs.js';
import { costDataOf, countCosts, gridOf, type CostInput } from './matrix.js';

/** Keeps the routes behind a result for as long as the result lives: its next version starts from them. */
const routingOf = new WeakMap<ResourceData, Routing>();

export function shortestPath(input: CostInput): CostData {
  const [{ dataset: topology }] = sourcesOf(input, 'topology');
  const map = networkMapIn(input)!;
  const graph = graphOf(topology);
  const { pids, sites } = placePids(graph.nodes, map);
  const grid = gridOf(map.pids.length, pids, pids);
  countCosts(grid);
  const before = input.previous && routingOf.get(input.previous);
  const routing = remembered([graph, map], 'routing', () => routeAll(graph, sites, before));
  const data = costDataOf(
    input,
    grid,
    metric => ({ intervals: 1, values: measureRoutes(routing, metric) }),
    hasPathVector(input.spec.offer) ? routeTableOf(routing, grid) : undefined,
  );
  routingOf.set(data, routing);
  return data;
}
