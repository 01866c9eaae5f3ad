// Builds the data of an endpoint property service or an entity property map. Only stored properties, which come from
// sources, get a column. The listener reads derived properties, such as MAP.pid, from the resources that define them.
import { FAMILIES } from '../../model/address.js';
import { cellOf, ColumnBuilder, type Column } from '../../model/column.js';
import { locateRow, type Skipped } from '../../model/dataset.js';
import { isDerived } from '../../model/entities.js';
import type { PropertyData } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
import { sharedCopy } from '../../model/shared-memory.js';
import { InputError, quote } from '../../support/errors.js';
import type { Json } from '../../support/json.js';
import type { AlgorithmInput } from '../algorithm.js';
import { columnFor, listNames, rejectRow, sourcesOf } from '../inputs.js';
import { partsOfIndex, tagOf } from '../tags.js';
import { countDerived } from './derived.js';
import { collectEntities, type Entities, type MappedTable } from './entities.js';

export type PropertySpec = SpecOf<'endpoint-prop' | 'property-map'>;

/** The datasets that properties can be read from, the preferred one first. */
export const PROPERTY_KINDS = ['property-table', 'prefix-table'] as const;

/** The properties that the resource offers for each entity domain. */
function mappingsOf(spec: PropertySpec): Map<string, string[]> {
  return spec.kind === 'property-map' ? spec.mappings : new Map(FAMILIES.map(family => [family, spec.properties]));
}

/** The distinct properties that must come from a source, in the configured order. */
export function storedProperties(spec: PropertySpec): string[] {
  return [...new Set([...mappingsOf(spec).values()].flat())].filter(property => !isDerived(property));
}

/** Numbers the entities that the sources describe, and merges one column for each stored property. */
export function buildProperties(input: AlgorithmInput<PropertySpec>): PropertyData {
  const { spec, dependencies, skipped } = input;
  const mappings = mappingsOf(spec);
  const stored = storedProperties(spec).sort();
  if (stored.length === 0) {
    for (const { id } of input.sources)
      skipped.add(`the source ${quote(id)} is not read: every property comes from a dependency`);
  }
  const sources = stored.length > 0 ? sourcesOf(input, PROPERTY_KINDS) : [];
  const tables = sources.map(source => ({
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

/** The columns that a table has for these properties, by property. Derived properties are never read from a table. */
function columnsOf(columns: Map<string, Column>, properties: string[]): Map<string, Column> {
  const found = properties.map(
    property => [property, isDerived(property) ? undefined : columnFor(columns, property)] as const,
  );
  return new Map(found.filter((pair): pair is [string, Column] => pair[1] !== undefined));
}

/**
 * Reports a property that no table has a column for. This is an error if all are prefix tables. Otherwise it is only
 * logged, because another server's property map lacks the column for as long as no entity has the property.
 */
function checkPresent(property: string, tables: MappedTable[], skipped: Skipped): void {
  if (tables.some(({ dataset }) => columnFor(dataset.columns, property))) return;
  const known = listNames(tables.flatMap(({ dataset }) => [...dataset.columns.keys()]));
  const message = `no column of ${listNames(tables.map(({ id }) => id))} is ${quote(property)}; the columns there are ${known}`;
  if (tables.every(({ dataset }) => dataset.kind === 'prefix-table')) throw new InputError(message);
  skipped.add(message);
}

/**
 * Merges one property. A later table overrides an earlier one wherever it has a value; rows of one table must agree.
 */
function mergeColumn(
  property: string,
  tables: MappedTable[],
  { count, mappedRows }: Entities,
  skipped: Skipped,
): Column {
  const cells = new Array<Json | undefined>(count).fill(undefined);
  for (const [position, table] of tables.entries()) {
    const { rows, domains, entities } = mappedRows[position];
    const rowOfEntity = new Int32Array(count).fill(-1);
    for (let at = 0; at < rows.length; at++) {
      const column = table.mapped.get(domains[at])!.get(property);
      const row = rows[at];
      const entity = entities[at];
      if (!column || column.codes[row] === 0) continue;
      const cell = cellOf(column, row);
      const earlierRow = rowOfEntity[entity];
      if (earlierRow >= 0 && column.codes[earlierRow] !== column.codes[row]) {
        const reason = `${quote(property)} is ${quote(cell)}, but ${quote(cells[entity])} for the same entity`;
        rejectRow(
          table,
          skipped,
          `${locateRow(table.dataset, row)}: ${reason} in ${locateRow(table.dataset, earlierRow)}`,
        );
        // Under skip-invalid the lower value is kept, so that the result does not depend on the order of the rows.
        if (JSON.stringify(cell) > JSON.stringify(cells[entity])) continue;
      }
      cells[entity] = cell;
      rowOfEntity[entity] = row;
    }
  }
  const builder = new ColumnBuilder();
  cells.forEach((cell, row) => builder.set(row, cell));
  const { values, codes } = builder.finish(count);
  return { values, codes: sharedCopy(codes) };
}
