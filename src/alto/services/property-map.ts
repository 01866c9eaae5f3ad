// Answers a request for a filtered entity property map (RFC 9240 §8).
import { MEDIA_TYPES } from '../../encoding/media-types.js';
import { usesOf, versionTagsOf } from '../../encoding/meta.js';
import { commaSeparated, response } from '../../encoding/pieces.js';
import {
  listAll,
  listRequested,
  listWithRefinements,
  withValues,
  withoutValues,
  type RequestedEntities,
} from '../../encoding/properties/listings.js';
import { offeredDomains, type Domain } from '../../encoding/properties/property.js';
import { domainFinder, parseLocalId } from '../../model/entities.js';
import type { SpecOf } from '../../model/resource-spec.js';
import type { JsonObject } from '../../support/json.js';
import { JsonAnswer, refuseIfTooLarge, type Answer, type Query } from '../answer.js';
import { invalidValue } from '../errors.js';
import type { Fields } from '../fields.js';

type Spec = SpecOf<'property-map'>;

export function answerPropertyMap(query: Query, spec: Spec, request: Fields): Answer {
  const { resources } = query.snapshot;
  const domains = offeredDomains(query.resource, resources);
  const requested = readEntities(request.strings('entities'), domains);
  const wanted = readProperties(request, spec);
  const propertiesOf = ({ properties }: Domain) =>
    properties.filter(({ name }) => wanted.size === 0 || wanted.has(name));
  // Without "properties", the client asks only which entities have any (RFC 9240 §8.3).
  const wantsValues = request.has('properties');
  const list = wantsValues ? listWithRefinements : listRequested;
  const members = wantsValues ? withValues : withoutValues;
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

/** Parses the entity identifiers of a request, and groups them by domain. */
function readEntities(entities: string[], domains: Domain[]): Map<Domain, RequestedEntities> {
  const requested = new Map<Domain, RequestedEntities>();
  const names = domains.map(({ name }) => name);
  const findDomain = domainFinder(names);
  for (const entity of entities) {
    const name = findDomain(entity);
    if (name === undefined) throw invalidValue('entities', entity, `the domains here are ${names.join(', ')}`);
    const domain = domains[names.indexOf(name)];
    const text = entity.slice(name.length + 1);
    const inDomain: RequestedEntities = requested.get(domain) ?? { blocks: [], names: new Set() };
    requested.set(domain, inDomain);
    const id = parseLocalId(domain.type, text);
    if (typeof id === 'object') inDomain.blocks.push(id);
    // A name has only one valid spelling.
    else if (id === text) inDomain.names.add(entity);
    else throw invalidValue('entities', entity, `this is no identifier of the ${domain.type} domain type`);
  }
  return requested;
}
