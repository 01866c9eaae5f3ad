// The "cdni-capabilities" property (RFC 9241 §6): footprints as entities, each with all that is offered for it.
import { parsePrefix, requirePrefix, formatPrefix, type Prefix } from '../../../model/address.js';
import type { BaseAdvertisementObject } from '../../../model/dataset.js';
import { buildPrefixIndex } from '../../../model/prefix-index.js';
import { PrefixList } from '../../../model/prefix-list.js';
import type { CdniData } from '../../../model/resource-data.js';
import type { Json } from '../../../support/json.js';
import type { PropertyValues } from './values.js';

const EVERYWHERE = ['0.0.0.0/0', '::/0'];
const NAMED_LIKE_DOMAINS = ['asn', 'countrycode', 'subdivisioncode'];

/** `networkMaps` are those that the advertisement's "altopid" footprints refer to. */
export function capabilityValues({ objects }: CdniData, networkMaps: string[]): PropertyValues {
  const isGlobal = (object: BaseAdvertisementObject) => !object.footprints?.length;
  const global = [...objects.keys()].filter(at => isGlobal(objects[at]));
  /** By row: the positions of the objects that apply. */
  const offers: number[][] = [];
  const blocks = new Map<string, number>();
  const named = new Map<string, number>();
  const offer = (rows: Map<string, number>, entity: string, object: number) => {
    if (!rows.has(entity)) rows.set(entity, offers.push([...global]) - 1);
    offers[rows.get(entity)!].push(object);
  };
  for (const object of global) for (const block of EVERYWHERE) offer(blocks, block, object);
  for (const [object, { footprints }] of objects.entries()) {
    for (const { 'footprint-type': type, 'footprint-value': values } of footprints ?? []) {
      for (const value of values.map(String)) {
        const block = blockOf(type, value);
        if (block) offer(blocks, formatPrefix(block), object);
        for (const entity of namesOf(type, value, networkMaps)) offer(named, entity, object);
      }
    }
  }
  const addresses = indexBlocks(blocks, offers);
  const elsewhere = global.length > 0 ? capabilitiesOf(objects, global) : undefined;
  return { addresses, named, elsewhere, valueAt: row => capabilitiesOf(objects, offers[row]) };
}

function blockOf(type: string, value: string): Prefix | undefined {
  return type === 'ipv4cidr' || type === 'ipv6cidr' ? parsePrefix(value) : undefined;
}

function namesOf(type: string, value: string, networkMaps: string[]): string[] {
  if (type === 'altopid') return networkMaps.map(id => `${id}.pid:${value}`);
  return NAMED_LIKE_DOMAINS.includes(type) ? [`${type}:${value.toLowerCase()}`] : [];
}

/** A longer prefix hides the value of a shorter one, so each block also takes the offers of those around it. */
function indexBlocks(blocks: Map<string, number>, offers: number[][]): PropertyValues['addresses'] {
  const [list, rows] = [new PrefixList(), [...blocks.values()]];
  for (const block of blocks.keys()) list.push(requirePrefix(block));
  const index = buildPrefixIndex(list, { valueOf: position => rows[position], choose: earlier => earlier });
  for (const { parents, values } of Object.values(index)) {
    for (const [entry, parent] of parents.entries()) {
      if (parent >= 0) offers[values[entry]] = [...new Set([...offers[values[parent]], ...offers[values[entry]]])];
    }
  }
  return index;
}

/** In the order of the advertisement, each capability once. */
function capabilitiesOf(objects: BaseAdvertisementObject[], positions: number[]): Json {
  const capabilities = positions
    .toSorted((a, b) => a - b)
    .map(at => {
      const { footprints, ...capability } = objects[at];
      return [JSON.stringify(capability), capability] as const;
    });
  return [...new Map(capabilities).values()];
}
