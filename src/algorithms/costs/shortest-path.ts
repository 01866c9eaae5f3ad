// The algorithm "shortest-path": routes each pair of PIDs over a topology, and reads every cost metric along that
// route.
import { hasPathVector, isPathVector } from '../../model/metrics.js';
import type { CostData, ResourceData } from '../../model/resource-data.js';
import { graphOf } from '../../routing/graph.js';
import { measureRoutes, ROUTE_METRICS } from '../../routing/metrics.js';
import { placePids } from '../../routing/placement.js';
import { routeTableOf } from '../../routing/route-table.js';
import { routeAll, type Routing } from '../../routing/routing.js';
import { InputError } from '../../support/errors.js';
import { cachedResult } from '../../support/memoize.js';
import type { Algorithm } from '../algorithm.js';
import { requireNetworkMap, sourcesOf } from '../inputs.js';
import { checkMetrics, costDataOf, countCosts, gridOf, type CostInput, type CostSpec } from './matrix.js';
import { explainRoute } from './route-evidence.js';

interface Params {
  source: string;
  'hide-topology': boolean;
}

const KINDS = ['topology'] as const;

export const shortestPath: Algorithm<CostSpec, Params> = {
  name: 'shortest-path',
  resourceKinds: ['cost-map', 'endpoint-cost'],
  inputs: ({ source }) => [{ source, kinds: KINDS }],
  options: params => ({ hideTopology: params['hide-topology'] }),

  check({ spec, params }) {
    if (params['hide-topology'] && !hasPathVector(spec.offer))
      throw new InputError('hide-topology has no effect without an ane-path cost type');
    const hint = `a topology has ${[...ROUTE_METRICS.keys()].join(', ')} and ane-path`;
    checkMetrics(shortestPath.name, spec, type => isPathVector(type) || ROUTE_METRICS.has(type.metric), hint);
  },

  run: routeCosts,

  explainCosts(input, question) {
    const [source] = sourcesOf(input, KINDS);
    return explainRoute(source, requireNetworkMap(input), input.spec.offer.types, question);
  },
};

/** Keeps the routing behind each result for as long as the result lives, so that the next build can repair it. */
const routingOf = new WeakMap<ResourceData, Routing>();

function routeCosts(input: CostInput): CostData {
  const [{ dataset: topology }] = sourcesOf(input, KINDS);
  const map = requireNetworkMap(input);
  const graph = graphOf(topology);
  const { pids, attachments } = placePids(graph.nodes, map);
  const grid = gridOf(map.pids.length, pids, pids);
  // This throws for a matrix that is too large, before any time goes into routing.
  countCosts(grid);
  const previous = input.previous && routingOf.get(input.previous);
  const routing = cachedResult([graph, map], 'routing', () => routeAll(graph, attachments, previous));
  const data = costDataOf(
    input,
    grid,
    metric => ({ intervals: 1, values: measureRoutes(routing, metric) }),
    hasPathVector(input.spec.offer) ? routeTableOf(routing, grid) : undefined,
  );
  routingOf.set(data, routing);
  return data;
}
