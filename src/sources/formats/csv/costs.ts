import type { CostTable, RowProvenance } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import { lineFinder } from '../../../support/text.js';
import { parseDecimal, type Records } from '../../format.js';
import { CostTableBuilder } from '../tables.js';
import type { Header } from './header.js';
import type { Section } from './rows.js';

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
      const src = cells[srcAt];
      const dst = cells[dstAt];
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

/** One separator before three digits may be either kind: 1.234 and 1,234. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/;

/** Gives a function that reads a cell of this table, or throws an InputError. NaN is no value. */
function cellNumberReader(section: Section): (cell: string) => number {
  const usual = section.delimiter === ';' ? ',' : '.';
  let shown: string[] | undefined;

  /** What the other cells show decides, unless it speaks against the mark that goes with the delimiter. */
  const settle = (cell: string, mark: string): number => {
    shown ??= ['.', ','].filter(other => showsDecimalMark(section, other));
    const decimal = shown.length === 1 ? shown[0] : undefined;
    if (mark === (decimal ?? usual)) return Number(cell.replace(',', '.'));
    if (decimal === usual) return Number(cell.replace(mark, ''));
    throw new InputError(`${quote(cell)} is ambiguous: write ${cell.replace(mark, '')} or ${cell}0`);
  };

  return cell => {
    const mark = AMBIGUOUS.exec(cell)?.[1];
    if (mark) return settle(cell, mark);
    const plain = parseDecimal(cell);
    if (!Number.isNaN(plain)) return plain;
    const [, whole, separator, fraction = 0] = GROUPED.exec(cell) ?? [];
    const value = parseDecimal(whole ? `${whole.replaceAll(separator, '')}.${fraction}` : cell.replace(',', '.'));
    if (Number.isNaN(value) && cell.toLowerCase() !== 'nan') throw new InputError(`${quote(cell)} is not a number`);
    return value;
  };
}

/** Whether some cell is a number in which this mark can only be the decimal one. */
function showsDecimalMark({ text, delimiter }: Section, mark: string): boolean {
  const whole = `(?:\\d+|\\d{1,3}(?:[${mark === '.' ? ',' : '.'}]\\d{3})+)`;
  const number = `-?(?:0[${mark}]\\d+|${whole}[${mark}](?:\\d{1,2}|\\d{4,}))`;
  const cell = mark === delimiter ? `"${number}%?"` : `"?${number}%?"?`;
  return new RegExp(`(?:^|${delimiter})${cell}(?:$|${delimiter})`, 'm').test(text);
}
