import { parseAddressEntity, parsePrefix, type Prefix } from '../model/address.js';
import type { Dataset } from '../model/dataset.js';
import { readPrefix } from '../model/prefix-list.js';

/** Every prefix that a dataset mentions. */
export function* prefixesOf(dataset: Dataset): Generator<Prefix> {
  if (dataset.kind === 'prefix-table') {
    for (let row = 0; row < dataset.prefixes.size; row++) yield readPrefix(dataset.prefixes, row);
  } else if (dataset.kind === 'topology') {
    for (const node of dataset.nodes) yield* node.prefixes.map(({ prefix }) => prefix);
  } else if (dataset.kind === 'property-table') {
    yield* dataset.entities.flatMap(entity => parseAddressEntity(entity) ?? []);
  } else if (dataset.kind === 'advertisement') {
    const footprints = dataset.objects.flatMap(object => object.footprints ?? []);
    const blocks = footprints.filter(footprint => /^ipv[46]cidr$/.test(footprint['footprint-type']));
    yield* blocks.flatMap(footprint => footprint['footprint-value']).flatMap(value => parsePrefix(String(value)) ?? []);
  }
}
