// Numbers as a spreadsheet writes them, with either decimal mark and with separators between thousands.
import { InputError, quote } from '../../../support/errors.js';
import { parseDecimal } from '../numbers.js';
import type { Section } from './rows.js';

type Mark = '.' | ',';

/** One separator before three digits may be either: 1.234 and 1,234. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const GROUPED = /^([+-]?[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/;

/** A whole cell in which the mark can only be decimal. */
const decimalUse = (mark: Mark, delimiter: string) =>
  new RegExp(`(?:^|${delimiter})"?-?(?:0[${mark}]\\d+|\\d+[${mark}](?:\\d{1,2}|\\d{4,}))"?(?:$|${delimiter})`, 'm');

/** Gives a function that reads a cell of this table, or throws an InputError. NaN is no value. */
export function cellNumberReader({ text, delimiter }: Section): (cell: string) => number {
  const usual: Mark = delimiter === ';' ? ',' : '.';
  let otherIsDecimal: boolean | undefined;
  return cell => {
    const mark = AMBIGUOUS.exec(cell)?.[1] as Mark | undefined;
    if (
      mark &&
      mark !== usual &&
      !(otherIsDecimal ??= decimalUse(mark, delimiter).test(text) && !decimalUse(usual, delimiter).test(text))
    ) {
      const choices = `${cell.replace(mark, '')} or ${cell.replace(mark, usual)}`;
      throw new InputError(`${quote(cell)} is ambiguous: write ${choices}`);
    }
    const plain = parseDecimal(cell);
    if (!Number.isNaN(plain)) return plain;
    const grouped = mark ? null : GROUPED.exec(cell);
    const value = parseDecimal(
      grouped
        ? `${grouped[1].replaceAll(grouped[2], '')}.${grouped[3] ?? 0}`
        : cell.replace(',', '.').replace('−', '-'),
    );
    if (Number.isNaN(value) && cell.toLowerCase() !== 'nan') throw new InputError(`${quote(cell)} is not a number`);
    return value;
  };
}
