import { FAMILIES, requirePrefix, type Family, type Prefix } from '../../../model/address.js';
import type { PrefixTable, PropertyTable } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import { jsonPlace, type Records } from '../records.js';
import { MAX_COLUMNS, PrefixTableBuilder, PropertyTableBuilder } from '../tables.js';

/** The members of a map whose values are objects; any other is a bad record. */
export function* objectMembers(map: JsonObject, records: Records, member: string): Generator<[string, JsonObject]> {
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
