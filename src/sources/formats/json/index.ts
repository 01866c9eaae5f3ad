// Reads tables from one JSON document, or from JSON Lines.
import { quote } from '../../../support/errors.js';
import { HeapGuard } from '../../../support/heap.js';
import type { Json } from '../../../support/json.js';
import { TextError, parseJson } from '../../../support/text.js';
import { jsonLocation, type ParseContext, type TableFormat } from '../../format.js';
import type { Input } from '../input.js';
import { MAX_COLUMNS } from '../table/builders.js';
import { tableOfRows } from '../table/grid.js';
import type { Row } from '../table/header.js';
import { numberReader } from '../table/numbers.js';
import { kindOf, listed, lowerCased, type RowLocation, type Table } from '../table/table.js';
import { MatrixColumns, RecordColumns, type JsonColumns } from './columns.js';
import { cellOfJson, findRecordPaths, forEachRecord, pathOf, type Scope } from './records.js';

export const json: TableFormat = {
  extensions: ['json', 'jsonl', 'ndjson'],
  mappingLeaves: ['records', 'header', 'column', 'where', 'matrix', 'directed'],
  recognises: input => input.looksLikeJsonLines || (input.looksLikeJson && typeof input.json === 'object'),
  listRecords: input => [...new Set(['', ...findRecordPaths(firstDocument(input))])],
  openTables: (input, context) => [openTable(input, context)],
};

function firstDocument(input: Input): Json {
  return input.looksLikeJsonLines ? parseJson(input.text.trimStart().split('\n', 1)[0], 'its first line') : input.json;
}

/** Each line is parsed anew in each pass, so that a large file never has all its objects in memory. */
function forEachDocument(
  input: Input,
  name: string,
  visit: (document: Json, line?: number) => void,
  malformed: (cause: string, line: number) => void,
): void {
  if (!input.looksLikeJsonLines) return visit(input.json);
  const { text } = input;
  for (let start = 0, line = 1; start < text.length; line++) {
    const end = text.indexOf('\n', start) + 1 || text.length;
    const content = text.slice(start, end).trim();
    start = end;
    if (content === '') continue;
    let document: Json;
    try {
      document = parseJson(content, name);
    } catch (error) {
      if (!(error instanceof TextError)) throw error;
      malformed(error.reason, line);
      continue;
    }
    visit(document, line);
  }
}

function openTable(input: Input, context: ParseContext): Table {
  const mapping = context.options.table;
  const paths = mapping?.records ?? [''];
  const missing = new Set(paths);
  const forEach = (visit: (record: Json, scope: Scope, line?: number) => void, reportsMalformed: boolean) =>
    forEachDocument(
      input,
      context.options.name,
      (document, line) => {
        for (const path of paths) {
          if (line && path === '') visit(document, { inherited: {}, keys: [] }, line);
          else if (!forEachRecord(document, path, (record, scope) => visit(record, scope, line))) continue;
          missing.delete(path);
        }
      },
      (cause, line) => reportsMalformed && context.rejectRecord(cause, line),
    );

  const columns: JsonColumns = mapping?.matrix ? new MatrixColumns() : new RecordColumns(mapping);
  const lists: Row[] = [];
  const heap = new HeapGuard(context.options.name);
  let others = 0;
  forEach((record, scope, line) => {
    heap.step();
    if (Array.isArray(record)) lists.push({ cells: record.map(cellOfJson), line: line ?? lists.length + 1 });
    else {
      columns.cellsOf(record, scope);
      others++;
    }
  }, true);

  const advice = () => `"records" can be ${listed(findRecordPaths(firstDocument(input)))}`;
  if (missing.size === paths.length) throw context.error(`it has nothing at ${listed(missing)}; ${advice()}`);
  for (const path of missing) context.warn(`it has nothing at ${quote(path)}`);
  if (lists.length > 0 && others > 0) throw context.error('some of its rows are lists, and others are not');
  if (lists.length > 0) return tableOfRows(() => lists, context);

  const { headings } = columns;
  if (mapping?.header === false && headings.some(heading => heading !== '1') && !headings.includes('1'))
    throw context.error('"header" is for rows that are lists, but these are objects');
  if (!mapping && others > 0 && !kindOf(lowerCased(headings))) {
    const found = findRecordPaths(firstDocument(input)).some(Boolean)
      ? advice()
      : `its members are ${listed(headings)}`;
    throw context.error(
      `it has no member such as "network-map" or "ietf-network:networks", and as a table it needs a "table" mapping: ${found}`,
    );
  }
  if (columns.isTruncated)
    context.warn(`its rows have over ${MAX_COLUMNS} members; the later ones are read only if mapped`);
  return {
    context,
    headings,
    unordered: true,
    readNumber: numberReader(),
    forEachRow: visit =>
      forEach((record, scope, line) => {
        const location: RowLocation = line ?? (() => jsonLocation(...pathOf(scope)));
        visit(columns.cellsOf(record, scope), location);
      }, false),
  };
}
