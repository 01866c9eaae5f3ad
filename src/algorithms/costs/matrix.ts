// What all cost algorithms share: the check of metrics, the grid of PIDs, the size limit, and the step from the values
// of metrics to the matrices of cost types.
import { isMoreBetter, isPathVector } from '../../model/metrics.js';
import type { CostData, CostMatrix, PathElements, PidGrid, RouteTable } from '../../model/resource-data.js';
import type { Calendar, CostType, SpecOf } from '../../model/resource-spec.js';
import { sharedArray } from '../../model/shared-memory.js';
import { InputError, quote } from '../../support/errors.js';
import { cachedResult } from '../../support/memoize.js';
import type { AlgorithmInput } from '../algorithm.js';
import { partsOfIndex, tagOf } from '../tags.js';
import { ranksOf } from './ranks.js';

export type CostSpec = SpecOf<'cost-map' | 'endpoint-cost'>;
export type CostInput = AlgorithmInput<CostSpec>;

/** The numerical values of one metric, laid out as in a CostMatrix. */
export interface MetricValues {
  intervals: number;
  values: Float64Array;
  /** True if the values are ranks already. The lowest is then the best, whatever the metric. */
  ranked?: boolean;
  /** The calendar that the intervals belong to. */
  calendar?: Calendar;
}

/** The limit on the costs of one cost type: 5,000 PIDs by 5,000, which take 200 MB. */
export const MAX_COSTS = 25_000_000;

/** Throws an InputError for the first cost type that the algorithm cannot give. `hint` says what would work. */
export function checkMetrics(
  algorithm: string,
  { offer }: CostSpec,
  canGive: (type: CostType) => boolean,
  hint: string,
): void {
  const type = offer.types.find(each => !canGive(each));
  if (type)
    throw new InputError(`${algorithm} cannot give ${type.metric} for the cost type ${quote(type.name)}; ${hint}`);
}

/** The check of an algorithm that can give any metric, but knows no routes. */
export function refusePathVectors(algorithm: string, spec: CostSpec): void {
  checkMetrics(algorithm, spec, type => !isPathVector(type), 'path vectors need shortest-path');
}

/**
 * Gives a row to each source PID and a column to each destination PID. Both lists hold PID numbers in ascending order.
 */
export function gridOf(pidCount: number, sources: number[], destinations: number[]): PidGrid {
  const positions = (members: number[]) => {
    const positionOf = sharedArray(Int32Array, pidCount).fill(-1);
    members.forEach((pid, position) => (positionOf[pid] = position));
    return positionOf;
  };
  return {
    rowOf: positions(sources),
    columnOf: positions(destinations),
    rows: sources.length,
    columns: destinations.length,
  };
}

/**
 * Returns the number of costs in a matrix, or throws an InputError if it is over the limit. Call it before allocating.
 */
export function countCosts({ rows, columns }: Pick<PidGrid, 'rows' | 'columns'>, intervals = 1): number {
  const count = rows * columns * intervals;
  if (count <= MAX_COSTS) return count;
  const shape = `${rows} source PIDs by ${columns} destination PIDs${intervals > 1 ? ` by ${intervals} intervals` : ''}`;
  throw new InputError(`${shape} make ${count} costs, and a cost type may have at most ${MAX_COSTS}`);
}

/**
 * Makes the matrix of each offered cost type. `measure` is called once for each metric; ordinal types get its ranks.
 */
export function costDataOf(
  { spec }: CostInput,
  grid: PidGrid,
  measure: (metric: string) => MetricValues,
  routes?: RouteTable,
): CostData {
  const matrices = new Map<string, CostMatrix>();
  const measured = new Map<string, MetricValues>();
  for (const { name, mode, metric } of spec.offer.types.filter(type => !isPathVector(type))) {
    if (!measured.has(metric)) measured.set(metric, measure(metric));
    const { intervals, values, ranked, calendar } = measured.get(metric)!;
    // The lowest rank is the most preferred (RFC 7285 §6.1.2.2), so the highest bandwidth gets rank 1.
    const descending = isMoreBetter(metric) && !ranked;
    const rank = () => cachedResult([values], `ranks ${descending}`, () => ranksOf(values, descending));
    const matrix: CostMatrix = { ...grid, intervals, values: mode === 'ordinal' ? rank() : values };
    if (calendar && calendar !== spec.offer.calendar) matrix.calendar = calendar;
    matrices.set(name, matrix);
  }
  const parts: unknown[] = [...matrices].flatMap(([name, { values, calendar }]) =>
    calendar ? [name, values, calendar] : [name, values],
  );
  if (routes) parts.push(routes.lastNode, routes.arrival, routes.linkFrom, ...partsOfElements(routes));
  return { kind: 'costs', tag: tagOf(grid.rowOf, grid.columnOf, ...parts), matrices, ...(routes && { routes }) };
}

/** All that path vectors read besides the routes between PIDs, as parts for tagOf. */
export function partsOfElements({ bandwidth, persistentIds, keys, elementOfNode, holders }: PathElements): unknown[] {
  const ofHolders = holders ? [holders.network.routesTag, ...partsOfIndex(holders.prefixes)] : [];
  return [bandwidth, [...persistentIds], keys, elementOfNode, ...ofHolders];
}
