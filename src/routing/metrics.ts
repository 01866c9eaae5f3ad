// The cost metrics that can be read along a route, in the units of RFC 9439.
import type { TopologyLink } from '../model/dataset.js';
import { greatCircleKm } from '../model/metrics.js';
import { sharedArray } from '../model/shared-memory.js';
import { cachedResult } from '../support/memoize.js';
import type { Graph } from './graph.js';
import { treeOf, type Routing } from './routing.js';
import { END, TreeSearch, type PathTree } from './tree.js';

/** Gives the metric's value at each node of the tree that the search has loaded. NaN and Infinity mean no value. */
type MetricReader = (search: TreeSearch, tree: PathTree) => Float64Array;

/** How one cost metric is computed from shortest-path trees. */
interface RouteMetric {
  reader(graph: Graph): MetricReader;
  /** How many of the reader's units make one of the metric's. */
  divisor?(graph: Graph): number;
  /** Values are rounded to multiples of 1 / precision, which removes the floating-point error of summing decimals. */
  precision?: number;
  /** Whether the cost of the route back is added. */
  roundTrip?: boolean;
}

/** Light covers 200 km of fibre in a millisecond. */
const MICROSECONDS_PER_KM = 5;

/**
 * Makes a reader that accumulates a link value along each route. If a link lacks the value, routes over it get NaN.
 * `start` must leave a route's value as it is, because it is also the value of a link that leaves a LAN.
 */
function accumulate(
  ofLink: (link: TopologyLink, graph: Graph) => number | undefined,
  start: number,
  extend: (route: number, link: number) => number,
): RouteMetric['reader'] {
  return graph => {
    const { from } = graph;
    const byLink = Float64Array.from(graph.links, link =>
      graph.nodes[link.from].lan ? start : (ofLink(link, graph) ?? NaN),
    );
    const byNode = new Float64Array(graph.nodes.length);
    return (_, { arrival, order }) => {
      byNode.fill(start);
      for (let at = 0; order[at] !== END; at++) {
        const link = arrival[order[at]];
        byNode[order[at]] = extend(byNode[from[link]], byLink[link]);
      }
      return byNode;
    };
  };
}

function hopReader({ nodes }: Graph): MetricReader {
  const byNode = new Float64Array(nodes.length);
  return ({ halfHops }) => {
    byNode.set(halfHops);
    return byNode;
  };
}

/** A link's delay in µs: its own value, else an estimate from the coordinates of its ends, else NaN. */
export function delayOf({ delay, from, to }: TopologyLink, { nodes }: Pick<Graph, 'nodes'>): number {
  const a = nodes[from];
  const b = nodes[to];
  const km = () => greatCircleKm(a.latitude ?? NaN, a.longitude ?? NaN, b.latitude ?? NaN, b.longitude ?? NaN);
  return delay ?? km() * MICROSECONDS_PER_KM;
}

/** The least bandwidth along a route, in bytes per second. A link without this measurement gives its capacity. */
function bottleneck(measurement: 'residualBandwidth' | 'availableBandwidth'): RouteMetric {
  return { reader: accumulate(link => link[measurement] ?? link.bandwidth, Infinity, Math.min), divisor: () => 8 };
}

const DELAY: RouteMetric = { reader: accumulate(delayOf, 0, (route, link) => route + link), precision: 1e6 };
const LOSS: RouteMetric = {
  reader: accumulate(
    link => link.loss,
    0,
    (route, link) => route + link - (route * link) / 100,
  ),
  precision: 1e12,
};

/** The metrics that a topology can give, by their name in the protocol. */
export const ROUTE_METRICS: ReadonlyMap<string, RouteMetric> = new Map<string, RouteMetric>([
  ['routingcost', { reader: () => search => search.distance, divisor: graph => graph.scale }],
  ['hopcount', { reader: hopReader, divisor: () => 2 }],
  ['delay-ow', DELAY],
  ['delay-rt', { ...DELAY, roundTrip: true }],
  ['lossrate', LOSS],
  ['bw-residual', bottleneck('residualBandwidth')],
  ['bw-available', bottleneck('availableBandwidth')],
]);

/** The costs between all pairs of attachments, row by row. `name` must be a key of ROUTE_METRICS. */
export function measureRoutes(routing: Routing, name: string): Float64Array {
  const metric = ROUTE_METRICS.get(name)!;
  return cachedResult([routing, metric], 'costs', () => measure(routing, metric));
}

function measure(routing: Routing, { reader, roundTrip, divisor, precision }: RouteMetric): Float64Array {
  const { graph, attachments } = routing;
  const search = new TreeSearch(graph);
  const read = reader(graph);
  const nearestNodes = search.nearestNodeFinder(attachments);
  const size = attachments.length;
  const values = sharedArray(Float64Array, size * size);
  const unit = divisor?.(graph) ?? 1;
  for (let row = 0; row < size; row++) {
    const tree = treeOf(routing, row);
    search.load(tree);
    fillRow(values.subarray(row * size), read(search, tree), nearestNodes(), unit);
  }
  if (roundTrip) addReturnPaths(values, size);
  if (precision) round(values, precision);
  return values;
}

// fillRow and round write the literal NaN for a missing value. A NaN that results from arithmetic can have other bits,
// which would change the version tag.

function fillRow(row: Float64Array, byNode: Float64Array, ends: Int32Array, unit: number): void {
  for (let column = 0; column < ends.length; column++) {
    const value = ends[column] < 0 ? Infinity : byNode[ends[column]];
    row[column] = value < Infinity ? value / unit : NaN;
  }
}

function round(values: Float64Array, precision: number): void {
  for (let at = 0; at < values.length; at++) {
    values[at] = values[at] < Infinity ? Math.round(values[at] * precision) / precision : NaN;
  }
}

/** Replaces the costs of both directions of each pair by their sum. */
function addReturnPaths(values: Float64Array, size: number): void {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < row; column++) {
      const sum = values[column * size + row] + values[row * size + column];
      values[row * size + column] = sum;
      values[column * size + row] = sum;
    }
  }
}
