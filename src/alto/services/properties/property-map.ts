// Entity property maps, full and filtered (RFC 9240 §7, §8).
import { commaSeparated, keyOf, response } from '../../../encoding/pieces.js';
import type { PropertyData } from '../../../model/resource-data.js';
import type { SpecOf } from '../../../model/resource-spec.js';
import type { Resource } from '../../../model/snapshot.js';
import type { JsonObject } from '../../../support/json.js';
import type { Answer, Query } from '../../answer.js';
import { invalidValue } from '../../errors.js';
import type { Fields } from '../../fields.js';
import { MEDIA_TYPES } from '../../media-types.js';
import { JsonAnswer, refuseIfTooLarge } from '../json-answer.js';
import { memoize } from '../memoize.js';
import { usesOf, versionTagsOf, type Resources } from '../version-tags.js';
import { domainsOf, readEntities, type Domain } from './domains.js';
import { listAll, listRequested, listWithRefinements, type Listing } from './listings.js';
import { valuesText } from './property.js';

type Spec = SpecOf<'property-map'>;

const offeredBy = memoize(({ data }: Resource, spec: Spec, resources: Resources) =>
  domainsOf(spec, data as PropertyData, resources),
);

export function propertyMapContent(spec: Spec, data: PropertyData, resources: Resources): Iterable<string> {
  return commaSeparated(withValues(domainsOf(spec, data, resources).map(domain => listAll(domain, domain.properties))));
}

export function answerPropertyMap(query: Query, spec: Spec, request: Fields): Answer {
  const { resources } = query.snapshot;
  const domains = offeredBy(query.resource, spec, resources);
  const requested = readEntities(request.strings('entities'), domains);
  const wanted = readProperties(request, spec);
  const propertiesOf = ({ properties }: Domain) =>
    properties.filter(({ name }) => wanted.size === 0 || wanted.has(name));
  // Without "properties", the client asks only which entities have any (RFC 9240 §8.3).
  const [list, members] = request.has('properties')
    ? [listWithRefinements, withValues]
    : [listRequested, withoutValues];
  const listings =
    requested.size === 0
      ? domains.map(domain => listAll(domain, propertiesOf(domain)))
      : Array.from(requested, ([domain, entities]) => list(domain, propertiesOf(domain), entities));
  const items = listings.reduce((sum, listing) => sum + listing.items, 0);
  refuseIfTooLarge(query, items, 'entities');
  const used = versionTagsOf(usesOf(spec, resources), resources);
  const meta: JsonObject = used.length > 0 ? { 'dependent-vtags': used } : {};
  return new JsonAnswer(MEDIA_TYPES.propertyMap, items, () =>
    response(meta, 'property-map', commaSeparated(members(listings))),
  );
}

function readProperties(request: Fields, { mappings }: Spec): Set<string> {
  const wanted = new Set(request.optionalStrings('properties'));
  const offered = new Set([...mappings.values()].flat());
  for (const name of wanted) {
    if (!offered.has(name)) throw invalidValue('properties', name, `this resource offers ${[...offered].join(', ')}`);
  }
  return wanted;
}

function* withValues(listings: Listing[]): Generator<string> {
  for (const listing of listings) {
    for (const { id, values } of listing.entities()) {
      if (values.some(value => value !== undefined)) yield keyOf(id) + valuesText(listing.properties, values);
    }
  }
}

function* withoutValues(listings: Listing[]): Generator<string> {
  for (const listing of listings) {
    for (const { id, values } of listing.entities()) {
      if (values.some(value => value !== undefined && value !== null)) yield `${keyOf(id)}{}`;
    }
  }
}
