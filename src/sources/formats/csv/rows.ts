// Splits delimited text (RFC 4180) into rows, and keeps track of their line numbers.
import { createRequire } from 'node:module';
import { requireHeap } from '../../../support/heap.js';

/** A piece of text whose lines end in LF. */
export interface Section {
  text: string;
  firstLine: number;
  delimiter: string;
}

export interface RowVisitor {
  /** Receives a row with its cells trimmed. It is not called for blank rows or comments. */
  row(cells: string[], line: number): void;
  /** Is called for a row with wrong quoting. Reading continues on the next line. */
  malformed(cause: string, line: number): void;
}

/** The longest row that may span several lines. It also bounds the time that an unclosed quote costs. */
const MAX_SPAN = 1 << 16;
/** The most heap that one character of a line becomes when the line is split into cells. */
const BYTES_PER_CHARACTER = 32;
const OPENING_LINES = 100;

export const DELIMITERS = [',', '\t', ';'];

export const uncommented = (line: string): string => line.replace(/^\s*#+/, '');

export function forEachRow({ text, firstLine, delimiter }: Section, visitor: RowVisitor): void {
  for (let start = 0, line = firstLine; start < text.length; line++) {
    let end = endOfLine(text, start);
    const content = text.slice(start, end);
    if (content.length > MAX_SPAN) requireHeap(BYTES_PER_CHARACTER * content.length, `line ${line}`);
    let cells = content.trimStart()[0] === '#' ? [] : splitFast(content, delimiter);
    const rowLine = line;
    if (!cells) {
      const parsed = parseRow(text, start, delimiter);
      if (typeof parsed === 'string') visitor.malformed(parsed, line);
      cells = typeof parsed === 'string' ? [] : parsed;
      for (let more = cells.join('').split('\n').length - 1; more > 0; more--, line++) end = endOfLine(text, end + 1);
    }
    for (let at = 0; at < cells.length; at++) cells[at] = cells[at].trim();
    if (hasContent(cells)) visitor.row(cells, rowLine);
    start = end + 1;
  }
}

function endOfLine(text: string, from: number): number {
  const end = text.indexOf('\n', from);
  return end < 0 ? text.length : end;
}

/** A spreadsheet saves a blank row as delimiters, and a comment as a row with one cell. */
function hasContent(cells: string[]): boolean {
  for (let at = 0; at < cells.length; at++) if (cells[at] !== '' && (at > 0 || cells[0][0] !== '#')) return true;
  return false;
}

/**
 * The fast path for a line whose quotes enclose no delimiter, quote or line break. Nearly every line is like that, and
 * the full parser is many times slower. Returns undefined for any other line.
 */
function splitFast(line: string, delimiter: string): string[] | undefined {
  const cells = delimiter === ' ' ? line.trim().split(/\s+/) : line.split(delimiter);
  if (!line.includes('"')) return cells;
  for (const [at, cell] of cells.entries()) {
    cells[at] = /^"([^"]*)"$/.exec(cell)?.[1] ?? cell;
    if (cells[at].includes('"')) return undefined;
  }
  return cells;
}

/** Returns the cells of one line, or an empty list if it is blank or malformed. */
export function cellsOfLine(text: string, delimiter: string): string[] {
  let found: string[] = [];
  forEachRow({ text, firstLine: 1, delimiter }, { row: cells => (found = cells), malformed: () => {} });
  return found;
}

/**
 * Yields the first lines of a text, to search for a header or a first record. `next` is the offset of the following
 * line.
 */
export function* openingLines(text: string): Generator<{ content: string; line: number; next: number }> {
  for (let start = 0, line = 1, tried = 0; start < text.length && tried < OPENING_LINES; line++) {
    const end = endOfLine(text, start);
    const content = text.slice(start, Math.min(end, start + MAX_SPAN));
    if (/^\s*[^\s#]/.test(content)) tried++;
    if (content !== '') yield { content, line, next: end + 1 };
    start = end + 1;
  }
}

type CsvParser = typeof import('csv-parse/sync');

/** The library is loaded for the first row that needs it. Most files have no such row. */
let csvParser: CsvParser | undefined;

/** Returns the cells of the row that begins at `start`, or a string that says why it is malformed. */
function parseRow(text: string, start: number, delimiter: string): string[] | string {
  csvParser ??= createRequire(import.meta.url)('csv-parse/sync') as CsvParser;
  const { CsvError, parse } = csvParser;
  const options = { delimiter, record_delimiter: '\n', trim: true, relax_quotes: true, to: 1 };
  for (const end of [endOfLine(text, start), endOfLine(text, start + MAX_SPAN)]) {
    try {
      return parse(text.slice(start, end), options)[0];
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      if (error.code !== 'CSV_QUOTE_NOT_CLOSED') return 'a quoted cell has more text after its closing quote';
    }
  }
  return 'a quote is not closed';
}
