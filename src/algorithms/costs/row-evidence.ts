// Explains the costs that come from tables: finds again the row that mergeValues took for a pair.
import { locateRow, type CostTable } from '../../model/dataset.js';
import type { ValueEvidence } from '../../model/explanation.js';
import { pidFinder, type PidFinder } from '../../model/names.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import { quote } from '../../support/errors.js';
import type { CostEvidence, CostQuestion } from '../algorithm.js';
import { allowedValues } from './tables.js';

/** A table in the configuration has no source. */
type Table = { id?: string; dataset: CostTable };
type Match = Table & { rows: number[] };

export function explainRows(tables: Table[], map: NetworkMapData, question: CostQuestion): CostEvidence {
  const findPid = pidFinder(map);
  const matches = tables.map(table => ({ ...table, rows: rowsOfPair(table.dataset, findPid, question) })).reverse();
  const noRow = `no row gives a cost from ${quote(map.pids[question.src])} to ${quote(map.pids[question.dst])}`;
  return {
    ofType: ({ metric }) =>
      chosenRow(matches, metric, question.intervalOf(metric)) ??
      unusableRow(matches, metric, question.intervalOf(metric)) ?? { reason: noRow },
  };
}

function rowsOfPair({ names, src, dst }: CostTable, findPid: PidFinder, question: CostQuestion): number[] {
  const pidOf = Int32Array.from(names, findPid);
  const rows: number[] = [];
  for (let row = 0; row < src.length; row++)
    if (pidOf[src[row]] === question.src && pidOf[dst[row]] === question.dst) rows.push(row);
  return rows;
}

/** Without an interval, the metric has one value for all of them, which the row of any interval gives. */
function rowsIn({ dataset, rows }: Match, interval: number | undefined): number[] {
  return rows.filter(row => interval === undefined || !dataset.interval || dataset.interval[row] === interval);
}

/** The last table with a valid value counts, and of its rows the one with the lowest. */
function chosenRow(matches: Match[], metric: string, interval: number | undefined): ValueEvidence | undefined {
  for (const match of matches) {
    const { id, dataset } = match;
    const values = dataset.metrics.get(metric.toLowerCase());
    if (!values) continue;
    const allowed = allowedValues(dataset.ordinal ? 'rank' : metric);
    const valid = rowsIn(match, interval).filter(row => allowed.includes(values[row]));
    if (valid.length === 0) continue;
    const row = valid.reduce((best, other) => (values[other] < values[best] ? other : best));
    return { source: id, location: locateRow(dataset, row), 'row-value': String(values[row]) };
  }
  return undefined;
}

function unusableRow(matches: Match[], metric: string, interval: number | undefined): ValueEvidence | undefined {
  for (const match of matches) {
    const { id, dataset } = match;
    const row = rowsIn(match, interval).at(0);
    if (row === undefined) continue;
    const value = dataset.metrics.get(metric.toLowerCase())?.[row] ?? NaN;
    const reason = Number.isNaN(value)
      ? `the row has no ${metric}`
      : `the row was skipped: ${metric} must be ${allowedValues(metric).text}, not ${value}`;
    return { source: id, location: locateRow(dataset, row), reason };
  }
  return undefined;
}
