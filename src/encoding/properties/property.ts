// One property of the entities of one domain, wherever its values come from: the resource's own table, a network map
// or a CDNI advertisement.
import { parseAddressEntity, type Prefix } from '../../model/address.js';
import { cellOf } from '../../model/column.js';
import { splitName } from '../../model/entities.js';
import { buildPrefixIndex, longestMatch, type PrefixIndex } from '../../model/prefix-index.js';
import { PrefixList } from '../../model/prefix-list.js';
import type { PropertyData } from '../../model/resource-data.js';
import type { Json } from '../../support/json.js';
import { keyOf } from '../pieces.js';
import type { Resources } from '../version-tags.js';
import { capabilityValues } from './cdni-capabilities.js';
import type { PropertyValues } from './values.js';

export interface Property extends PropertyValues {
  name: string;
  /** The name as JSON text, with its colon. */
  key: string;
  /** The id of the resource that gives the values, if it is another one. */
  definedBy?: string;
}

/** Without a domain, it is a property of endpoints. */
export function propertyOf(name: string, data: PropertyData, resources: Resources, domain = ''): Property {
  const { owner: id = '', type } = splitName(name);
  const defining = resources.get(id);
  const naming = { name, key: keyOf(name) };
  if (type === 'pid' && defining?.data?.kind === 'network-map') {
    const { prefixes, pids } = defining.data;
    return { ...naming, definedBy: id, addresses: prefixes, named: new Map(), valueAt: pid => pids[pid] };
  }
  if (type === 'cdni-capabilities' && defining?.data?.kind === 'cdni') {
    return { ...naming, definedBy: id, ...capabilityValues(defining.data, domain) };
  }
  const column = data.columns.get(name);
  const addresses = /\.ipv[46]$/.test(domain) ? ownedAddresses(data, domain) : data.addresses;
  return { ...naming, addresses, named: data.named, valueAt: row => column && cellOf(column, row) };
}

/** The entities of a domain such as "net.ipv4" are stored by name. */
function ownedAddresses({ named }: PropertyData, domain: string): PrefixIndex {
  const [list, rows] = [new PrefixList(), [] as number[]];
  for (const [entity, row] of named) {
    const prefix = entity.startsWith(`${domain}:`) && parseAddressEntity(splitName(entity).type);
    if (prefix) rows[list.push(prefix)] = row;
  }
  return buildPrefixIndex(list, { valueOf: position => rows[position], choose: (_, later) => later });
}

/** The value at the longest prefix that covers a block and defines the property, null included (RFC 9240 §6.1.3). */
export function inheritedValue({ addresses, valueAt }: Property, block: Prefix): Json | undefined {
  const index = addresses[block.family];
  for (let entry = longestMatch(index, block); entry >= 0; entry = index.parents[entry]) {
    const value = valueAt(index.values[entry]);
    if (value !== undefined) return value;
  }
  return undefined;
}

/** One value for each property of a list. */
export type Values = (Json | undefined)[];

/** The object of those that are defined, as JSON text. */
export function valuesText(properties: Property[], values: Values): string {
  let text = '';
  for (const [at, value] of values.entries()) {
    if (value !== undefined) text += (text && ',') + properties[at].key + JSON.stringify(value);
  }
  return `{${text}}`;
}
