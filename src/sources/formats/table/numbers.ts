// Parses numbers as people and spreadsheets write them: with either decimal mark, and with thousands separators.
import { InputError, quote } from '../../../support/errors.js';
import { parseDecimal } from '../../format.js';
import { isEmpty, type Cell, type Table } from './table.js';

/** A single separator before three digits, as in 1.234 or 1,234, may be a decimal mark or a thousands separator. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/;
/** What pandas, R, spreadsheets, databases and people write for a missing value. */
const NO_VALUE = /^(nan|na|#?n\/a|null|\\N|[-–—])$/i;

/**
 * Returns a parser for the numbers of one table. It returns NaN for a missing value, and throws an InputError for other
 * text. `usual` is the decimal mark to expect, and `findMarks` gives those that the table's other cells clearly use.
 */
export function numberReader(usual = '.', findMarks = (): string[] => []): Table['readNumber'] {
  let marksInUse: string[] | undefined;

  /** A separator is read as thousands only if the other cells and the usual mark agree on that. */
  const resolveAmbiguous = (cell: string, mark: string): number => {
    marksInUse ??= findMarks();
    const decimal = marksInUse.length === 1 ? marksInUse[0] : undefined;
    if (mark === (decimal ?? usual)) return Number(cell.replace(',', '.'));
    if (decimal === usual) return Number(cell.replace(mark, ''));
    throw new InputError(`${quote(cell)} is ambiguous: write ${cell.replace(mark, '')} or ${cell}0`);
  };

  return cell => {
    const mark = AMBIGUOUS.exec(cell)?.[1];
    if (mark) return resolveAmbiguous(cell, mark);
    const plain = parseDecimal(cell);
    if (!Number.isNaN(plain) || NO_VALUE.test(cell)) return plain;
    const [, whole, separator, fraction = 0] = GROUPED.exec(cell) ?? [];
    const value = parseDecimal(whole ? `${whole.replaceAll(separator, '')}.${fraction}` : cell.replace(',', '.'));
    if (Number.isNaN(value)) throw new InputError(`${quote(cell)} is not a number`);
    return value;
  };
}

/** Returns the number in a cell of the column `name`, or NaN if it has none. A loss may end in a percent sign. */
export function numberIn(cell: Cell, name: string, table: Pick<Table, 'readNumber'>): number {
  if (isEmpty(cell)) return NaN;
  if (typeof cell === 'number') return cell;
  try {
    return table.readNumber(cell.endsWith('%') && /^loss(rate)?\b/i.test(name) ? cell.slice(0, -1).trimEnd() : cell);
  } catch (error) {
    throw new InputError(`${name} ${(error as InputError).message}`);
  }
}

/** Multiplies a cell, and rounds off the error of binary fractions, so that 69.622 ms are 69622 µs. */
export function scaled(cell: Cell, scale: string, name: string, table: Pick<Table, 'readNumber'>): number | undefined {
  const product = numberIn(cell, name, table) * Number(scale);
  if (Math.abs(product) === Infinity) throw new InputError(`${name} ${quote(cell)} is too large to scale`);
  if (Number.isNaN(product)) return undefined;
  return Number.isInteger(product) ? product : Number(product.toPrecision(15));
}
