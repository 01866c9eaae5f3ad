// Reads tables from the sheets of an Excel workbook, with the values that the spreadsheet shows.
import { quote } from '../../../support/errors.js';
import { childNamed, childrenNamed, type XmlElement } from '../../../support/xml.js';
import { parseDecimal, type ParseContext, type TableFormat } from '../../format.js';
import { composed } from '../input.js';
import { tableOfRows } from '../table/grid.js';
import { namedHeader, takeOpening, type Row } from '../table/header.js';
import { isEmpty, listed, textOf, type Cell } from '../table/table.js';
import { isZip } from '../zip.js';
import { Workbook, richText, type Sheet } from './workbook.js';

export const xlsx: TableFormat = {
  extensions: ['xlsx', 'xlsm'],
  binary: true,
  mappingLeaves: ['records', 'header', 'column', 'where', 'matrix', 'directed'],
  // Any other ZIP archive has been unpacked by now.
  recognises: ({ bytes }) => isZip(bytes),
  listRecords: ({ bytes }, context) => visibleSheets(new Workbook(bytes, context)).map(({ name }) => name),
  openTables({ bytes }, context) {
    if (!isZip(bytes)) throw context.error('it is not an xlsx workbook');
    const workbook = new Workbook(bytes, context);
    const { records } = context.options.table ?? {};
    const open = (sheet: Sheet) => new SheetReader(workbook, sheet, context.within(`sheet ${quote(sheet.name)}`));
    const sheets = (records ? sheetsNamed(records, workbook, context) : visibleSheets(workbook)).map(open);
    const filled = sheets.filter(({ opening }) => opening.length > 0);
    if (filled.length === 0) throw context.error('it is empty');
    return (records ? filled : [onlyTable(filled, context)]).map(sheet =>
      tableOfRows(() => sheet.rows(), sheet.context),
    );
  },
};

const visibleSheets = ({ sheets }: Workbook) => sheets.filter(({ isHidden }) => !isHidden);

function sheetsNamed(names: string[], workbook: Workbook, context: ParseContext): Sheet[] {
  const found = names.flatMap(wanted => {
    if (wanted === '*') return visibleSheets(workbook);
    const sheet = workbook.sheets.find(({ name }) => name.trim().toLowerCase() === wanted.trim().toLowerCase());
    if (sheet) return [sheet];
    throw context.error(`it has no sheet ${quote(wanted)}, but ${listed(workbook.sheets.map(({ name }) => name))}`);
  });
  return [...new Set(found)];
}

/** Chooses the only sheet, or the only one with a header that fits. */
function onlyTable(sheets: SheetReader[], context: ParseContext): SheetReader {
  const fitting =
    sheets.length === 1 ? sheets : sheets.filter(({ opening }) => namedHeader(opening, context.options.table));
  if (fitting.length === 1) return fitting[0];
  const names = listed((fitting.length > 0 ? fitting : sheets).map(({ sheet }) => sheet.name));
  throw context.error(`it has the sheets ${names}; name those to read in "records" of its "table", or * for all`);
}

/** Returns the position from 0 of a column such as "A" or "AB". */
const columnOf = (letters: string) => [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1;

class SheetReader {
  readonly opening: Row[];
  private readonly text: string;
  /** The last row of each range of merged cells that spans rows, by the column and the row at which it starts. */
  private readonly merges = new Map<string, number>();

  constructor(
    private readonly workbook: Workbook,
    readonly sheet: Sheet,
    readonly context: ParseContext,
  ) {
    this.text = workbook.textOf(sheet.part);
    for (const [, column, first, last] of this.text.matchAll(/mergeCell ref=["']([A-Z]{1,3})(\d+):\1(\d+)/g))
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
      if (textOf(cells[0])[0] !== '#' || /^#($|N\/A|[A-Z/0]+[!?])/.test(textOf(cells[0]))) yield { cells, line };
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
