// Builds a cost table from rows with src, dst, a column for each cost metric, and an optional interval.
import { InputError, quote } from '../../../support/errors.js';
import { CostTableBuilder } from './builders.js';
import type { DatasetBuilder, Layout } from './layout.js';
import { numberIn } from './numbers.js';
import { isEmpty, textOf, type Cell, type Table } from './table.js';

/**
 * The registered cost metrics (RFC 7285 §14.2, RFC 9439 §8). In a heading, a statistical operator may follow after a
 * colon.
 */
export const COST_METRICS =
  'routingcost hopcount delay-ow delay-rt delay-variation lossrate tput bw-residual bw-available'.split(' ');

/** Finds the metric that a heading means. For example, "Delay OW" and "delay_ow" both mean "delay-ow". */
export function metricNamed(key: string): { metric: string; isKnown: boolean } {
  const [base, ...operator] = key.split(':').map(part => part.trim());
  const letters = (name: string) => name.replace(/[\s_-]/g, '');
  const known = COST_METRICS.find(metric => letters(metric) === letters(base));
  return { metric: [known ?? base, ...operator].join(':'), isKnown: known !== undefined || base === 'priv' };
}

export function costBuilder({ keys, made, error }: Layout, maxRows: number | undefined): DatasetBuilder {
  const [srcAt, dstAt, intervalAt] = ['src', 'dst', 'interval'].map(key => keys.indexOf(key));
  // An unknown column may be a metric of an extension. Once it is seen to hold text, it is dropped as a column of
  // notes.
  const columns = keys
    .map((key, at) => ({ at, ...metricNamed(key), isNote: false }))
    .filter(({ at }) => ![srcAt, dstAt, intervalAt].includes(at))
    .filter(
      ({ at, metric }, _, all) => at < made.length || !all.some(one => one.at < made.length && one.metric === metric),
    );
  if (columns.length === 0) throw error('a cost table needs a column for a cost metric, such as routingcost');
  for (const column of columns) {
    column.isNote = columns.some(other => other !== column && other.metric === column.metric);
    if (column.isNote && column.isKnown) throw error(`the header has the metric ${quote(column.metric)} twice`);
  }
  const builder = new CostTableBuilder(
    columns.map(({ metric }) => metric),
    maxRows,
  );

  const readCost = (cell: Cell, column: (typeof columns)[number], table: Table): number => {
    if (column.isNote) return NaN;
    try {
      return numberIn(cell, column.metric, table);
    } catch (error) {
      if (column.isKnown) throw error;
      column.isNote = true;
      return NaN;
    }
  };

  return {
    add(cells, table) {
      const src = cells[srcAt];
      const dst = cells[dstAt];
      if (isEmpty(src) || isEmpty(dst))
        throw new InputError(`${isEmpty(src) ? 'src' : 'dst'} is missing in ${quote(cells.join())}`);
      const costs = columns.map(column => readCost(cells[column.at], column, table));
      builder.add(
        textOf(src),
        textOf(dst),
        costs,
        intervalAt < 0 ? undefined : readInterval(textOf(cells[intervalAt])),
      );
      return 1;
    },
    finish(provenance) {
      const finished = builder.finish(provenance);
      for (const { metric, isNote } of columns) if (isNote) finished.metrics.delete(metric);
      return finished;
    },
  };
}

function readInterval(text: string): number {
  if (/^\d{1,9}([.,]0{1,2})?$/.test(text)) return parseInt(text);
  throw new InputError(`interval ${quote(text)} is not a whole number from 0 up`);
}
