// Counts the entities that a property map has only from its dependencies, for the statistic num-map-entry. Their values
// are not copied: the listener reads them from the dependencies.
import type { Family, Prefix } from '../../model/address.js';
import { footprintIds, formatEntity, isDerived, splitName, type LocalId } from '../../model/entities.js';
import { longestMatch, prefixAt, type PrefixIndex } from '../../model/prefix-index.js';
import type { PropertyData, ResourceData } from '../../model/resource-data.js';

/** Counts the entities that have a derived property and no stored one. Each is counted once. */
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
      return !isStoredByName && !counted.some(index => hasExactly(index, id));
    };
    const owners = properties.filter(isDerived).map(property => dependencies.get(splitName(property).owner!)!);
    for (const { prefixes } of owners.filter(data => data.kind === 'network-map')) {
      const index = prefixes[type as Family];
      // With nothing to compare them with, all prefixes are new. A map of live routes comes here with each change.
      const isFirst = owner === undefined && counted.every(other => other[index.family].lengths.length === 0);
      if (isFirst) count += index.lengths.length;
      else for (let entry = 0; entry < index.lengths.length; entry++) if (isNew(prefixAt(index, entry))) count++;
      counted.push(prefixes);
    }
    const objects = owners.flatMap(data => (data.kind === 'cdni' ? data.objects : []));
    const footprints = objects
      .flatMap(object => footprintIds(object, type, dependencies.get(owner ?? '')))
      .filter(isNew);
    count += new Set(footprints.map(id => formatEntity(domain, id))).size;
  }
  return count;
}

/** Whether the index has exactly this block, and not just one that covers it. */
function hasExactly(index: PrefixIndex, block: Prefix): boolean {
  return index[block.family].lengths[longestMatch(index[block.family], block)] === block.length;
}
