// The cost metrics that can be read along a route, in the units of RFC 9439.
import type { TopologyLink } from '../model/dataset.js';
import { greatCircleKm } from '../model/geo.js';
import { sharedArray } from '../model/shared-memory.js';
import { remembered } from '../support/memo.js';
import type { Graph } from './graph.js';
import { treeOf, type Routing } from './routing.js';
import { END, TreeSearch, type Tree } from './tree.js';

/** Reads the tree that the search has just followed, and gives a value by node. What is not finite is no value. */
type Reader = (search: TreeSearch, tree: Tree) => Float64Array;

interface RouteMetric {
  reader(graph: Graph): Reader;
  /** How many of the reader's units make one of the metric's. */
  divisor?(graph: Graph): number;
  /** Rounding to this fraction drops the noise that binary numbers add to sums of decimal ones. */
  precision?: number;
  roundTrip?: boolean;
}

/** Light covers 200 km of fibre in a millisecond. */
const MICROSECONDS_PER_KM = 5;

/** Folds a value of each link along the routes. A link without the value gives NaN, which then spreads. */
function along(
  ofLink: (link: TopologyLink, graph: Graph) => number | undefined,
  start: number,
  extend: (route: number, link: number) => number,
): RouteMetric['reader'] {
  return graph => {
    const { from } = graph;
    const byLink = Float64Array.from(graph.links, link => ofLink(link, graph) ?? NaN);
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

function hopReader({ nodes }: Graph): Reader {
  const byNode = new Float64Array(nodes.length);
  return ({ hops }) => {
    byNode.set(hops);
    return byNode;
  };
}

/** In µs; NaN where neither the link nor the coordinates of its ends tell. */
export function delayOf({ delay, from, to }: TopologyLink, { nodes }: Pick<Graph, 'nodes'>): number {
  const [a, b] = [nodes[from], nodes[to]];
  const km = () => greatCircleKm(a.latitude ?? NaN, a.longitude ?? NaN, b.latitude ?? NaN, b.longitude ?? NaN);
  return delay ?? km() * MICROSECONDS_PER_KM;
}

const DELAY: RouteMetric = { reader: along(delayOf, 0, (route, link) => route + link), precision: 1e6 };
const BANDWIDTH: RouteMetric = { reader: along(link => link.bandwidth, Infinity, Math.min), divisor: () => 8 };
const LOSS: RouteMetric = {
  reader: along(
    link => link.loss,
    0,
    (route, link) => route + link - (route * link) / 100,
  ),
  precision: 1e12,
};

export const ROUTE_METRICS: ReadonlyMap<string, RouteMetric> = new Map<string, RouteMetric>([
  ['routingcost', { reader: () => search => search.distance, divisor: graph => graph.scale }],
  ['hopcount', { reader: hopReader }],
  ['delay-ow', DELAY],
  ['delay-rt', { ...DELAY, roundTrip: true }],
  ['lossrate', LOSS],
  ['bw-residual', BANDWIDTH],
  ['bw-available', BANDWIDTH],
]);

/** The costs between all sites, row by row. */
export function measureRoutes(routing: Routing, name: string): Float64Array {
  const metric = ROUTE_METRICS.get(name)!;
  return remembered([routing, metric], 'costs', () => measure(routing, metric));
}

function measure(routing: Routing, { reader, roundTrip, divisor, precision }: RouteMetric): Float64Array {
  const { graph, sites } = routing;
  const search = new TreeSearch(graph);
  const [read, ends] = [reader(graph), search.endsAt(sites)];
  const size = sites.length;
  const values = sharedArray(Float64Array, size * size);
  const unit = divisor?.(graph) ?? 1;
  for (let row = 0; row < size; row++) {
    const tree = treeOf(routing, row);
    search.follow(tree);
    fillRow(values.subarray(row * size), read(search, tree), ends(), unit);
  }
  if (roundTrip) addWayBack(values, size);
  if (precision) round(values, precision);
  return values;
}

// These write the one literal NaN. Those that arithmetic gives differ in their bits, and would change the tag.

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

function addWayBack(values: Float64Array, size: number): void {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < row; column++) {
      values[row * size + column] = values[column * size + row] += values[row * size + column];
    }
  }
}
