// The stored properties of an endpoint property service or an entity property map.
import { FAMILIES } from '../../model/address.js';
import { cellOf, ColumnBuilder, type Column } from '../../model/column.js';
import { locateRow, type Skipped } from '../../model/dataset.js';
import { isDerived } from '../../model/entities.js';
import type { PropertyData } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
import { sharedArray } from '../../model/shared-memory.js';
import { InputError, quote } from '../../support/errors.js';
import type { Json } from '../../support/json.js';
import type { AlgorithmInput } from '../algorithm.js';
import { columnFor, listNames, rejectRow, sourcesOf } from '../inputs.js';
import { partsOfIndex, tagOf } from '../tags.js';
import { countDerived } from './derived.js';
import { collectEntities, type Entities, type Table } from './entities.js';

export function properties(input: AlgorithmInput<SpecOf<'endpoint-prop' | 'property-map'>>): PropertyData {
  const { spec, dependencies, skipped } = input;
  const mappings =
    spec.kind === 'property-map' ? spec.mappings : new Map(FAMILIES.map(family => [family, spec.properties]));
  const stored = [...new Set([...mappings.values()].flat())].filter(property => !isDerived(property)).sort();
  const [sources, idle] = stored.length > 0 ? [input.sources, []] : [[], input.sources];
  for (const { id } of idle) skipped.add(`the source ${quote(id)} is not read: every property comes from a dependency`);
  const tables = sourcesOf({ sources }, 'property-table', 'prefix-table').map(source => ({
    ...source,
    mapped: new Map([...mappings].map(([domain, names]) => [domain, columnsOf(source.dataset.columns, names)])),
  }));
  for (const property of stored) checkPresent(property, tables, skipped);
  const entities = collectEntities(tables, input);
  const { addresses, named, count } = entities;
  const columns = new Map(stored.map(property => [property, mergeColumn(property, tables, entities, skipped)]));
  const cells = [...columns].flatMap(([property, { values, codes }]) => [property, values, codes]);
  return {
    kind: 'properties',
    tag: tagOf(...partsOfIndex(addresses), [...named.keys()], ...cells),
    addresses,
    named,
    columns,
    entityCount: count + (spec.kind === 'property-map' ? countDerived(mappings, dependencies, entities) : 0),
  };
}

function columnsOf(columns: Map<string, Column>, properties: string[]): Map<string, Column> {
  const found = properties.map(
    property => [property, isDerived(property) ? undefined : columnFor(columns, property)] as const,
  );
  return new Map(found.filter((pair): pair is [string, Column] => pair[1] !== undefined));
}

/** A property map of another server names a property only while some entity has it, so there it is merely logged. */
function checkPresent(property: string, tables: Table[], skipped: Skipped): void {
  if (tables.some(({ dataset }) => columnFor(dataset.columns, property))) return;
  const known = listNames(tables.flatMap(({ dataset }) => [...dataset.columns.keys()]));
  const message = `no column of ${listNames(tables.map(({ id }) => id))} is ${quote(property)}; the columns there are ${known}`;
  if (tables.every(({ dataset }) => dataset.kind === 'prefix-table')) throw new InputError(message);
  skipped.add(message);
}

/** A later table overrides an earlier one wherever it has a value. Within a table, rows have to agree. */
function mergeColumn(property: string, tables: Table[], { count, statements }: Entities, skipped: Skipped): Column {
  const cells = new Array<Json | undefined>(count).fill(undefined);
  for (const [position, table] of tables.entries()) {
    const { rows, domains, entities } = statements[position];
    const givenBy = new Int32Array(count).fill(-1);
    for (let at = 0; at < rows.length; at++) {
      const column = table.mapped.get(domains[at])!.get(property);
      const [row, entity] = [rows[at], entities[at]];
      if (!column || column.codes[row] === 0) continue;
      const [cell, rival] = [cellOf(column, row), givenBy[entity]];
      if (rival >= 0 && column.codes[rival] !== column.codes[row]) {
        const fault = `${quote(property)} is ${quote(cell)}, but ${quote(cells[entity])} for the same entity`;
        rejectRow(table, skipped, `${locateRow(table.dataset, row)}: ${fault} in ${locateRow(table.dataset, rival)}`);
        if (JSON.stringify(cell) > JSON.stringify(cells[entity])) continue;
      }
      cells[entity] = cell;
      givenBy[entity] = row;
    }
  }
  const builder = new ColumnBuilder();
  cells.forEach((cell, row) => builder.set(row, cell));
  const { values, codes } = builder.finish(count);
  const shared = sharedArray(Uint32Array, count);
  shared.set(codes);
  return { values, codes: shared };
}
