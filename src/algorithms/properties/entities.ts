// Which entities the rows of property and prefix tables describe.
import type { Prefix } from '../../model/address.js';
import type { Column } from '../../model/column.js';
import { locateRow, type PrefixTable, type PropertyTable } from '../../model/dataset.js';
import { domainFinder, formatEntity, parseLocalId, splitName } from '../../model/entities.js';
import { buildPrefixIndex } from '../../model/prefix-index.js';
import { PrefixList, readPrefix } from '../../model/prefix-list.js';
import type { NetworkMapData, PropertyData } from '../../model/resource-data.js';
import { quote } from '../../support/errors.js';
import type { AlgorithmInput, SourceData } from '../algorithm.js';
import { pidFinder, rejectRow } from '../inputs.js';

/** A source as one resource reads it. */
export interface Table extends SourceData<PrefixTable | PropertyTable> {
  /** By domain, then by property: the columns that the resource maps. */
  mapped: Map<string, Map<string, Column>>;
}

/** The rows of one table that have a mapped value: three lists of equal length. */
interface Statements {
  rows: number[];
  domains: string[];
  /** The row of the result that each describes. */
  entities: number[];
}

export interface Entities extends Pick<PropertyData, 'addresses' | 'named'> {
  count: number;
  /** For each table. */
  statements: Statements[];
}

/** The rows of the result are the IPv4 entities, the IPv6 ones and the others, each sorted. */
export function collectEntities(tables: Table[], input: AlgorithmInput): Entities {
  const blocks = new PrefixList();
  const identify = identifier(input);
  const found = tables.map(table => {
    const { dataset } = table;
    const subjects: (number | string)[] = [];
    const [rows, domains]: [number[], string[]] = [[], []];
    const domainOf = domainFinder(table.mapped.keys());
    const columnsOf = new Map([...table.mapped].map(([domain, columns]) => [domain, [...columns.values()]]));
    const size = dataset.kind === 'prefix-table' ? dataset.prefixes.size : dataset.entities.length;
    for (let row = 0; row < size; row++) {
      const entity = dataset.kind === 'prefix-table' ? readPrefix(dataset.prefixes, row) : dataset.entities[row];
      const domain = typeof entity === 'string' ? domainOf(entity) : entity.family;
      if (domain === undefined || !columnsOf.get(domain)?.some(column => column.codes[row] !== 0)) continue;
      const subject = typeof entity === 'string' ? identify(entity, domain, table, row) : entity;
      if (subject === undefined) continue;
      subjects.push(typeof subject === 'string' ? subject : blocks.push(subject));
      rows.push(row);
      domains.push(domain);
    }
    return { rows, domains, subjects };
  });

  const { addresses, rowOfBlock, count } = numberBlocks(blocks);
  const names = new Set(found.flatMap(({ subjects }) => subjects.filter(subject => typeof subject === 'string')));
  const named = new Map([...names].sort().map((name, position) => [name, count + position]));
  const statements = found.map(({ rows, domains, subjects }) => {
    const entities = subjects.map(subject => (typeof subject === 'string' ? named.get(subject)! : rowOfBlock[subject]));
    return { rows, domains, entities };
  });
  return { addresses, named, count: count + named.size, statements };
}

/** Gives the block, or the identifier in its canonical form; nothing for an entity that its domain does not have. */
function identifier({ dependencies, skipped }: AlgorithmInput) {
  const finders = new Map<string, ReturnType<typeof pidFinder>>();
  return (entity: string, domain: string, table: Table, row: number): Prefix | string | undefined => {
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

/** Gives each distinct block the next row. */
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
