// The cost metrics that can be read along a route, in the units of RFC 9439.
import type { TopologyLink } from '../../model/dataset.js';
import { greatCircleKm } from '../../model/geo.js';
import { sharedArray } from '../../model/shared-memory.js';
import { remembered } from '../memo.js';
import type { Graph } from './graph.js';
import { treeOf, type Routing } from './routing.js';
import { TreeSearch } from './tree.js';

/** Reads the tree that the search has just followed, and gives a value by node. What is not finite is no value. */
type Reader = (search: TreeSearch, tree: Int32Array) => ArrayLike<number>;

interface RouteMetric {
  reader(graph: Graph): Reader;
  /** From the value at a route's last node to its cost. */
  finish?(value: number, graph: Graph): number;
  roundTrip?: boolean;
}

/** Light covers 200 km of fibre in a millisecond. */
const MICROSECONDS_PER_KM = 5;

/** Drops the noise that binary fractions add to sums of decimal ones. */
const rounded = (value: number, precision: number) => Math.round(value * precision) / precision;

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
    return ({ order, reached }, tree) => {
      byNode.fill(start);
      for (let at = 0; at < reached; at++) {
        const link = tree[order[at]];
        byNode[order[at]] = extend(byNode[from[link]], byLink[link]);
      }
      return byNode;
    };
  };
}

function delayOf({ delay, from, to }: TopologyLink, { nodes }: Graph): number {
  const [a, b] = [nodes[from], nodes[to]];
  const km = () => greatCircleKm(a.latitude ?? NaN, a.longitude ?? NaN, b.latitude ?? NaN, b.longitude ?? NaN);
  return delay ?? km() * MICROSECONDS_PER_KM;
}

const DELAY: RouteMetric = {
  reader: along(delayOf, 0, (route, link) => route + link),
  finish: value => rounded(value, 1e6),
};
const BANDWIDTH: RouteMetric = { reader: along(link => link.bandwidth, Infinity, Math.min), finish: bits => bits / 8 };
const LOSS: RouteMetric = {
  reader: along(
    link => link.loss,
    0,
    (route, link) => route + link - (route * link) / 100,
  ),
  finish: value => rounded(value, 1e12),
};

export const ROUTE_METRICS: ReadonlyMap<string, RouteMetric> = new Map([
  ['routingcost', { reader: () => search => search.distance, finish: (weight, graph) => weight / graph.scale }],
  ['hopcount', { reader: () => search => search.hops }],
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

function measure(routing: Routing, { reader, finish, roundTrip }: RouteMetric): Float64Array {
  const { graph, sites } = routing;
  const read = reader(graph);
  const search = new TreeSearch(graph);
  const size = sites.length;
  const values = sharedArray(Float64Array, size * size);
  for (let row = 0; row < size; row++) {
    const tree = treeOf(routing, row);
    search.follow(tree, sites[row]);
    const byNode = read(search, tree);
    for (let column = 0; column < size; column++) {
      const node = search.nearestOf(sites[column]);
      values[row * size + column] = node < 0 ? NaN : byNode[node];
    }
  }
  if (roundTrip) addWayBack(values, size);
  for (let at = 0; at < values.length; at++) {
    const value = finish ? finish(values[at], graph) : values[at];
    // Always the same NaN: those that arithmetic gives differ in their bits, and would change the tag.
    values[at] = Number.isFinite(value) ? value : NaN;
  }
  return values;
}

function addWayBack(values: Float64Array, size: number): void {
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < row; column++) {
      values[row * size + column] = values[column * size + row] += values[row * size + column];
    }
  }
}
