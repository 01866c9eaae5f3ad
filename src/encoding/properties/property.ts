// Resolves the properties that a resource offers, and reads their values. The values may come from the resource's own
// table, from a network map ("<map>.pid") or from a CDNI advertisement ("cdni-capabilities", RFC 9241 §6).
import { FAMILIES, parseAddressEntity, type Family, type Prefix } from '../../model/address.js';
import { cellOf } from '../../model/column.js';
import type { BaseAdvertisementObject } from '../../model/dataset.js';
import { footprintIds, formatEntity, isGlobal, splitName } from '../../model/entities.js';
import { buildPrefixIndex, longestMatch, type PrefixIndex } from '../../model/prefix-index.js';
import { PrefixList } from '../../model/prefix-list.js';
import type { CdniData, PropertyData } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
import type { Resource } from '../../model/snapshot.js';
import type { Json } from '../../support/json.js';
import { HiddenProperty, memoize } from '../../support/memoize.js';
import type { Resources } from '../meta.js';
import { keyOf } from '../pieces.js';

/** The values of one property. Each entity has a row number, and `valueAt` reads the value in that row. */
interface PropertyValues {
  /** The rows of the entities that are addresses or address blocks. */
  addresses: PrefixIndex;
  /** The rows of all other entities, by full identifier. */
  named: ReadonlyMap<string, number>;
  /** Returns undefined if the row does not define the property. */
  valueAt(row: number): Json | undefined;
  /** The value of any entity that is not an address and has no row. */
  fallback?: Json;
}

/** One property of the entities of one domain. */
export interface Property extends PropertyValues {
  name: string;
  /** The name as JSON text, with its colon. */
  key: string;
  /** The id of the resource that gives the values, if it is another one. */
  definedBy?: string;
}

/** An entity domain of a property map (RFC 9240 §5.1), with the properties that the map offers for it. */
export interface Domain {
  /** The full name, such as "ipv4", "net.pid" or ".ane". */
  name: string;
  type: string;
  /** Present only for a domain of addresses. */
  family?: Family;
  properties: Property[];
}

export function domainsOf({ mappings }: SpecOf<'property-map'>, data: PropertyData, resources: Resources): Domain[] {
  return Array.from(mappings, ([name, properties]) => {
    const { type } = splitName(name);
    const family = FAMILIES.find(candidate => candidate === type);
    return { name, type, family, properties: properties.map(property => propertyOf(property, data, resources, name)) };
  });
}

/** Returns the domains of a property map that has data. They are resolved once for each version. */
export const offeredDomains = memoize(({ spec, data }: Resource, resources: Resources) =>
  domainsOf(spec as SpecOf<'property-map'>, data as PropertyData, resources),
);

/**
 * Returns the properties of an endpoint property service that has data, by name. They are resolved once for each
 * version.
 */
export const endpointPropertiesOf = memoize(({ spec, data }: Resource, resources: Resources) => {
  const { properties } = spec as SpecOf<'endpoint-prop'>;
  return new Map(properties.map(name => [name, propertyOf(name, data as PropertyData, resources)]));
}, new HiddenProperty());

/** Finds where the values of a property come from. The endpoint property service has no domains, and passes none. */
function propertyOf(name: string, data: PropertyData, resources: Resources, domain = ''): Property {
  const { owner: id = '', type } = splitName(name);
  const defining = resources.get(id);
  const naming = { name, key: keyOf(name) };
  if (type === 'pid' && defining?.data?.kind === 'network-map') {
    const { prefixes, pids } = defining.data;
    return { ...naming, definedBy: id, addresses: prefixes, named: new Map(), valueAt: pid => pids[pid] };
  }
  if (type === 'cdni-capabilities' && defining?.data?.kind === 'cdni') {
    return { ...naming, definedBy: id, ...capabilityValues(defining.data, domain, resources) };
  }
  const column = data.columns.get(name);
  const addresses = /\.ipv[46]$/.test(domain) ? domainAddresses(data, domain) : data.addresses;
  return { ...naming, addresses, named: data.named, valueAt: row => column && cellOf(column, row) };
}

/** Indexes the addresses of a resource-specific domain such as "net.ipv4", whose entities are stored by name. */
function domainAddresses({ named }: PropertyData, domain: string): PrefixIndex {
  const list = new PrefixList();
  const rows: number[] = [];
  for (const [entity, row] of named) {
    const prefix = entity.startsWith(`${domain}:`) && parseAddressEntity(splitName(entity).type);
    if (prefix) rows[list.push(prefix)] = row;
  }
  return buildPrefixIndex(list, { valueOf: position => rows[position], choose: (_, later) => later });
}

/**
 * Returns the value, even null, of the longest prefix that covers a block and defines the property (RFC 9240 §6.1.3).
 */
export function inheritedValue({ addresses, valueAt }: Property, block: Prefix): Json | undefined {
  const index = addresses[block.family];
  for (let entry = longestMatch(index, block); entry >= 0; entry = index.parents[entry]) {
    const value = valueAt(index.values[entry]);
    if (value !== undefined) return value;
  }
  return undefined;
}

/** Returns the value for an entity that is not an address, by its full identifier. */
export function namedValue({ named, valueAt, fallback }: Property, id: string): Json | undefined {
  const row = named.get(id);
  return row === undefined ? fallback : valueAt(row);
}

/** One value for each property of a list. */
export type Values = (Json | undefined)[];

/** Writes the values that are defined as a JSON object, keyed by property name. */
export function valuesText(properties: Property[], values: Values): string {
  let text = '';
  for (const [at, value] of values.entries()) {
    if (value !== undefined) text += (text && ',') + properties[at].key + JSON.stringify(value);
  }
  return `{${text}}`;
}

/** Turns the footprints of an advertisement into entities, whose value is the list of capabilities offered there. */
function capabilityValues({ objects }: CdniData, domain: string, resources: Resources): PropertyValues {
  const { owner = '', type } = splitName(domain);
  const global = [...objects.keys()].filter(at => isGlobal(objects[at]));
  // For each row, this holds the positions of the advertisement objects that apply to the entity.
  const offers: number[][] = [];
  const named = new Map<string, number>();
  const blocks = new PrefixList();
  for (const [at, object] of objects.entries()) {
    for (const id of footprintIds(object, type, resources.get(owner)?.data)) {
      const entity = formatEntity(domain, id);
      if (!named.has(entity)) {
        named.set(entity, offers.push([...global]) - 1);
        if (typeof id !== 'string') blocks.push(id);
      }
      offers[named.get(entity)!].push(at);
    }
  }
  const addresses = indexBlocks(blocks, offers);
  // Many footprints have the same offers, so they share one value.
  const known = new Map<string, Json>();
  const valueOf = (positions: number[]) => {
    const key = positions.join();
    if (!known.has(key)) known.set(key, capabilitiesOf(objects, positions));
    return known.get(key);
  };
  return {
    addresses,
    named,
    // Every PID has a row, so a name without one is no PID.
    fallback: global.length > 0 && type !== 'pid' ? valueOf(global) : undefined,
    valueAt: row => valueOf(offers[row]),
  };
}

/**
 * A longer prefix hides the value of a shorter one, so each block also gets the offers of the blocks that contain it.
 */
function indexBlocks(blocks: PrefixList, offers: number[][]): PrefixIndex {
  const index = buildPrefixIndex(blocks, { valueOf: row => row, choose: earlier => earlier });
  for (const { parents, values } of Object.values(index)) {
    for (const [entry, parent] of parents.entries()) {
      if (parent >= 0) offers[values[entry]] = [...new Set([...offers[values[parent]], ...offers[values[entry]]])];
    }
  }
  return index;
}

/** Lists the capabilities of the objects at these positions, each once, in the order of the advertisement. */
function capabilitiesOf(objects: BaseAdvertisementObject[], positions: number[]): Json {
  const capabilities = positions
    .toSorted((a, b) => a - b)
    .map(at => {
      const { footprints, ...capability } = objects[at];
      return [JSON.stringify(capability), capability] as const;
    });
  return [...new Map(capabilities).values()];
}
