// Reads the rows of a CSV cost table: src, dst, a column for each cost metric, and an optional interval. Numbers may be
// as a spreadsheet writes them, with either decimal mark and with thousands separators.
import type { CostTable, RowProvenance } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import { lineFinder } from '../../../support/text.js';
import { parseDecimal, type ParseContext } from '../../format.js';
import { CostTableBuilder } from '../tables.js';
import type { Header } from './header.js';
import type { Section } from './rows.js';

/**
 * The registered cost metrics (RFC 7285 §14.2, RFC 9439 §8). In a heading, a statistical operator may follow after a
 * colon.
 */
const METRICS = 'routingcost hopcount delay-ow delay-rt delay-variation lossrate tput bw-residual bw-available'.split(
  ' ',
);

/** Finds the metric that a heading means. For example, "Delay OW" and "delay_ow" both mean "delay-ow". */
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

/** This bounds the number of rows to reserve, so that a file of blank lines cannot take much memory. */
const SHORTEST_ROW = 'a,b,1\n'.length;

/** Checks the header of a cost table, and returns a builder for its rows. */
export function costRows(
  { keys, body, line }: Header,
  context: ParseContext,
): { add(cells: string[]): void; finish(provenance: RowProvenance): CostTable } {
  const [srcAt, dstAt, intervalAt] = ['src', 'dst', 'interval'].map(key => keys.indexOf(key));
  // An unknown column may be a metric of an extension. Once it is seen to hold text, it is dropped as a column of
  // notes.
  const columns = keys
    .map((key, at) => ({ at, ...metricNamed(key), isNote: false }))
    .filter(({ at, metric }) => metric !== '' && ![srcAt, dstAt, intervalAt].includes(at));
  if (columns.length === 0)
    throw context.error('a cost table needs a column for a cost metric, such as routingcost', line);
  for (const column of columns) {
    column.isNote = columns.some(other => other !== column && other.metric === column.metric);
    if (column.isNote && column.isKnown)
      throw context.error(`the header has the metric ${quote(column.metric)} twice`, line);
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

/** A single separator before three digits, as in 1.234 or 1,234, may be a decimal mark or a thousands separator. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/;

/**
 * Returns a parser for the numbers of this table. The parser returns NaN for "NaN", and throws an InputError for other
 * text.
 */
function cellNumberReader(section: Section): (cell: string) => number {
  const usual = section.delimiter === ';' ? ',' : '.';
  let marksInUse: string[] | undefined;

  /**
   * Resolves an ambiguous number. The decimal mark is the one that the other cells clearly use, or else the usual one
   * for the delimiter. A separator is read as thousands only if the cells and the delimiter agree on that.
   */
  const resolveAmbiguous = (cell: string, mark: string): number => {
    marksInUse ??= ['.', ','].filter(other => showsDecimalMark(section, other));
    const decimal = marksInUse.length === 1 ? marksInUse[0] : undefined;
    if (mark === (decimal ?? usual)) return Number(cell.replace(',', '.'));
    if (decimal === usual) return Number(cell.replace(mark, ''));
    throw new InputError(`${quote(cell)} is ambiguous: write ${cell.replace(mark, '')} or ${cell}0`);
  };

  return cell => {
    const mark = AMBIGUOUS.exec(cell)?.[1];
    if (mark) return resolveAmbiguous(cell, mark);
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
