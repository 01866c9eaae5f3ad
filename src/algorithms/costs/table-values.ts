// The values of one metric, merged from cost tables.
import { locateRow, type Skipped } from '../../model/dataset.js';
import { isPerformanceMetric } from '../../model/metrics.js';
import type { PidGrid } from '../../model/resource-data.js';
import { sharedArray } from '../../model/shared-memory.js';
import { quote } from '../../support/errors.js';
import { rejectRow } from '../inputs.js';
import { countCosts } from './matrix.js';
import type { PlacedTable } from './table-layout.js';

/** What the values of a metric have to be (RFC 9439 §4, §5). */
function ruleOf(metric: string): { holds(value: number): boolean; text: string } {
  if (metric === 'hopcount')
    return { holds: value => Number.isInteger(value) && value >= 0, text: 'a whole number from 0 up' };
  if (/^lossrate(:(?!stdvar)|$)/.test(metric))
    return { holds: value => value >= 0 && value <= 100, text: 'from 0 to 100' };
  if (isPerformanceMetric(metric))
    return { holds: value => value >= 0 && value < Infinity, text: 'a number from 0 up' };
  return { holds: Number.isFinite, text: 'a finite number' };
}

/** A later table overrides an earlier one wherever it has a value. One without intervals does so in every interval. */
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
    const rule = ruleOf(ordinal ? 'rank' : metric);
    const reject = (row: number, fault: string) =>
      rejectRow(
        table,
        skipped,
        `${locateRow(table.dataset, row)}: ${metric} from ${quote(names[src[row]])} to ${quote(names[dst[row]])} ${fault}`,
      );
    const written = new Uint8Array(values.length);
    for (let row = 0; row < column.length; row++) {
      const pair = table.pairOf(row);
      // Adding 0 turns -0 into 0, which has other bits and would change the tag.
      let value = column[row] + 0;
      if (pair < 0 || Number.isNaN(value)) continue;
      if (!rule.holds(value)) {
        reject(row, `must be ${rule.text}, not ${value}`);
        continue;
      }
      const first = interval && intervals > 1 ? interval[row] * pairs + pair : pair;
      if (written[first] === 1 && values[first] !== value) {
        reject(row, `is given twice, as ${values[first]} and as ${value}`);
        value = Math.min(value, values[first]);
      }
      written[first] = 1;
      for (let at = first, end = interval ? first + 1 : values.length; at < end; at += pairs) values[at] = value;
    }
  }
  return values;
}
