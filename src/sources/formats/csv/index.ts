// Reads tables from delimited text, as scripts write it and spreadsheets save it.
import { quote } from '../../../support/errors.js';
import { lineFinder } from '../../../support/text.js';
import type { ParseContext, TableFormat } from '../../format.js';
import { isGeofeed } from '../geofeed.js';
import { gridTable } from '../table/grid.js';
import { missingHeader } from '../table/header.js';
import { numberReader } from '../table/numbers.js';
import { findHeader, findHeaderByShape, openingRows, usualDelimiter, type Header } from './header.js';
import { forEachRow, openingLines, type Section } from './rows.js';

/** This bounds the number of rows to reserve, so that a file of blank lines cannot take much memory. */
const SHORTEST_ROW = 'a,b,1\n'.length;

export const csv: TableFormat = {
  extensions: ['csv', 'tsv'],
  mappingLeaves: ['header', 'column', 'where', 'matrix', 'directed'],
  recognises(input, mapping) {
    const { text } = input;
    if (mapping && (input.looksLikeJson || input.looksLikeJsonLines || input.looksLikeXml)) return false;
    return Boolean(mapping ?? findHeader(text) ?? (!isGeofeed(text) && findHeader(text, undefined, true)));
  },
  openTables({ composedText: text }, context) {
    const header = context.options.table?.header === false ? undefined : requireHeader(text, context);
    const body = header?.body ?? { text, firstLine: 1, delimiter: usualDelimiter(text) };
    const marksInUse = () => ['.', ','].filter(mark => showsDecimalMark(body, mark));
    const grid = {
      header,
      opening: openingRows(text, body.delimiter),
      readNumber: numberReader(body.delimiter === ';' ? ',' : '.', marksInUse),
      maxRows: () => Math.min(lineFinder(body.text)(body.text.length), Math.ceil(body.text.length / SHORTEST_ROW)),
      forEachRow: (visit: (cells: string[], line: number) => void) =>
        forEachRow(body, {
          row(cells, line) {
            if (header && isTooWide(cells, header)) context.rejectRecord(tooWideMessage(cells, header), line);
            else visit(cells, line);
          },
          malformed: (cause, line) => context.rejectRecord(cause, line),
        }),
    };
    return [gridTable(grid, context)];
  },
};

function requireHeader(text: string, context: ParseContext): Header {
  const mapping = context.options.table;
  const header = findHeader(text, mapping) ?? findHeader(text, mapping, true) ?? (mapping && findHeaderByShape(text));
  if (header) return header;
  const first = [...openingLines(text)].find(({ content }) => /^\s*[^\s#]/.test(content));
  throw missingHeader(first && { text: first.content, line: first.line }, context);
}

/** Extra cells mean that a value was split at a delimiter. Using only its first part would silently give wrong data. */
function isTooWide(cells: string[], header: Header): boolean {
  return cells.length > header.cells.length && cells.slice(header.cells.length).some(cell => cell !== '');
}

function tooWideMessage(cells: string[], header: Header): string {
  const counts = `${cells.length} cells, and the header ${header.cells.length}`;
  return `${quote(cells.join(header.body.delimiter))} has ${counts}; quote a value that holds the delimiter`;
}

/** Whether some cell is a number in which this mark can only be the decimal one. */
function showsDecimalMark({ text, delimiter }: Section, mark: string): boolean {
  const whole = `(?:\\d+|\\d{1,3}(?:[${mark === '.' ? ',' : '.'}]\\d{3})+)`;
  const number = `-?(?:0[${mark}]\\d+|${whole}[${mark}](?:\\d{1,2}|\\d{4,}))`;
  const cell = mark === delimiter ? `"${number}%?"` : `"?${number}%?"?`;
  return new RegExp(`(?:^|[${delimiter}])${cell}(?:$|[${delimiter}])`, 'm').test(text);
}
