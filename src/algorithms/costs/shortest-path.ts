// The algorithm "shortest-path": routes each pair of PIDs over a topology, and reads every cost metric along that
// route.
import { hasPathVector, isPathVector } from '../../model/metrics.js';
import type { CostData, OnDemandCostData, PathElements, ResourceData } from '../../model/resource-data.js';
import { pathElementsOf } from '../../routing/elements.js';
import { graphOf } from '../../routing/graph.js';
import { measureRoutes } from '../../routing/measure.js';
import { ROUTE_METRICS } from '../../routing/metrics.js';
import { packAttachments, placePids } from '../../routing/placement.js';
import { routeTableOf } from '../../routing/route-table.js';
import { routeAll, type Routing } from '../../routing/routing.js';
import { InputError } from '../../support/errors.js';
import { cachedResult } from '../../support/memoize.js';
import type { Algorithm, AlgorithmInput } from '../algorithm.js';
import { requireNetworkMap, sourcesOf } from '../inputs.js';
import { checkMetrics, costDataOf, gridOf, MAX_COSTS, type CostSpec } from './matrix.js';
import { onDemandCostsOf, type PlacedNetwork } from './on-demand.js';
import { addressHoldersOf, readNodeElements } from './path-vectors.js';
import { explainRoute } from './route-evidence.js';

interface Params {
  source: string;
  'hide-topology': boolean;
  'node-elements': boolean;
  'ane-property'?: string[];
}

type Input = AlgorithmInput<CostSpec, Params>;

const KINDS = ['topology'] as const;
const PATH_VECTOR_LEAVES = ['hide-topology', 'node-elements', 'ane-property'] as const;

/** The limit on the nodes of all trees together, which then take 200 MB. */
const MAX_TREE_NODES = 50_000_000;

export const shortestPath: Algorithm<CostSpec, Params> = {
  name: 'shortest-path',
  resourceKinds: ['cost-map', 'endpoint-cost'],
  inputs: ({ source }) => [{ source, kinds: KINDS }],
  options: params => ({ hideTopology: params['hide-topology'], aneProperties: params['ane-property'] }),

  check({ spec, params }) {
    const leaf = PATH_VECTOR_LEAVES.find(name => params[name]);
    if (leaf && !hasPathVector(spec.offer)) throw new InputError(`${leaf} has no effect without an ane-path cost type`);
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

function routeCosts(input: Input): CostData | OnDemandCostData {
  const { spec } = input;
  const [{ dataset: topology }] = sourcesOf(input, KINDS);
  const map = requireNetworkMap(input);
  const graph = graphOf(topology);
  const placement = placePids(graph.nodes, map);
  const attachments = packAttachments(placement.attachments);
  const grid = gridOf(map.pids.length, placement.pids, placement.pids);
  const network = { graph, attachments, grid, pids: map.pids };
  const excess = findExcess(network);
  if (excess && spec.kind === 'cost-map' && !spec.filtered) {
    const advice = 'use a filtered cost map or an endpoint cost service, which compute costs on demand, or fewer PIDs';
    throw new InputError(`${excess}: that is too large for a full cost map; ${advice}`);
  }
  const elements = hasPathVector(spec.offer) ? elementsOf(input, network) : undefined;
  if (excess) return onDemandCostsOf(spec.offer, { ...network, elements }, input.previous);

  const previous = input.previous && routingOf.get(input.previous);
  const routing = cachedResult([graph, map], 'routing', () => routeAll(graph, attachments, previous));
  const data = costDataOf(
    input,
    grid,
    metric => ({ intervals: 1, values: measureRoutes(routing, metric, previous) }),
    elements && routeTableOf(routing, grid, elements),
  );
  routingOf.set(data, routing);
  return data;
}

function elementsOf(input: Input, network: PlacedNetwork): PathElements {
  const { graph } = network;
  const [source] = input.sources;
  const nodes = input.params['node-elements'] ? readNodeElements(graph.nodes, source, input.skipped) : [];
  const elements = pathElementsOf(graph, nodes);
  if (input.spec.kind !== 'endpoint-cost') return elements;
  return { ...elements, holders: addressHoldersOf(network, requireNetworkMap(input), elements) };
}

/** Says why all routes and costs of a network cannot be held in memory. Returns undefined if they can. */
function findExcess({ graph: { nodeCount }, grid: { rows } }: PlacedNetwork): string | undefined {
  if (rows * rows > MAX_COSTS)
    return `${rows} PIDs make ${rows * rows} costs, and a matrix may have at most ${MAX_COSTS}`;
  if (rows * nodeCount <= MAX_TREE_NODES) return undefined;
  return `there are ${rows} PIDs on ${nodeCount} nodes, and their product may be at most ${MAX_TREE_NODES}`;
}
