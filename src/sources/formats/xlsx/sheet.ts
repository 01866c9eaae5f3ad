// Reads the rows of one sheet, with the values that the spreadsheet shows.
import { quote } from '../../../support/errors.js';
import { childNamed, childrenNamed, type XmlElement } from '../../../support/xml.js';
import { parseDecimal, type ParseContext } from '../../format.js';
import { composed } from '../input.js';
import { takeOpening, type Row } from '../table/header.js';
import { isEmpty, textOf, type Cell } from '../table/table.js';
import { richText, type Sheet, type Workbook } from './workbook.js';

/** A row that starts with # is a comment, unless that is the heading of a column of numbers or the error of a formula. */
const COMMENT = /^#(?!$|N\/A|[A-Z/0]+[!?])/;

/** Returns the position from 0 of a column such as "A" or "AB". */
const columnOf = (letters: string) => [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1;

export class SheetReader {
  readonly opening: Row[];
  private readonly text: string;
  /** The last row of each range of merged cells, by the column and the row at which it starts. */
  private readonly merges = new Map<string, number>();

  constructor(
    private readonly workbook: Workbook,
    readonly sheet: Sheet,
    readonly context: ParseContext,
  ) {
    this.text = workbook.textOf(sheet.part);
    for (const [, column, first, last] of this.text.matchAll(/mergeCell ref=["']([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)/g))
      this.merges.set(`${columnOf(column)} ${first}`, Number(last));
    this.opening = takeOpening(this.rows());
  }

  *rows(): Generator<Row> {
    /** A merged cell has its value in its first row alone, but people read it as that of all its rows. */
    const merged = new Map<number, { cell: Cell; lastLine: number }>();
    let line = 0;
    for (const row of this.workbook.itemsOf(this.text, 'sheetData', 'row')) {
      line = Math.max(line + 1, Number(row.attributes.r) || 0);
      const cells = this.cellsOf(row, line);
      const [first, ...others] = Object.keys(cells).map(Number);
      if (first === undefined) continue;
      for (const [at, { cell, lastLine }] of merged) {
        if (line > lastLine) merged.delete(at);
        else cells[at] ??= cell;
      }
      for (const at of this.merges.size > 0 ? [first, ...others] : []) {
        const lastLine = this.merges.get(`${at} ${line}`);
        if (lastLine) merged.set(at, { cell: cells[at], lastLine });
      }
      if (!COMMENT.test(textOf(cells[0]))) yield { cells, line };
    }
  }

  private cellsOf(row: XmlElement, line: number): Cell[] {
    const cells: Cell[] = [];
    let at = -1;
    for (const element of childrenNamed(row, 'c')) {
      const letters = /^[A-Z]{1,3}/.exec(element.attributes.r ?? '')?.[0];
      at = letters ? columnOf(letters) : at + 1;
      const value = this.valueOf(element, line);
      const cell = typeof value === 'string' ? composed(value).trim() : value;
      if (!isEmpty(cell)) cells[at] = cell;
    }
    return cells;
  }

  /** A formula counts with the result that the spreadsheet has saved. */
  private valueOf(element: XmlElement, line: number): Cell {
    const { t: type = 'n', s: style } = element.attributes;
    const inline = childNamed(element, 'is');
    if (inline) return richText(inline);
    const text = childNamed(element, 'v')?.text ?? '';
    if (text === '' && type !== 'str' && childNamed(element, 'f'))
      this.context.warn('a formula has no saved result, so its cell is empty; save the file in a spreadsheet program');
    if (text === '') return undefined;
    if (type === 'b') return text === '1' ? 'TRUE' : 'FALSE';
    if (type === 's') {
      const shared = this.workbook.strings[Number(text)];
      if (shared === undefined) throw this.context.error(`the shared string ${quote(text)} is missing`, line);
      return shared;
    }
    const number = type === 'n' ? parseDecimal(text) : NaN;
    if (Number.isNaN(number)) return text;
    // A spreadsheet keeps 15 digits, and the file has more: 0.1 + 0.2 is saved as 0.30000000000000004.
    const shown = (value: number) => Number(value.toPrecision(15));
    return this.workbook.showsPercent[Number(style)] ? `${shown(100 * number)}%` : shown(number);
  }
}
