// The entities that a property map has from its dependencies. Answers read their values there; here they are counted.
import { formatAddressEntity, parseAddressEntity, type Family, type Prefix } from '../../model/address.js';
import { longestMatch, prefixAt, type PrefixIndex } from '../../model/prefix-index.js';
import type { CdniData, PropertyData, ResourceData } from '../../model/resource-data.js';
import { isDerived, splitName } from './names.js';

/** The footprint types that are not named like their entity domain (RFC 9241 §6.1). */
const FOOTPRINT_OF = new Map([
  ['ipv4', 'ipv4cidr'],
  ['ipv6', 'ipv6cidr'],
  ['pid', 'altopid'],
]);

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
    const isNew = (block: Prefix) =>
      !counted.some(index => holds(index, block)) &&
      (owner === undefined || !stored.named.has(`${owner}.${formatAddressEntity(block)}`));
    const owners = properties.filter(isDerived).map(property => dependencies.get(splitName(property).owner!)!);
    for (const { prefixes } of owners.filter(data => data.kind === 'network-map')) {
      const index = prefixes[type as Family];
      for (let entry = 0; entry < index.lengths.length; entry++) if (isNew(prefixAt(index, entry))) count++;
      counted.push(prefixes);
    }
    for (const value of new Set(owners.flatMap(data => (data.kind === 'cdni' ? footprintValues(data, type) : [])))) {
      const block = parseAddressEntity(`${type}:${value}`);
      if (block ? isNew(block) : !stored.named.has(`${domain}:${value}`)) count++;
    }
  }
  return count;
}

function holds(index: PrefixIndex, block: Prefix): boolean {
  return index[block.family].lengths[longestMatch(index[block.family], block)] === block.length;
}

function footprintValues({ objects }: CdniData, domainType: string): string[] {
  return objects
    .flatMap(({ footprints = [] }) => footprints)
    .filter(footprint => footprint['footprint-type'] === (FOOTPRINT_OF.get(domainType) ?? domainType))
    .flatMap(footprint => footprint['footprint-value'].map(String));
}
