// The entities that a property map has from its dependencies. Answers read their values there; here they are counted.
import type { Family, Prefix } from '../../model/address.js';
import { footprintIds, formatEntity, isDerived, splitName, type LocalId } from '../../model/entities.js';
import { longestMatch, prefixAt, type PrefixIndex } from '../../model/prefix-index.js';
import type { PropertyData, ResourceData } from '../../model/resource-data.js';

/** How many entities have a derived property and no stored one. */
export function countDerived(
  mappings: Map<string, string[]>,
  dependencies: Map<string, ResourceData>,
  stored: Pick<PropertyData, 'addresses' | 'named'>,
): number {
  let count = 0;
  for (const [domain, properties] of mappings) {
    const { owner, type } = splitName(domain);
    const counted = owner === undefined ? [stored.addresses] : [];
    const isNew = (id: LocalId) => {
      if (typeof id === 'string') return !stored.named.has(formatEntity(domain, id));
      const isStoredByName = owner !== undefined && stored.named.has(formatEntity(domain, id));
      return !isStoredByName && !counted.some(index => holds(index, id));
    };
    const owners = properties.filter(isDerived).map(property => dependencies.get(splitName(property).owner!)!);
    for (const { prefixes } of owners.filter(data => data.kind === 'network-map')) {
      const index = prefixes[type as Family];
      for (let entry = 0; entry < index.lengths.length; entry++) if (isNew(prefixAt(index, entry))) count++;
      counted.push(prefixes);
    }
    const objects = owners.flatMap(data => (data.kind === 'cdni' ? data.objects : []));
    const footprints = objects.flatMap(object => footprintIds(object, type)).filter(isNew);
    count += new Set(footprints.map(id => formatEntity(domain, id))).size;
  }
  return count;
}

function holds(index: PrefixIndex, block: Prefix): boolean {
  return index[block.family].lengths[longestMatch(index[block.family], block)] === block.length;
}
