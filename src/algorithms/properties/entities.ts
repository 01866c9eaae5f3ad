// Finds the entities that the rows of property and prefix tables describe, and gives each entity a row of the result.
import type { Prefix } from '../../model/address.js';
import type { Column } from '../../model/column.js';
import { locateRow, type PrefixTable, type PropertyTable } from '../../model/dataset.js';
import { domainFinder, formatEntity, parseLocalId, splitName } from '../../model/entities.js';
import { pidFinder, type PidFinder } from '../../model/names.js';
import { buildPrefixIndex } from '../../model/prefix-index.js';
import { PrefixList, readPrefix } from '../../model/prefix-list.js';
import type { NetworkMapData, PropertyData } from '../../model/resource-data.js';
import { quote } from '../../support/errors.js';
import { HeapGuard } from '../../support/heap.js';
import type { AlgorithmInput, SourceData } from '../algorithm.js';
import { rejectRow } from '../inputs.js';

/** The heap that the later steps take for each address block, and for each entity that has a name. */
const BYTES_PER_BLOCK = 32;
const BYTES_PER_NAME = 200;

/** A source's table, with the columns that one resource reads from it. */
export interface MappedTable extends SourceData<PrefixTable | PropertyTable> {
  /** The mapped columns, by entity domain and then by property. */
  mapped: Map<string, Map<string, Column>>;
}

/** The rows of one table that have a value in a mapped column. The three lists are parallel. */
interface MappedRows {
  rows: number[];
  domains: string[];
  /** The entity that each row describes, as a row of the result. */
  entities: number[];
}

/** The entities of all tables, each with its row of the result. */
export interface Entities extends Pick<PropertyData, 'addresses' | 'named'> {
  count: number;
  /** One entry for each table, in order. */
  mappedRows: MappedRows[];
}

/** Numbers the entities in a canonical order: IPv4 blocks, IPv6 blocks, and then all others by their identifier. */
export function collectEntities(tables: MappedTable[], input: AlgorithmInput): Entities {
  const blocks = new PrefixList();
  const parseEntity = entityParser(input);
  const heap = new HeapGuard('the table of properties');
  let laterBytes = 0;
  const found = tables.map(table => {
    const { dataset } = table;
    // Each row's entity is a position in `blocks` for an address block, and its identifier otherwise.
    const keys: (number | string)[] = [];
    const rows: number[] = [];
    const domains: string[] = [];
    const domainOf = domainFinder(table.mapped.keys());
    const columnsOf = new Map([...table.mapped].map(([domain, columns]) => [domain, [...columns.values()]]));
    const size = dataset.kind === 'prefix-table' ? dataset.prefixes.size : dataset.entities.length;
    for (let row = 0; row < size; row++) {
      const entity = dataset.kind === 'prefix-table' ? readPrefix(dataset.prefixes, row) : dataset.entities[row];
      const domain = typeof entity === 'string' ? domainOf(entity) : entity.family;
      if (domain === undefined || !columnsOf.get(domain)?.some(column => column.codes[row] !== 0)) continue;
      const key = typeof entity === 'string' ? parseEntity(entity, domain, table, row) : entity;
      if (key === undefined) continue;
      laterBytes += typeof key === 'string' ? BYTES_PER_NAME : BYTES_PER_BLOCK;
      heap.step(laterBytes);
      keys.push(typeof key === 'string' ? key : blocks.push(key));
      rows.push(row);
      domains.push(domain);
    }
    return { rows, domains, keys };
  });

  const { addresses, rowOfBlock, count } = numberBlocks(blocks);
  const names = new Set(found.flatMap(({ keys }) => keys.filter(key => typeof key === 'string')));
  const named = new Map([...names].sort().map((name, position) => [name, count + position]));
  const mappedRows = found.map(({ rows, domains, keys }) => {
    const entities = keys.map(key => (typeof key === 'string' ? named.get(key)! : rowOfBlock[key]));
    return { rows, domains, entities };
  });
  return { addresses, named, count: count + named.size, mappedRows };
}

/**
 * Returns a function that parses an entity identifier into an address block, or else into its canonical text. For an
 * entity that its domain does not have, the function reports the row and returns undefined.
 */
function entityParser({ dependencies, skipped }: AlgorithmInput) {
  const finders = new Map<string, PidFinder>();
  return (entity: string, domain: string, table: MappedTable, row: number): Prefix | string | undefined => {
    const { owner, type } = splitName(domain);
    const id = entity.slice(domain.length + 1);
    if (type !== 'pid') {
      const parsed = parseLocalId(type, id);
      if (!parsed)
        rejectRow(
          table,
          skipped,
          `${locateRow(table.dataset, row)}: ${quote(id)} is no entity of the domain ${domain}`,
        );
      return typeof parsed === 'object' && owner === undefined ? parsed : parsed && formatEntity(domain, parsed);
    }
    const map = dependencies.get(owner!) as NetworkMapData;
    if (!finders.has(domain)) finders.set(domain, pidFinder(map));
    const pid = finders.get(domain)!(id);
    if (pid < 0)
      skipped.add(`${locateRow(table.dataset, row)}: the network map ${quote(owner)} has no PID ${quote(id)}`);
    return pid < 0 ? undefined : formatEntity(domain, map.pids[pid]);
  };
}

/**
 * Gives each distinct block a row, in the order of the index. `rowOfBlock` has the row of each position in the list.
 */
function numberBlocks(blocks: PrefixList) {
  const firstOf = Uint32Array.from({ length: blocks.size }, (_, position) => position);
  const addresses = buildPrefixIndex(blocks, {
    valueOf: position => position,
    choose: (earlier, later) => (firstOf[later] = earlier),
  });
  const rowOfFirst = new Uint32Array(blocks.size);
  let count = 0;
  for (const { values } of [addresses.ipv4, addresses.ipv6]) {
    for (let entry = 0; entry < values.length; entry++) {
      rowOfFirst[values[entry]] = count;
      values[entry] = count++;
    }
  }
  return { addresses, rowOfBlock: firstOf.map(first => rowOfFirst[first]), count };
}
