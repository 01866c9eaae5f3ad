// Reads ALTO network maps, property maps and cost maps into tables.
import { FAMILIES, requirePrefix, type Family, type Prefix } from '../../../model/address.js';
import type { CostTable, PrefixTable, PropertyTable } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import { jsonLocation, parseDecimal, type ParseContext } from '../../format.js';
import { CostTableBuilder, MAX_COLUMNS, PrefixTableBuilder, PropertyTableBuilder } from '../table/builders.js';

/** Yields the members whose values are objects, and reports every other member as a bad record. */
function* objectMembers(map: JsonObject, context: ParseContext, member: string): Generator<[string, JsonObject]> {
  for (const [name, value] of Object.entries(map)) {
    if (isJsonObject(value)) yield [name, value];
    else context.rejectRecord(`${quote(value)} is not an object`, jsonLocation(member, name));
  }
}

/** Parses a prefix from a JSON value. It throws an InputError unless the prefix is of this family. */
export function prefixOfFamily(value: Json, family: Family): Prefix {
  if (typeof value !== 'string') throw new InputError(`${quote(value)} is not a prefix in a string`);
  const prefix = requirePrefix(value.trim());
  if (prefix.family !== family) throw new InputError(`${quote(value)} is not an ${family} prefix`);
  return prefix;
}

/** Reads a network map (RFC 7285 §11.2.1.6). Address types other than IPv4 and IPv6 are ignored. */
export function readNetworkMap(map: JsonObject, context: ParseContext): PrefixTable {
  const table = new PrefixTableBuilder(['pid']);
  const emptyPids: string[] = [];
  for (const [pid, group] of objectMembers(map, context, 'network-map')) {
    const before = table.prefixes.size;
    for (const family of FAMILIES) {
      const list = group[family] ?? [];
      if (!Array.isArray(list))
        context.rejectRecord(`${quote(list)} is not an array`, jsonLocation('network-map', pid, family));
      else {
        list.forEach((value, at) =>
          context.readRecord(
            () => jsonLocation('network-map', pid, family, at),
            () => table.add(prefixOfFamily(value, family), [pid]),
          ),
        );
      }
    }
    if (table.prefixes.size === before) emptyPids.push(pid);
  }
  return { ...table.finish({ by: 'key', input: context.options.name }), emptyPids };
}

/**
 * Reads a property map (RFC 9240 §7.6) or endpoint properties (RFC 7285 §11.4.1.6). Values keep their JSON types,
 * including null.
 */
export function readPropertyMap(map: JsonObject, context: ParseContext, { member }: { member: string }): PropertyTable {
  const entries = [...objectMembers(map, context, member)];
  const names = [...new Set(entries.flatMap(([, properties]) => Object.keys(properties)))];
  if (names.length > MAX_COLUMNS) throw context.error(`it has more than the limit of ${MAX_COLUMNS} properties`);
  const table = new PropertyTableBuilder(names);
  for (const [entity, properties] of entries) {
    const cells = names.map(name => (Object.hasOwn(properties, name) ? properties[name] : undefined));
    context.readRecord(
      () => jsonLocation(member, entity),
      () => table.add(entity, cells),
    );
  }
  return table.finish({ by: 'key', input: context.options.name });
}

/**
 * Reads a cost map (RFC 7285 §11.2.3.6), which may have several cost types (RFC 8189 §4.1.3) or calendars
 * (RFC 8896 §5.1.2).
 */
export function readCostMap(map: JsonObject, context: ParseContext, { meta }: { meta: JsonObject }): CostTable {
  const multi = Array.isArray(meta['multi-cost-types']) ? meta['multi-cost-types'] : undefined;
  const types = (multi ?? [meta['cost-type']]).map(type => readCostType(type, context));
  const ordinal = types.every(type => type.ordinal);
  // If the map has numerical types, drop its ordinal ones: altod derives ranks from the numerical values.
  const kept = [...types.keys()].filter(at => types[at].ordinal === ordinal);
  const rows = [...objectMembers(map, context, 'cost-map')];
  const pairs = rows.reduce((count, [, row]) => count + Object.keys(row).length, 0);
  const table = new CostTableBuilder(
    kept.map(at => types[at].metric),
    pairs,
  );
  const calendared = 'calendar-response-attributes' in meta;
  const lengths = calendarLengths(meta['calendar-response-attributes']);

  const add = (src: string, dst: string, value: Json) => {
    const all = multi ? value : [value];
    if (!Array.isArray(all) || all.length !== types.length)
      throw new InputError(`${quote(value)} is not one cost for each type`);
    const costs = kept.map(at => all[at]);
    if (!calendared) return table.add(src, dst, costs.map(readCost));
    const intervals = Math.max(1, ...costs.map(cost => (Array.isArray(cost) ? cost.length : 1)));
    // Types may have calendars of different lengths. A shorter one has no value in the further intervals.
    const costIn = (cost: Json, at: number) => {
      if (!Array.isArray(cost)) return cost;
      return at >= cost.length && lengths.size > 1 && lengths.has(cost.length) ? null : cost[at];
    };
    const calendar = Array.from({ length: intervals }, (_, at) => costs.map(cost => readCost(costIn(cost, at))));
    calendar.forEach((values, interval) => table.add(src, dst, values, interval));
  };
  for (const [src, row] of rows) {
    for (const dst in row)
      context.readRecord(
        () => jsonLocation('cost-map', src, dst),
        () => add(src, dst, row[dst]),
      );
  }
  return { ...table.finish({ by: 'key', input: context.options.name }), ...(ordinal && { ordinal }) };
}

/** The numbers of intervals that the calendars of an answer have. */
function calendarLengths(attributes: Json | undefined): Set<Json> {
  const calendars = Array.isArray(attributes) ? attributes.filter(isJsonObject) : [];
  return new Set(calendars.map(calendar => calendar['number-of-intervals']));
}

function readCostType(type: Json | undefined, context: ParseContext): { metric: string; ordinal: boolean } {
  const { 'cost-metric': metric, 'cost-mode': mode = 'numerical' } = isJsonObject(type) ? type : ({} as JsonObject);
  if (typeof metric !== 'string')
    throw context.error('a cost map needs a "cost-type" with a "cost-metric"', jsonLocation('meta'));
  if (mode !== 'numerical' && mode !== 'ordinal') {
    throw context.error(`the cost mode ${quote(mode)} is neither numerical nor ordinal`, jsonLocation('meta'));
  }
  return { metric, ordinal: mode === 'ordinal' };
}

/** Returns NaN for null. A number that is written as a string is accepted. */
function readCost(value: Json | undefined): number {
  if (value === null) return NaN;
  const cost = typeof value === 'string' ? parseDecimal(value.trim()) : value;
  if (typeof cost === 'number' && Number.isFinite(cost)) return cost;
  throw new InputError(value === undefined ? 'the calendars differ in length' : `${quote(value)} is not a number`);
}
