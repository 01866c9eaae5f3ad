// Where the rows of cost tables go in a matrix.
import { locateRow, type CostTable, type Skipped } from '../../model/dataset.js';
import type { NetworkMapData, PidGrid } from '../../model/resource-data.js';
import type { Calendar } from '../../model/resource-spec.js';
import { InputError, quote } from '../../support/errors.js';
import type { SourceData } from '../algorithm.js';
import { pidFinder } from '../inputs.js';
import { countCosts, gridOf } from './matrix.js';

export interface PlacedTable extends SourceData<CostTable> {
  /** The position of a row's pair within one interval of the matrix, or -1 for a row that is left out. */
  pairOf(row: number): number;
}

/** The grid has the PIDs that some row names. Rows that name other PIDs are skipped. */
export function layOut(
  sources: SourceData<CostTable>[],
  map: NetworkMapData,
  skipped: Skipped,
): { grid: PidGrid; tables: PlacedTable[] } {
  const findPid = pidFinder(map);
  const [isSource, isDestination] = [new Uint8Array(map.pids.length), new Uint8Array(map.pids.length)];
  const pidsOfNames = sources.map(({ dataset }) => {
    const { names, src, dst } = dataset;
    const pidOf = Int32Array.from(names, findPid);
    for (let row = 0; row < src.length; row++) {
      const from = pidOf[src[row]];
      const to = pidOf[dst[row]];
      if (from >= 0 && to >= 0) isSource[from] = isDestination[to] = 1;
      else
        skipped.add(
          `${locateRow(dataset, row)}: the network map has no PID ${quote(names[from < 0 ? src[row] : dst[row]])}`,
        );
    }
    return pidOf;
  });
  const marked = (marks: Uint8Array) => [...marks.keys()].filter(pid => marks[pid] === 1);
  const grid = gridOf(map.pids.length, marked(isSource), marked(isDestination));
  const tables = sources.map((source, position) => {
    const { src, dst } = source.dataset;
    const pidOf = pidsOfNames[position];
    const pairOf = (row: number) => {
      const from = pidOf[src[row]];
      const to = pidOf[dst[row]];
      return from < 0 || to < 0 ? -1 : grid.rowOf[from] * grid.columns + grid.columnOf[to];
    };
    return { ...source, pairOf };
  });
  return { grid, tables };
}

/** A table with intervals needs a calendar, and a row for each of its pairs in each interval of that calendar. */
export function checkIntervals({ id, dataset, pairOf }: PlacedTable, grid: PidGrid, calendar?: Calendar): void {
  const { interval, names, src, dst } = dataset;
  if (!interval) return;
  const source = `source ${quote(id)}`;
  if (!calendar) throw new InputError(`the ${source} has an interval column, and the resource no calendar-attributes`);
  const { intervals } = calendar;
  const range = `the calendar has the intervals 0 to ${intervals - 1}`;
  const present = new Uint8Array(countCosts(grid, intervals));
  const firstRows = new Map<number, number>();
  for (let row = 0; row < interval.length; row++) {
    const pair = pairOf(row);
    if (interval[row] >= intervals)
      throw new InputError(`${source}: ${locateRow(dataset, row)}: ${range}, not ${interval[row]}`);
    if (pair < 0) continue;
    present[pair * intervals + interval[row]] = 1;
    if (!firstRows.has(pair)) firstRows.set(pair, row);
  }
  for (const [pair, row] of firstRows) {
    const missing = present.subarray(pair * intervals, (pair + 1) * intervals).indexOf(0);
    if (missing < 0) continue;
    const ends = `from ${quote(names[src[row]])} to ${quote(names[dst[row]])}`;
    throw new InputError(`${source}: ${locateRow(dataset, row)}: the costs ${ends} lack interval ${missing}; ${range}`);
  }
}

/** Whether some pair has different values of the metric in different intervals. */
export function changesByInterval({ dataset: { interval, metrics }, pairOf }: PlacedTable, metric: string): boolean {
  if (!interval) return false;
  const firstValues = new Map<number, number>();
  return metrics.get(metric.toLowerCase())!.some((value, row) => {
    const pair = pairOf(row);
    if (pair < 0 || Number.isNaN(value)) return false;
    if (!firstValues.has(pair)) firstValues.set(pair, value);
    return firstValues.get(pair) !== value;
  });
}
