import { FAMILIES, requirePrefix, type Family, type Prefix } from '../../../model/address.js';
import type { CostTable, PrefixTable, PropertyTable } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import { jsonPlace, parseDecimal, type Records } from '../../format.js';
import { CostTableBuilder, MAX_COLUMNS, PrefixTableBuilder, PropertyTableBuilder } from '../tables.js';

/** The members of a map whose values are objects; any other is a bad record. */
function* objectMembers(map: JsonObject, records: Records, member: string): Generator<[string, JsonObject]> {
  for (const [name, value] of Object.entries(map)) {
    if (isJsonObject(value)) yield [name, value];
    else records.reject(`${quote(value)} is not an object`, jsonPlace(member, name));
  }
}

export function prefixOfFamily(value: Json, family: Family): Prefix {
  if (typeof value !== 'string') throw new InputError(`${quote(value)} is not a prefix in a string`);
  const prefix = requirePrefix(value.trim());
  if (prefix.family !== family) throw new InputError(`${quote(value)} is not an ${family} prefix`);
  return prefix;
}

/** RFC 7285 §11.2.1.6. Address types other than IPv4 and IPv6 are ignored. */
export function readNetworkMap(map: JsonObject, records: Records): PrefixTable {
  const table = new PrefixTableBuilder(['pid']);
  const emptyPids: string[] = [];
  for (const [pid, group] of objectMembers(map, records, 'network-map')) {
    const before = table.prefixes.size;
    for (const family of FAMILIES) {
      const list = group[family] ?? [];
      if (!Array.isArray(list)) records.reject(`${quote(list)} is not an array`, jsonPlace('network-map', pid, family));
      else {
        list.forEach((value, at) =>
          records.attempt(
            () => jsonPlace('network-map', pid, family, at),
            () => table.add(prefixOfFamily(value, family), [pid]),
          ),
        );
      }
    }
    if (table.prefixes.size === before) emptyPids.push(pid);
  }
  return { ...table.finish({ by: 'key', input: records.options.name }), emptyPids };
}

/** RFC 9240 §7.6, or RFC 7285 §11.4.1.6. Values keep their JSON types, null too. */
export function readPropertyMap(map: JsonObject, records: Records, { member }: { member: string }): PropertyTable {
  const entries = [...objectMembers(map, records, member)];
  const names = [...new Set(entries.flatMap(([, properties]) => Object.keys(properties)))];
  if (names.length > MAX_COLUMNS) throw records.fault(`it has more than the limit of ${MAX_COLUMNS} properties`);
  const table = new PropertyTableBuilder(names);
  for (const [entity, properties] of entries) {
    const cells = names.map(name => (Object.hasOwn(properties, name) ? properties[name] : undefined));
    records.attempt(
      () => jsonPlace(member, entity),
      () => table.add(entity, cells),
    );
  }
  return table.finish({ by: 'key', input: records.options.name });
}

export function readCostMap(map: JsonObject, records: Records, { meta }: { meta: JsonObject }): CostTable {
  const multi = Array.isArray(meta['multi-cost-types']) ? meta['multi-cost-types'] : undefined;
  const types = (multi ?? [meta['cost-type']]).map(type => readCostType(type, records));
  const ordinal = types.every(type => type.ordinal);
  // Ranks beside real values are of no use: an ordinal cost type ranks those values itself.
  const kept = [...types.keys()].filter(at => types[at].ordinal === ordinal);
  const rows = [...objectMembers(map, records, 'cost-map')];
  const pairs = rows.reduce((count, [, row]) => count + Object.keys(row).length, 0);
  const table = new CostTableBuilder(
    kept.map(at => types[at].metric),
    pairs,
  );
  const calendared = 'calendar-response-attributes' in meta;

  const add = (src: string, dst: string, value: Json) => {
    const all = multi ? value : [value];
    if (!Array.isArray(all) || all.length !== types.length)
      throw new InputError(`${quote(value)} is not one cost for each type`);
    const costs = kept.map(at => all[at]);
    if (!calendared) return table.add(src, dst, costs.map(readCost));
    const intervals = Math.max(1, ...costs.map(cost => (Array.isArray(cost) ? cost.length : 1)));
    const calendar = Array.from({ length: intervals }, (_, at) =>
      costs.map(cost => readCost(Array.isArray(cost) ? cost[at] : cost)),
    );
    calendar.forEach((values, interval) => table.add(src, dst, values, interval));
  };
  for (const [src, row] of rows) {
    for (const dst in row)
      records.attempt(
        () => jsonPlace('cost-map', src, dst),
        () => add(src, dst, row[dst]),
      );
  }
  return { ...table.finish({ by: 'key', input: records.options.name }), ...(ordinal && { ordinal }) };
}

function readCostType(type: Json | undefined, records: Records): { metric: string; ordinal: boolean } {
  const { 'cost-metric': metric, 'cost-mode': mode = 'numerical' } = isJsonObject(type) ? type : ({} as JsonObject);
  if (typeof metric !== 'string')
    throw records.fault('a cost map needs a "cost-type" with a "cost-metric"', jsonPlace('meta'));
  if (mode !== 'numerical' && mode !== 'ordinal') {
    throw records.fault(`the cost mode ${quote(mode)} is neither numerical nor ordinal`, jsonPlace('meta'));
  }
  return { metric, ordinal: mode === 'ordinal' };
}

/** A number in quotes is taken as meant. */
function readCost(value: Json | undefined): number {
  if (value === null) return NaN;
  const cost = typeof value === 'string' ? parseDecimal(value.trim()) : value;
  if (typeof cost === 'number' && Number.isFinite(cost)) return cost;
  throw new InputError(value === undefined ? 'the calendars differ in length' : `${quote(value)} is not a number`);
}
