// Finds the header of delimited text or of a sheet, below any titles.
import { quote, type InputError } from '../../../support/errors.js';
import type { ParseContext, TableMapping } from '../../format.js';
import { WANTED_COLUMNS, isEmpty, isPosition, kindOf, lowerCased, namesReadBy, textOf, type Cell } from './table.js';

export interface Row {
  cells: Cell[];
  line: number;
}

/** How many rows are searched for the header. */
const OPENING_ROWS = 100;

export const headingsOf = (cells: Cell[]): string[] => Array.from(cells, cell => textOf(cell).replace(/\r?\n/g, ' '));

/**
 * Scores how much a row looks like the header, by the names in it. A title such as "Prefix" or "Entity,Example Ltd" also
 * names a key column, so the row with the highest score wins. A row that scores 0 is none.
 */
export function headerScore(headings: string[], mapping: TableMapping | undefined): number {
  if (mapping?.matrix) return 0;
  const keys = lowerCased(headings);
  const mapped = lowerCased(namesReadBy(mapping)).filter(name => !isPosition(name) && keys.includes(name));
  const rule = kindOf(keys);
  const isWide = keys.filter(Boolean).length > 1;
  const own = !rule ? 0 : rule.needs.length > 1 ? 3 : isWide ? 2 : 1;
  return own + 4 * mapped.length + (mapped.length > 0 && isWide ? 1 : 0);
}

/** Returns the first candidate with the highest score, unless all have 0. */
export function bestOf<T>(candidates: Iterable<T>, scoreOf: (candidate: T) => number): T | undefined {
  let best: T | undefined;
  let highest = 0;
  for (const candidate of candidates) {
    const score = scoreOf(candidate);
    if (score <= highest) continue;
    best = candidate;
    highest = score;
  }
  return best;
}

/** The number of cells up to the last that has a value. */
export const widthOf = ({ cells }: Row): number => cells.findLastIndex(cell => !isEmpty(cell)) + 1;

/** Where no name shows the header, it is the first row that is as wide as most rows, and mostly filled. */
export function firstFullRow(rows: Row[]): Row | undefined {
  const usual = rows.map(widthOf).sort((a, b) => a - b)[rows.length >> 1];
  return rows.find(row => widthOf(row) >= usual && 2 * row.cells.filter(cell => !isEmpty(cell)).length >= usual);
}

export function missingHeader(first: { text: string; line: number } | undefined, context: ParseContext): InputError {
  if (!first) return context.error('it is empty');
  const advice = 'a "table" mapping reads other columns, and "altod inspect" suggests one';
  return context.error(
    `a header with ${WANTED_COLUMNS} is missing; the first row is ${quote(first.text)}; ${advice}`,
    first.line,
  );
}

export function takeOpening(rows: Iterable<Row>): Row[] {
  const opening: Row[] = [];
  for (const row of rows) if (opening.push(row) === OPENING_ROWS) break;
  return opening;
}

/** Finds the header among rows that are already split into cells. */
export const namedHeader = (opening: Row[], mapping: TableMapping | undefined): Row | undefined =>
  bestOf(opening, ({ cells }) => headerScore(headingsOf(cells), mapping));
