// Turns cost tables into matrices: finds the cell of each row and merges the values.
import { locateRow, type CostTable, type Skipped } from '../../model/dataset.js';
import { isPerformanceMetric } from '../../model/metrics.js';
import { pidFinder } from '../../model/names.js';
import type { NetworkMapData, PidGrid } from '../../model/resource-data.js';
import { sharedArray } from '../../model/shared-memory.js';
import { quote } from '../../support/errors.js';
import type { SourceData } from '../algorithm.js';
import { rejectRow } from '../inputs.js';
import { countCosts, gridOf } from './matrix.js';

/** A cost table whose rows have been matched to the cells of a grid. */
export interface PlacedTable extends SourceData<CostTable> {
  /** The position of a row's pair within one interval of the matrix, or -1 for a row that is left out. */
  pairOf(row: number): number;
}

/** Makes a grid of the PIDs that the tables name. A row that names a PID which the network map lacks is skipped. */
export function layOutTables(
  sources: SourceData<CostTable>[],
  map: NetworkMapData,
  skipped: Skipped,
): { grid: PidGrid; tables: PlacedTable[] } {
  const findPid = pidFinder(map);
  const isSource = new Uint8Array(map.pids.length);
  const isDestination = new Uint8Array(map.pids.length);
  const pidsOfNames = sources.map(({ dataset }) => {
    const { names, src, dst } = dataset;
    const pidOf = Int32Array.from(names, findPid);
    for (let row = 0; row < src.length; row++) {
      const from = pidOf[src[row]];
      const to = pidOf[dst[row]];
      if (from >= 0 && to >= 0) {
        isSource[from] = 1;
        isDestination[to] = 1;
      } else {
        const unknown = names[from < 0 ? src[row] : dst[row]];
        skipped.add(`${locateRow(dataset, row)}: the network map has no PID ${quote(unknown)}`);
      }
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

/** The values that a metric allows (RFC 9439 §4, §5), as a test and as text for an error message. */
export function allowedValues(metric: string): { includes(value: number): boolean; text: string } {
  if (metric === 'hopcount')
    return { includes: value => Number.isInteger(value) && value >= 0, text: 'a whole number from 0 up' };
  if (/^lossrate(:(?!stdvar)|$)/.test(metric))
    return { includes: value => value >= 0 && value <= 100, text: 'from 0 to 100' };
  if (isPerformanceMetric(metric))
    return { includes: value => value >= 0 && value < Infinity, text: 'a number from 0 up' };
  return { includes: Number.isFinite, text: 'a finite number' };
}

/**
 * Merges one metric of several tables into the values of a matrix. A later table overrides an earlier one wherever it
 * has a value. A table without an interval column sets its value in every interval.
 */
export function mergeValues(
  tables: PlacedTable[],
  metric: string,
  grid: PidGrid,
  intervals: number,
  skipped: Skipped,
): Float64Array {
  const values = sharedArray(Float64Array, countCosts(grid, intervals)).fill(NaN);
  const pairs = grid.rows * grid.columns;
  for (const table of tables) {
    const { metrics, interval, ordinal, names, src, dst } = table.dataset;
    const column = metrics.get(metric.toLowerCase())!;
    const allowed = allowedValues(ordinal ? 'rank' : metric);
    const reject = (row: number, reason: string) =>
      rejectRow(
        table,
        skipped,
        `${locateRow(table.dataset, row)}: ${metric} from ${quote(names[src[row]])} to ${quote(names[dst[row]])} ${reason}`,
      );
    const written = new Uint8Array(values.length);
    for (let row = 0; row < column.length; row++) {
      const pair = table.pairOf(row);
      // Adding 0 turns -0 into 0, which has other bits and would change the tag.
      let value = column[row] + 0;
      if (pair < 0 || Number.isNaN(value)) continue;
      if (!allowed.includes(value)) {
        reject(row, `must be ${allowed.text}, not ${value}`);
        continue;
      }
      const first = interval && intervals > 1 ? interval[row] * pairs + pair : pair;
      if (written[first] === 1 && values[first] !== value) {
        reject(row, `is given twice, as ${values[first]} and as ${value}`);
        // Under skip-invalid the lower value is kept, so that the result does not depend on the order of the rows.
        value = Math.min(value, values[first]);
      }
      written[first] = 1;
      for (let at = first, end = interval ? first + 1 : values.length; at < end; at += pairs) values[at] = value;
    }
  }
  return values;
}
