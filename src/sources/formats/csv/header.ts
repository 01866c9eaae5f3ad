// Finds the header of delimited text, and with it the delimiter.
import { parsePrefix } from '../../../model/address.js';
import type { TableMapping } from '../../format.js';
import { bestOf, firstFullRow, headerScore, takeOpening, type Row } from '../table/header.js';
import { textOf } from '../table/table.js';
import { DELIMITERS, cellsOfLine, openingLines, uncommented, type Section } from './rows.js';

export interface Header {
  cells: string[];
  line: number;
  body: Section;
}

const MAX_WRAPPED = 4096;
/** These also occur within ordinary cells, so they count only under a mapping, and where no other delimiter does. */
const RARE_DELIMITERS = ['|', ' '];

/** Finds the header by the names in it. With `inComments`, it also accepts one in a comment: "# prefix,pid". */
export function findHeader(text: string, mapping?: TableMapping, inComments = false): Header | undefined {
  const delimiters = mapping ? [...new Set([...DELIMITERS, usualDelimiter(text)])] : DELIMITERS;
  function* candidates() {
    for (const opening of openingLines(text)) {
      if (!mapping && !/prefix|src|entity|first|from|"/i.test(opening.content)) continue;
      const content = inComments ? uncommented(opening.content) : opening.content;
      const splits = delimiters.map(delimiter => headerAt(text, { ...opening, content }, delimiter));
      yield* splits.sort((a, b) => b.cells.length - a.cells.length);
    }
  }
  return bestOf(candidates(), ({ cells }) => headerScore(cells, mapping));
}

/** Finds a header that has no known name in it, by the shape of the rows. */
export function findHeaderByShape(text: string): Header | undefined {
  const delimiter = usualDelimiter(text);
  const row = firstFullRow(openingRows(text, delimiter));
  const isData = row?.cells.some(cell => parsePrefix(textOf(cell)));
  for (const opening of row ? openingLines(text) : []) {
    if (opening.line === row?.line) return headerAt(text, opening, delimiter);
    if (!isData || opening.line + 1 !== row?.line) continue;
    // A comment right above the data is its header if it has a name for each column.
    const header = headerAt(text, { ...opening, content: uncommented(opening.content) }, delimiter);
    const isHeader = header.cells.length === row.cells.length && header.cells.every(cell => cell && !parsePrefix(cell));
    if (isHeader && row.cells.length > 1) return header;
  }
  return undefined;
}

export function openingRows(text: string, delimiter: string): Row[] {
  function* rows() {
    for (const { content, line } of openingLines(text)) {
      const cells = cellsOfLine(content, delimiter);
      if (cells.length > 0) yield { cells, line };
    }
  }
  return takeOpening(rows());
}

/** Returns the delimiter that splits most of the first rows into the same number of cells. */
export function usualDelimiter(text: string): string {
  const agreement = (delimiter: string) => {
    const widths = openingRows(text, delimiter).map(({ cells }) => cells.length);
    const split = widths.filter(width => width > 1);
    if (2 * split.length < widths.length) return 0;
    return Math.max(0, ...split.map(width => split.filter(other => other === width).length));
  };
  // The comma is tried last, because it is also a decimal mark.
  return bestOf(DELIMITERS.toReversed(), agreement) ?? bestOf(RARE_DELIMITERS, agreement) ?? ',';
}

function headerAt(
  text: string,
  { content, line, next }: { content: string; line: number; next: number },
  delimiter: string,
): Header {
  const wrapped = restOfWrappedRow(content, text, next);
  const firstLine = line + wrapped.split('\n').length;
  return {
    cells: cellsOfLine(content + wrapped.replaceAll('\n', ' '), delimiter),
    line,
    body: { text: text.slice(next + wrapped.length), firstLine, delimiter },
  };
}

/** A quoted heading may contain line breaks. Returns the rest of such a row from the first break on, or "". */
function restOfWrappedRow(content: string, text: string, next: number): string {
  if (!/(?:^|[,;\t])"[^"]+$/.test(content) || content.split('"').length % 2 === 1) return '';
  return /^\n[^"]*"[^"\n]*(?:"[^"]*"[^"\n]*)*(?=\n|$)/.exec(text.slice(next - 1, next + MAX_WRAPPED))?.[0] ?? '';
}
