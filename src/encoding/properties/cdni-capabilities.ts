// The "cdni-capabilities" property (RFC 9241 §6): footprints as entities, each with all that is offered for it.
import type { BaseAdvertisementObject } from '../../model/dataset.js';
import { footprintIds, formatEntity, isGlobal, splitName } from '../../model/entities.js';
import { buildPrefixIndex, type PrefixIndex } from '../../model/prefix-index.js';
import { PrefixList } from '../../model/prefix-list.js';
import type { CdniData } from '../../model/resource-data.js';
import type { Json } from '../../support/json.js';
import type { PropertyValues } from './values.js';

export function capabilityValues({ objects }: CdniData, domain: string): PropertyValues {
  const { type } = splitName(domain);
  const global = [...objects.keys()].filter(at => isGlobal(objects[at]));
  /** By row: the positions of the objects that apply. */
  const offers: number[][] = [];
  const named = new Map<string, number>();
  const blocks = new PrefixList();
  for (const [at, object] of objects.entries()) {
    for (const id of footprintIds(object, type)) {
      const entity = formatEntity(domain, id);
      if (!named.has(entity)) {
        named.set(entity, offers.push([...global]) - 1);
        if (typeof id !== 'string') blocks.push(id);
      }
      offers[named.get(entity)!].push(at);
    }
  }
  const addresses = indexBlocks(blocks, offers);
  // Many footprints have the same offers.
  const known = new Map<string, Json>();
  const valueOf = (positions: number[]) => {
    const key = positions.join();
    if (!known.has(key)) known.set(key, capabilitiesOf(objects, positions));
    return known.get(key);
  };
  return {
    addresses,
    named,
    elsewhere: global.length > 0 ? valueOf(global) : undefined,
    valueAt: row => valueOf(offers[row]),
  };
}

/** A longer prefix hides the value of a shorter one, so each block also takes the offers of those around it. */
function indexBlocks(blocks: PrefixList, offers: number[][]): PrefixIndex {
  const index = buildPrefixIndex(blocks, { valueOf: row => row, choose: earlier => earlier });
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
