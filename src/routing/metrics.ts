// The cost metrics that can be read along a route, in the units of RFC 9439.
import type { TopologyLink } from '../model/dataset.js';
import { greatCircleKm } from '../model/metrics.js';
import type { Attachments, LinkGraph } from '../model/resource-data.js';
import type { Graph } from './graph.js';
import { neutralValue, RouteLengths, RouteTotals, type Accumulation, type PathTree } from './totals.js';

/** How one cost metric is computed from shortest-path trees. */
export interface RouteMetric {
  /** The value of each link. Routes over a link with NaN have no cost. */
  linkValues(graph: Graph): Float64Array;
  accumulation: Accumulation;
  /** How many units of the link values make one of the metric's. */
  divisor?(graph: LinkGraph): number;
  /** Values are rounded to multiples of 1 / precision, which removes the floating-point error of summing decimals. */
  precision?: number;
  /** Whether the cost of the route back is added. */
  roundTrip?: boolean;
}

/** Light covers 200 km of fibre in a millisecond. */
const MICROSECONDS_PER_KM = 5;

/** A metric that accumulates an attribute of the links. A link that leaves a LAN adds nothing to its route. */
function accumulate(
  accumulation: Accumulation,
  ofLink: (link: TopologyLink, graph: Graph) => number | undefined,
): RouteMetric {
  const valueOf = (link: TopologyLink, graph: Graph) => {
    const value = graph.lan[link.from] ? neutralValue(accumulation) : ofLink(link, graph);
    return value === undefined || Number.isNaN(value) ? NaN : value;
  };
  return { accumulation, linkValues: graph => new Float64Array(graph.links.map(link => valueOf(link, graph))) };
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
  return { ...accumulate('least', link => link[measurement] ?? link.bandwidth), divisor: () => 8 };
}

const DELAY: RouteMetric = { ...accumulate('sum', delayOf), precision: 1e6 };

/** The metrics that a topology can give, by their name in the protocol. */
export const ROUTE_METRICS: ReadonlyMap<string, RouteMetric> = new Map<string, RouteMetric>([
  ['routingcost', { accumulation: 'sum', linkValues: graph => graph.weight, divisor: graph => graph.scale }],
  ['hopcount', { accumulation: 'sum', linkValues: graph => new Float64Array(graph.halfHops), divisor: () => 2 }],
  ['delay-ow', DELAY],
  ['delay-rt', { ...DELAY, roundTrip: true }],
  ['lossrate', { ...accumulate('loss', link => link.loss), precision: 1e12 }],
  ['bw-residual', bottleneck('residualBandwidth')],
  ['bw-available', bottleneck('availableBandwidth')],
]);

// A missing cost is always the literal NaN. A NaN that results from arithmetic can have other bits, which would change
// the version tag.

/** Rounds a cost as its metric asks. For a round trip, pass the sum of both ways. */
export function roundCost(cost: number, precision: number | undefined): number {
  if (!(cost < Infinity)) return NaN;
  return precision ? Math.round(cost * precision) / precision : cost;
}

/** Reads one metric from the tree that was opened last. Its costs are for one way, and are not rounded yet. */
export class MetricReader {
  private readonly lengths: RouteLengths;
  private readonly totals: RouteTotals;
  private readonly divisor: number;

  constructor(
    graph: LinkGraph,
    private readonly attachments: Attachments,
    metric: RouteMetric,
    linkValues: Float64Array,
  ) {
    this.lengths = new RouteLengths(graph);
    this.totals = new RouteTotals(graph, linkValues, metric.accumulation);
    this.divisor = metric.divisor?.(graph) ?? 1;
  }

  open(tree: PathTree): void {
    this.lengths.open(tree);
    this.totals.open(tree);
  }

  /** The cost to the attachment at this position, or NaN. */
  costTo(column: number): number {
    const total = this.totals.at(this.lengths.nearestNode(this.attachments, column));
    return total < Infinity ? total / this.divisor : NaN;
  }

  /** Writes the costs to all attachments. */
  fill(row: Float64Array): void {
    for (let column = 0; column < row.length; column++) row[column] = this.costTo(column);
  }
}
