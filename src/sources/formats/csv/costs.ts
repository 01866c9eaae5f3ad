// The rows of a cost table: src, dst, a column for each cost metric, and perhaps interval.
import type { CostTable, RowProvenance } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import { lineFinder } from '../../../support/text.js';
import { CostTableBuilder } from '../cost-table.js';
import type { Records } from '../records.js';
import { cellNumberReader } from './cell-numbers.js';
import type { Header } from './header.js';

/** RFC 7285 §14.2 and RFC 9439 §8. A statistical operator may follow a colon. */
const METRICS = 'routingcost hopcount delay-ow delay-rt delay-variation lossrate tput bw-residual bw-available'.split(
  ' ',
);

/** A header may spell "delay-ow" as "Delay OW" or "delay_ow". */
function metricNamed(header: string): { metric: string; isKnown: boolean; isPercent: boolean } {
  const [base, ...operator] = header.split(':').map(part => part.trim());
  const letters = (name: string) => name.replace(/[\s_-]/g, '');
  const known = METRICS.find(metric => letters(metric) === letters(base));
  return {
    metric: [known ?? base, ...operator].join(':'),
    isKnown: known !== undefined || base === 'priv',
    isPercent: known === 'lossrate',
  };
}

/** Reserving room for more would let a file of blank lines take much memory. */
const SHORTEST_ROW = 'a,b,1\n'.length;

export function costRows(
  { keys, body, line }: Header,
  records: Records,
): { add(cells: string[]): void; finish(provenance: RowProvenance): CostTable } {
  const [srcAt, dstAt, intervalAt] = ['src', 'dst', 'interval'].map(key => keys.indexOf(key));
  // Any other column may be a metric of an extension. It is dropped, as a note, once it shows text.
  const columns = keys
    .map((key, at) => ({ at, ...metricNamed(key), isNote: false }))
    .filter(({ at, metric }) => metric !== '' && ![srcAt, dstAt, intervalAt].includes(at));
  if (columns.length === 0)
    throw records.fault('a cost table needs a column for a cost metric, such as routingcost', line);
  for (const column of columns) {
    column.isNote = columns.some(other => other !== column && other.metric === column.metric);
    if (column.isNote && column.isKnown)
      throw records.fault(`the header has the metric ${quote(column.metric)} twice`, line);
  }
  const rows = Math.min(lineFinder(body.text)(body.text.length), Math.ceil(body.text.length / SHORTEST_ROW));
  const table = new CostTableBuilder(
    columns.map(({ metric }) => metric),
    rows,
  );
  const readNumber = cellNumberReader(body);

  const readCost = (text: string | undefined, column: (typeof columns)[number]): number => {
    if (!text || column.isNote) return NaN;
    try {
      return readNumber(column.isPercent ? text.replace(/\s?%$/, '') : text);
    } catch (error) {
      if (column.isKnown) throw new InputError(`${column.metric} ${(error as InputError).message}`);
      column.isNote = true;
      return NaN;
    }
  };

  return {
    add(cells) {
      const [src, dst] = [cells[srcAt], cells[dstAt]];
      if (!src || !dst)
        throw new InputError(`${src ? 'dst' : 'src'} is missing in ${quote(cells.join(body.delimiter))}`);
      const costs = columns.map(column => readCost(cells[column.at], column));
      table.add(src, dst, costs, intervalAt < 0 ? undefined : readInterval(cells[intervalAt] ?? ''));
    },
    finish(provenance) {
      const finished = table.finish(provenance);
      for (const { metric, isNote } of columns) if (isNote) finished.metrics.delete(metric);
      return finished;
    },
  };
}

function readInterval(text: string): number {
  if (/^\d{1,9}([.,]0{1,2})?$/.test(text)) return parseInt(text);
  throw new InputError(`interval ${quote(text)} is not a whole number from 0 up`);
}
