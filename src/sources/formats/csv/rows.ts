// Rows of delimited text (RFC 4180), with their lines.
import { createRequire } from 'node:module';

/** A piece of text whose lines end in LF. */
export interface Section {
  text: string;
  firstLine: number;
  delimiter: string;
}

export interface RowVisitor {
  /** Cells are trimmed. Blank rows and comments never arrive. */
  row(cells: string[], line: number): void;
  /** A row whose quotes are wrong. Reading goes on at the next line. */
  malformed(cause: string, line: number): void;
}

/** The longest row that may span lines. It also bounds what a quote without its partner costs. */
const MAX_SPAN = 1 << 16;
const OPENING_LINES = 100;

export const DELIMITERS = [',', '\t', ';'];

export function forEachRow({ text, firstLine, delimiter }: Section, visitor: RowVisitor): void {
  for (let start = 0, line = firstLine; start < text.length; line++) {
    let end = endOfLine(text, start);
    const content = text.slice(start, end);
    let cells = content.trimStart()[0] === '#' ? [] : splitSimply(content, delimiter);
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

/** Splits a line in which no quote protects anything. Nearly every line is such, and the parser is many times slower. */
function splitSimply(line: string, delimiter: string): string[] | undefined {
  const cells = line.split(delimiter);
  if (!line.includes('"')) return cells;
  for (const [at, cell] of cells.entries()) {
    cells[at] = /^"([^"]*)"$/.exec(cell)?.[1] ?? cell;
    if (cells[at].includes('"')) return undefined;
  }
  return cells;
}

/** The cells of one line, or none when it is blank or malformed. */
export function cellsOfLine(text: string, delimiter: string): string[] {
  let found: string[] = [];
  forEachRow({ text, firstLine: 1, delimiter }, { row: cells => (found = cells), malformed: () => {} });
  return found;
}

/** The lines among which a header or a first record is looked for, each with the offset of the next. */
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

/** The cells of the row that begins at `start`, or why it is malformed. */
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
