// Prints ALTO responses as tables.
import { objectAt } from '../../client/requests.js';
import type { Json, JsonObject } from '../../support/json.js';
import { print, printJson, formatTable, type Cell } from '../terminal.js';

/** The column headings for each member that can hold a response's data. That data is always a map of maps. */
const HEADERS = new Map([
  ['network-map', ['PID', 'TYPE', 'PREFIX']],
  ['cost-map', ['FROM', 'TO', 'COST']],
  ['endpoint-cost-map', ['FROM', 'TO', 'COST']],
  ['endpoint-properties', ['ENDPOINT', 'PROPERTY', 'VALUE']],
  ['property-map', ['ENTITY', 'PROPERTY', 'VALUE']],
]);

/** A cost map may have millions of rows, so they are aligned and printed in batches of this size. */
const PAGE_ROWS = 50_000;

export function cellFor(value: Json | undefined): Cell {
  return typeof value === 'object' || typeof value === 'boolean' ? JSON.stringify(value) : value;
}

/** Prints a response as a table, or as JSON if it has no tabular form. */
export function printDocument(document: JsonObject): void {
  const member = Object.keys(document).find(name => HEADERS.has(name));
  if (!member) return printJson(document);
  const header = HEADERS.get(member)!;
  const map = objectAt(document, member);
  const rows: Cell[][] = [];
  let isFirstPage = true;
  const flush = () => {
    const table = formatTable(header, rows.splice(0));
    print(isFirstPage ? table : table.slice(table.indexOf('\n') + 1));
    isFirstPage = false;
  };
  for (const outer of Object.keys(map)) {
    if (rows.length >= PAGE_ROWS) flush();
    const before = rows.length;
    for (const [inner, value] of Object.entries(objectAt(map, outer))) {
      for (const item of member === 'network-map' && Array.isArray(value) ? value : [value])
        rows.push([outer, inner, cellFor(item)]);
    }
    if (rows.length === before) rows.push([outer]);
  }
  flush();
}
