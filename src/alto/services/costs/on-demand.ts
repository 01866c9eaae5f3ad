// Gives one request the costs of a network that has no matrices. Each source PID takes a shortest-path tree, which is
// far more work than a cost, so trees count towards the limit on answers, and other requests get a turn after each.
import { isPathVector } from '../../../model/metrics.js';
import type { OnDemandCostData } from '../../../model/resource-data.js';
import type { CostType } from '../../../model/resource-spec.js';
import { ROUTE_METRICS, roundCost } from '../../../routing/metrics.js';
import { traceRoute } from '../../../routing/route-table.js';
import { PATHS, RowCache } from '../../../routing/row-cache.js';

/** The rows that each serving thread keeps for its clients. */
export const servedRows = new RowCache(128 << 20);
/** An operator's questions seldom come twice, and must not fill the memory of the threads that answer them. */
export const inspectedRows = new RowCache(4 << 20);

/** A search spends about as long on this many links as on a node. */
const LINKS_PER_NODE = 5;
const NO_ROW = new Float64Array(0);

/** How many items a tree counts as: about as many costs as can be written in the time that it takes. */
export function itemsPerTree({ graph, grid }: OnDemandCostData): number {
  return Math.max(graph.nodeCount, grid.columns, Math.ceil(graph.from.length / LINKS_PER_NODE));
}

/** Records that a client has asked for the costs from these PIDs. `now` is in milliseconds since the Unix epoch. */
export function markRowsUsed({ grid, usedAt }: OnDemandCostData, pids: number[], now: number): void {
  for (const pid of pids) if (pid >= 0 && grid.rowOf[pid] >= 0) usedAt[grid.rowOf[pid]] = now / 1000;
}

/** Computes a single cost at once, for an operator. */
export function costOfPair(data: OnDemandCostData, metric: string, src: number, dst: number): number {
  const { rowOf } = data.grid;
  if (src < 0 || dst < 0 || rowOf[src] < 0 || rowOf[dst] < 0) return NaN;
  const { roundTrip, precision } = ROUTE_METRICS.get(metric)!;
  const oneWay = (from: number, to: number) => inspectedRows.costs(data, metric, rowOf[from])[rowOf[to]];
  return roundCost(oneWay(src, dst) + (roundTrip ? oneWay(dst, src) : 0), precision);
}

/**
 * The costs between the sources and the destinations of one request, which are PID numbers or -1. Run `prepare`, and
 * then call `moveTo` for each source before reading its costs. Equal sources must follow each other.
 *
 * Plain costs are read from one row at a time. Ranks, round trips and paths need all pairs at once, so these are copied
 * out of their rows first. No tree is then needed twice, however small the cache is.
 */
export class OnDemandCosts {
  /** Whether there are ranks or round trips, which make each pair costly. */
  readonly holdsCosts: boolean;
  /** The number of trees that the request takes if none is cached. */
  readonly trees: number;
  private readonly metrics: string[] = [];
  /** The distinct rows of the sources, each with its position among them. */
  private readonly srcs: Map<number, number>;
  /** The same for the destinations, if the values of all pairs are held. */
  private readonly dsts: Map<number, number> | undefined;
  /** For each metric: the present source's row, or the costs of all pairs. */
  private readonly values: Float64Array[];
  private readonly paths: (number[] | undefined)[] | undefined;
  private readonly hasRoundTrip: boolean;
  private isPrepared = false;
  private presentRow = -1;

  /** With `inAnyOrder`, plain costs are held for all pairs too, so that they can be read without `moveTo`. */
  constructor(
    private readonly data: OnDemandCostData,
    types: CostType[],
    srcs: number[],
    dsts: number[],
    private readonly cache: RowCache,
    inAnyOrder = false,
  ) {
    for (const type of types)
      if (!isPathVector(type) && !this.metrics.includes(type.metric)) this.metrics.push(type.metric);
    this.values = this.metrics.map(() => NO_ROW);
    this.paths = types.some(isPathVector) ? [] : undefined;
    this.hasRoundTrip = this.metrics.some(isRoundTrip);
    this.holdsCosts = this.hasRoundTrip || types.some(({ mode }) => mode === 'ordinal');
    this.srcs = this.positionsOf(srcs);
    this.dsts = this.holdsCosts || this.paths || inAnyOrder ? this.positionsOf(dsts) : undefined;
    this.trees = this.srcs.size + (this.hasRoundTrip ? this.dsts!.size : 0);
  }

  /** The number of distinct source PIDs that have costs. */
  get sources(): number {
    return this.srcs.size;
  }

  /** Whether the request needs no new tree, if it is answered at once. */
  isCached(): boolean {
    const { data, cache } = this;
    const hasAll = (metric: string, rows: Map<number, number>) => {
      for (const row of rows.keys()) if (!cache.has(data, metric, row)) return false;
      return true;
    };
    if (this.paths && !hasAll(PATHS, this.srcs)) return false;
    return this.metrics.every(
      metric => hasAll(metric, this.srcs) && (!isRoundTrip(metric) || hasAll(metric, this.dsts!)),
    );
  }

  /** Yields an empty piece after each tree. */
  *prepare(): Generator<string> {
    const { data, cache, metrics, values, srcs, dsts } = this;
    if (!dsts || this.isPrepared) return;
    for (const at of metrics.keys()) values[at] = new Float64Array(srcs.size * dsts.size);
    for (const [row, src] of srcs) {
      for (const [at, metric] of metrics.entries()) {
        const costs = cache.costs(data, metric, row);
        for (const [column, dst] of dsts) values[at][src * dsts.size + dst] = costs[column];
      }
      if (this.paths) this.copyPaths(row, src * dsts.size, dsts);
      yield '';
    }
    for (const [row, dst] of this.hasRoundTrip ? dsts : []) {
      for (const [at, metric] of metrics.entries()) {
        if (!isRoundTrip(metric)) continue;
        const costs = cache.costs(data, metric, row);
        for (const [column, src] of srcs) values[at][src * dsts.size + dst] += costs[column];
      }
      yield '';
    }
    this.isPrepared = true;
  }

  /** Makes the costs of a source readable. Returns whether that took a new tree. */
  moveTo(src: number): boolean {
    const { data, cache, metrics } = this;
    const row = this.rowOf(src);
    if (this.dsts || row < 0 || row === this.presentRow) return false;
    this.presentRow = row;
    const { treeCount } = cache;
    for (let at = 0; at < metrics.length; at++) this.values[at] = cache.costs(data, metrics[at], row);
    return cache.treeCount !== treeCount;
  }

  /** Reads the numerical costs of one of the request's metrics. */
  readerOf(metric: string): { cost(src: number, dst: number): number } {
    const at = this.metrics.indexOf(metric);
    const { precision } = ROUTE_METRICS.get(metric)!;
    return {
      cost: (src, dst) => {
        const cell = this.cellOf(src, dst);
        return cell < 0 ? NaN : roundCost(this.values[at][cell], precision);
      },
    };
  }

  /** Returns the elements of a route in order, or undefined if there is no route. */
  elementsBetween(src: number, dst: number): number[] | undefined {
    return this.paths?.[this.cellOf(src, dst)];
  }

  private copyPaths(row: number, firstCell: number, dsts: Map<number, number>): void {
    const { graph, routes } = this.data;
    const { arrival, lastNode } = this.cache.routes(this.data, row);
    for (const [column, dst] of dsts) {
      const last = lastNode[column];
      this.paths![firstCell + dst] =
        last < 0 ? undefined : traceRoute(arrival, 0, graph.from, last, routes?.elementOfNode);
    }
  }

  /** The position of a pair in `values` and in `paths`, or -1. */
  private cellOf(src: number, dst: number): number {
    const row = this.rowOf(src);
    const column = this.rowOf(dst);
    if (row < 0 || column < 0) return -1;
    return this.dsts ? this.srcs.get(row)! * this.dsts.size + this.dsts.get(column)! : column;
  }

  /** A PID has the same number as a row and as a column. */
  private rowOf(pid: number): number {
    return pid < 0 ? -1 : this.data.grid.rowOf[pid];
  }

  private positionsOf(pids: number[]): Map<number, number> {
    const positions = new Map<number, number>();
    for (const pid of pids) {
      const row = this.rowOf(pid);
      if (row >= 0 && !positions.has(row)) positions.set(row, positions.size);
    }
    return positions;
  }
}

export function isRoundTrip(metric: string): boolean {
  return ROUTE_METRICS.get(metric)?.roundTrip === true;
}
