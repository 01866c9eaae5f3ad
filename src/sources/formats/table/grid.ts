// Makes a table of rows and columns, as delimited text and sheets have them, and refuses a header that is misplaced.
import { parseAddressEntity, parsePrefix } from '../../../model/address.js';
import { isPidName } from '../../../model/names.js';
import type { ParseContext, TableMapping } from '../../format.js';
import {
  firstFullRow,
  headerScore,
  headingsOf,
  missingHeader,
  namedHeader,
  takeOpening,
  widthOf,
  type Row,
} from './header.js';
import { numberReader } from './numbers.js';
import { isPosition, kindOf, lowerCased, sourcesOf, type Cell, type Table } from './table.js';

export interface Grid extends Pick<Table, 'readNumber' | 'maxRows'> {
  /** Absent if the mapping says that there is none. */
  header?: Row;
  opening: Row[];
  /** Visits the rows below the header. */
  forEachRow(visit: (cells: Cell[], line: number) => void): void;
}

export function gridTable({ header, opening, forEachRow, ...rest }: Grid, context: ParseContext): Table {
  if (!header) {
    const width = Math.max(0, ...opening.map(widthOf));
    return { context, headings: Array.from({ length: width }, (_, at) => String(at + 1)), forEachRow, ...rest };
  }
  const headings = headingsOf(header.cells);
  const isData = dataTest(headings, context.options.table);
  if (headerScore(headings, context.options.table) === 0 && isData(headings))
    throw context.error('this row is data, not a header; set "header" to false', header.line);
  const stray = opening.find(
    row => row.line < header.line && row.cells.filter(Boolean).length > 1 && isData(headingsOf(row.cells)),
  );
  if (stray) throw context.error(`this row stands above the header, which is on line ${header.line}`, stray.line);
  const repeats = repeatedHeaderTest(lowerCased(headings));
  return {
    ...rest,
    context,
    headings,
    headerLine: header.line,
    forEachRow: visit =>
      forEachRow((cells, line) => {
        const repeat = repeats(cells);
        if (repeat === 'reordered')
          throw context.error(`this header has another order than that on line ${header.line}`, line);
        if (!repeat) visit(cells, line);
      }),
  };
}

/** Makes a table of rows that are already split into cells. `rows` starts anew with each call. */
export function tableOfRows(rows: () => Iterable<Row>, context: ParseContext): Table {
  const mapping = context.options.table;
  const opening = takeOpening(rows());
  const hasHeader = mapping?.header ?? true;
  const header = hasHeader ? (namedHeader(opening, mapping) ?? (mapping && firstFullRow(opening))) : undefined;
  const [first] = opening;
  if (hasHeader && !header) throw missingHeader(first && { text: first.cells.join(), line: first.line }, context);
  const forEachRow: Grid['forEachRow'] = visit => {
    for (const { cells, line } of rows()) if (line > (header?.line ?? 0)) visit(cells, line);
  };
  return gridTable({ header, opening, forEachRow, readNumber: numberReader() }, context);
}

/** Returns a test for a data row. One stands above the header when a table is sorted together with its header. */
function dataTest(headings: string[], mapping: TableMapping | undefined): (cells: string[]) => boolean {
  const original = lowerCased(headings);
  const keys = [...original];
  for (const rule of mapping?.column ?? []) {
    const positions = lowerCased(sourcesOf(rule)).map(name =>
      isPosition(name) ? Number(name) - 1 : original.indexOf(name),
    );
    const at = positions.find(position => position >= 0 && position < keys.length);
    if (at !== undefined) keys[at] = rule.name.toLowerCase();
  }
  const rule = mapping?.matrix ? undefined : kindOf(keys);
  return cells => {
    if (!rule) return false;
    const [key = '', second = ''] = rule.needs.map(name => cells[keys.indexOf(name)]);
    if (rule.kind === 'property') return parseAddressEntity(key) !== undefined;
    if (rule.kind === 'prefix') return parsePrefix(key) !== undefined;
    if (rule.kind === 'range') return [key, second].every(end => parsePrefix(end) || /^\d+$/.test(end));
    const areNames = cells === headings || (isPidName(key) && isPidName(second));
    return areNames && cells.length === keys.length && cells.some(cell => /^\d[\d.,]*$/.test(cell));
  };
}

/** Concatenated files repeat their header. Returns a test for whether a row is the header again, and in which order. */
function repeatedHeaderTest(keys: string[]): (cells: Cell[]) => 'same' | 'reordered' | undefined {
  const named = new Set(keys.filter(Boolean));
  const longest = keys.reduce((length, key) => Math.max(length, key.length), 0);
  const keyAt = keys.indexOf(kindOf(keys)?.needs[0] ?? [...named][0]);
  return cells => {
    // This cheap test rules out nearly every data row.
    const cell = cells[keyAt];
    if (typeof cell !== 'string' || cell.length > longest || !named.has(cell.toLowerCase())) return undefined;
    const again = lowerCased(headingsOf(cells));
    if (keys.every((key, at) => key === (again[at] ?? ''))) return 'same';
    const present = new Set(again);
    return [...named].every(key => present.has(key)) ? 'reordered' : undefined;
  };
}
