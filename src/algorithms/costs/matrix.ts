// What all cost algorithms have in common: the grid of PIDs, the size limit, and the step from metrics to cost types.
import { isPathVector } from '../../model/metrics.js';
import type { CostData, CostMatrix, PidGrid, RouteTable } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
import { sharedArray } from '../../model/shared-memory.js';
import { InputError } from '../../support/errors.js';
import { remembered } from '../../support/memo.js';
import type { AlgorithmInput } from '../algorithm.js';
import { tagOf } from '../tags.js';
import { ranksOf } from './ranks.js';

export type CostInput = AlgorithmInput<SpecOf<'cost-map' | 'endpoint-cost'>>;

/** The numerical values of one metric, laid out as in a CostMatrix. */
export interface Measured {
  intervals: number;
  values: Float64Array;
  /** They are ranks already, so the lowest is the best whatever the metric. */
  ranked?: boolean;
}

/** 5,000 PIDs by 5,000, in 200 MB. */
const MAX_COSTS = 25_000_000;

/** Throughput and bandwidth, with any statistical operator but those of spread. */
const MORE_IS_BETTER = /^(tput|bw-residual|bw-available)(:(?!std)|$)/;

/** `sources` and `destinations` are PID numbers in rising order. */
export function gridOf(pids: number, sources: number[], destinations: number[]): PidGrid {
  const positions = (members: number[]) => {
    const positionOf = sharedArray(Int32Array, pids).fill(-1);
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

/** The number of costs in a matrix, which is refused before anything of that size is made. */
export function countCosts({ rows, columns }: Pick<PidGrid, 'rows' | 'columns'>, intervals = 1): number {
  const count = rows * columns * intervals;
  if (count <= MAX_COSTS) return count;
  const shape = `${rows} source PIDs by ${columns} destination PIDs${intervals > 1 ? ` by ${intervals} intervals` : ''}`;
  throw new InputError(`${shape} make ${count} costs, and a cost type may have at most ${MAX_COSTS}`);
}

export function costDataOf(
  { spec }: CostInput,
  grid: PidGrid,
  measure: (metric: string) => Measured,
  routes?: RouteTable,
): CostData {
  const matrices = new Map<string, CostMatrix>();
  const measured = new Map<string, Measured>();
  for (const { name, mode, metric } of spec.offer.types.filter(type => !isPathVector(type))) {
    if (!measured.has(metric)) measured.set(metric, measure(metric));
    const { intervals, values, ranked } = measured.get(metric)!;
    // RFC 7285 §6.1.2.2: the lowest rank is the most preferred.
    const descending = MORE_IS_BETTER.test(metric) && !ranked;
    const rank = () => remembered([values], `ranks ${descending}`, () => ranksOf(values, descending));
    matrices.set(name, { ...grid, intervals, values: mode === 'ordinal' ? rank() : values });
  }
  const parts: unknown[] = [...matrices].flatMap(([name, { values }]) => [name, values]);
  if (routes) parts.push(routes.lastNode, routes.arrival, routes.linkFrom, routes.bandwidth, [...routes.persistentIds]);
  return { kind: 'costs', tag: tagOf(grid.rowOf, grid.columnOf, ...parts), matrices, ...(routes && { routes }) };
}
