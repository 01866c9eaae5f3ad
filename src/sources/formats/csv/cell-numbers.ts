// Numbers as a spreadsheet writes them, with either decimal mark and with separators between thousands.
import { InputError, quote } from '../../../support/errors.js';
import { parseDecimal } from '../numbers.js';
import type { Section } from './rows.js';

/** One separator before three digits may be either kind: 1.234 and 1,234. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/;

/** Gives a function that reads a cell of this table, or throws an InputError. NaN is no value. */
export function cellNumberReader(section: Section): (cell: string) => number {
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
