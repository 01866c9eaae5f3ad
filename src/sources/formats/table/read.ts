// Turns the tables of one reading into a dataset. Every tabular format ends here, so all of them map rows alike.
import type { Dataset } from '../../../model/dataset.js';
import { quote } from '../../../support/errors.js';
import type { ParseContext, TableMapping } from '../../format.js';
import { MAX_COLUMNS, RowLines } from './builders.js';
import { costBuilder } from './costs.js';
import { prefixBuilder, propertyBuilder } from './keyed.js';
import { Layout, type DatasetBuilder } from './layout.js';
import { linkBuilder } from './links.js';
import { scaled } from './numbers.js';
import { WANTED_COLUMNS, isEmpty, kindOf, listed, lowerCased, textOf, type Table } from './table.js';

/** `inputs` are the sheets or pages, of which there is at least one. */
export function readTables(inputs: Table[], context: ParseContext): Dataset {
  const { name, table: mapping, onRows } = context.options;
  const matrix = mapping?.matrix;
  const tables = matrix ? inputs.map(table => pairsOf(table, matrix)) : inputs;
  const layout = new Layout(tables, context);
  layout.checkNames();
  const builder = builderFor(layout, tables);
  let lines = tables.length === 1 ? new RowLines() : undefined;
  let rows = 0;
  for (const table of tables) {
    const map = layout.mapperFor(table);
    table.forEachRow((cells, location) => {
      if (++rows % 10_000 === 0) onRows?.(rows);
      const records = table.context.readRecord(location, () => {
        const row = map(cells);
        return row && builder.add(row, table, location);
      });
      if (typeof location !== 'number') lines = undefined;
      else for (let count = records ?? 0; count > 0; count--) lines?.push(location);
    });
  }
  layout.finish();
  return builder.finish(lines?.finish(tables[0].context.options.name) ?? { by: 'key', input: name });
}

function builderFor(layout: Layout, tables: Table[]): DatasetBuilder {
  const { keys, made, error, context } = layout;
  if (keys.length > MAX_COLUMNS) throw error(`the header has more than the limit of ${MAX_COLUMNS} columns`);
  const rule = kindOf(keys, made);
  if (!rule) throw error(`a table needs ${WANTED_COLUMNS}; it has ${listed(layout.names)}`);
  const single = [...rule.needs, ...(rule.needsOneOf ?? []), 'prefix', 'pid', 'src', 'dst', 'interval', 'entity'];
  const repeated = keys.find((key, at) => keys.indexOf(key) < at && single.includes(key));
  if (repeated) throw error(`the header has the column ${quote(repeated)} twice`);
  // A sheet or a page that lacks a key column has nothing but bad records. One that lacks the PIDs would pass unseen.
  for (const table of keys.includes('pid') ? tables : []) {
    if (!table.unordered && !layout.gives(table, 'pid')) table.context.warn('it has no column for the PIDs');
  }
  if (context.options.table?.directed && rule.kind !== 'links')
    throw error('"directed" is for a list of links, which has the columns from and to');
  if (rule.kind === 'links') return linkBuilder(layout);
  if (rule.kind === 'property') return propertyBuilder(layout);
  if (rule.kind === 'cost') return costBuilder(layout, tables.length === 1 ? tables[0].maxRows?.() : undefined);
  return prefixBuilder(layout, rule.kind);
}

/** Turns a matrix into a table with one row for each cell that has a value. */
function pairsOf(table: Table, { metric, scale = '1' }: NonNullable<TableMapping['matrix']>): Table {
  const { headings, context } = table;
  if (headings.length < 2) throw context.error('a matrix needs a column for each destination', table.headerLine);
  const destinations = new Set<string>();
  for (const key of lowerCased(table.unordered ? [] : headings.slice(1)).filter(Boolean)) {
    if (destinations.has(key)) context.warn(`the header has the destination ${quote(key)} twice`, table.headerLine);
    destinations.add(key);
  }
  return {
    ...table,
    headings: ['src', 'dst', metric],
    maxRows: undefined,
    forEachRow(visit) {
      table.forEachRow((cells, location) => {
        for (const at of Object.keys(cells).map(Number)) {
          if (at === 0 || isEmpty(cells[at])) continue;
          const name = `${metric} to ${quote(textOf(headings[at]))}:`;
          const cost = context.readRecord(location, () => scaled(cells[at], scale, name, table));
          if (cost !== undefined) visit([cells[0], headings[at], cost], location);
        }
      });
    },
  };
}
