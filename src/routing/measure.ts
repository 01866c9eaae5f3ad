// Measures a metric between all pairs of PIDs. After a change of links, only the costs of changed routes are measured.
import { isDeepStrictEqual } from 'node:util';
import type { Attachments } from '../model/resource-data.js';
import { sharedArray, sharedCopy } from '../model/shared-memory.js';
import { memoize } from '../support/memoize.js';
import { diffGraphs } from './graph-diff.js';
import { MetricReader, ROUTE_METRICS, roundCost, type RouteMetric } from './metrics.js';
import { countAttachments, nodesAt } from './placement.js';
import { treeOf, type Routing } from './routing.js';
import { addDescendants, NO_LINK } from './totals.js';

/** Stands for a link that is gone or has another value, and so equals no arrival link. */
const CHANGED_LINK = -2;
/** If more than this share of a tree's nodes have changed, it is faster to measure its whole row. */
const MAX_CHANGED_SHARE = 0.25;

/** The costs that were measured on a routing, by metric. They are kept only while a resource holds them. */
const measuredOn = memoize((_routing: Routing) => new Map<string, WeakRef<Float64Array>>());

/**
 * The costs between all pairs of attachments, row by row. `name` must be a key of ROUTE_METRICS. `previous` only saves
 * work: the result is the same without it.
 */
export function measureRoutes(routing: Routing, name: string, previous?: Routing): Float64Array {
  const known = measuredOn(routing).get(name)?.deref();
  if (known) return known;
  const metric = ROUTE_METRICS.get(name)!;
  const oldValues = previous && measuredOn(previous).get(name)?.deref();
  const values = (oldValues && measureChanges(routing, metric, previous, oldValues)) ?? measureAll(routing, metric);
  measuredOn(routing).set(name, new WeakRef(values));
  return values;
}

function measureAll(routing: Routing, metric: RouteMetric): Float64Array {
  const { graph, attachments } = routing;
  const reader = new MetricReader(graph, attachments, metric, metric.linkValues(graph));
  const size = countAttachments(attachments);
  const values = sharedArray(Float64Array, size * size);
  for (let row = 0; row < size; row++) {
    reader.open(treeOf(routing, row));
    reader.fill(values.subarray(row * size, (row + 1) * size));
  }
  if (metric.roundTrip) addReturnPaths(values, size);
  if (metric.precision) roundAll(values, metric.precision);
  return values;
}

function roundAll(values: Float64Array, precision: number): void {
  for (let at = 0; at < values.length; at++) values[at] = roundCost(values[at], precision);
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

/**
 * Copies the old costs, and measures those whose route has changed, or has a link with another value. Returns undefined
 * if the old costs are of no use. That holds for a round trip, whose two halves are not kept.
 */
function measureChanges(
  routing: Routing,
  metric: RouteMetric,
  previous: Routing,
  oldValues: Float64Array,
): Float64Array | undefined {
  const { graph, attachments } = routing;
  if (metric.roundTrip || graph.scale !== previous.graph.scale) return undefined;
  const diff = diffGraphs(previous.graph, graph);
  if (!diff.sameNodes || !isDeepStrictEqual(previous.attachments, attachments)) return undefined;

  const linkValues = metric.linkValues(graph);
  const oldLinkValues = metric.linkValues(previous.graph);
  const keptLinks = diff.links.map((link, oldLink) =>
    link !== NO_LINK && Object.is(linkValues[link], oldLinkValues[oldLink]) ? link : CHANGED_LINK,
  );
  if (routing.arrivals === previous.arrivals && !keptLinks.includes(CHANGED_LINK)) return oldValues;

  const reader = new MetricReader(graph, attachments, metric, linkValues);
  const columnsAt = columnsByNode(attachments, graph.nodeCount);
  const size = countAttachments(attachments);
  const values = sharedCopy(oldValues);
  for (let row = 0; row < size; row++) {
    const tree = treeOf(routing, row);
    const changed = changedArrivals(treeOf(previous, row).arrival, tree.arrival, keptLinks);
    if (changed.size === 0) continue;
    const costs = values.subarray(row * size, (row + 1) * size);
    reader.open(tree);
    if (changed.size > MAX_CHANGED_SHARE * graph.nodeCount) {
      reader.fill(costs);
      if (metric.precision) roundAll(costs, metric.precision);
      continue;
    }
    addDescendants(graph, tree.arrival, changed);
    // A PID may be attached at many of the changed nodes, and is measured once.
    const columns = new Set<number>();
    for (const node of changed) for (const column of columnsAt[node]) columns.add(column);
    for (const column of columns) costs[column] = roundCost(reader.costTo(column), metric.precision);
  }
  return values;
}

/** The nodes that are not reached over the same link as before. `keptLinks` gives each old link's new position. */
function changedArrivals(before: Int32Array, after: Int32Array, keptLinks: Int32Array): Set<number> {
  const changed = new Set<number>();
  for (let node = 0; (node = endOfKeptRun(before, after, keptLinks, node)) < after.length; node++) changed.add(node);
  return changed;
}

/** Most of a small rebuild is this loop. It makes no call, so that the compiler can keep the arrays in registers. */
function endOfKeptRun(before: Int32Array, after: Int32Array, keptLinks: Int32Array, node: number): number {
  const { length } = after;
  while (node < length && after[node] === (before[node] === NO_LINK ? NO_LINK : keptLinks[before[node]])) node++;
  return node;
}

function columnsByNode(attachments: Attachments, nodeCount: number): number[][] {
  const columns = Array.from({ length: nodeCount }, (): number[] => []);
  for (let column = 0; column < countAttachments(attachments); column++) {
    for (const node of nodesAt(attachments, column)) columns[node].push(column);
  }
  return columns;
}
