// The endpoint property service (RFC 7285 §11.4.1).
import { MEDIA_TYPES } from '../../encoding/media-types.js';
import { commaSeparated, response } from '../../encoding/pieces.js';
import { inheritedValue, propertyOf, valuesText, type Property } from '../../encoding/properties/property.js';
import { versionTagsOf, type Resources } from '../../encoding/version-tags.js';
import { parseEndpoint } from '../../model/address.js';
import type { PropertyData } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
import type { Resource } from '../../model/snapshot.js';
import { memoize } from '../../support/memoize.js';
import type { Answer, Query } from '../answer.js';
import { invalidValue } from '../errors.js';
import type { Fields } from '../fields.js';
import { readEndpoints } from './endpoints.js';
import { JsonAnswer, refuseIfTooLarge } from './json-answer.js';

const offeredBy = memoize(
  ({ data }: Resource, names: string[], resources: Resources) =>
    new Map(names.map(name => [name, propertyOf(name, data as PropertyData, resources)])),
);

export function answerEndpointProperties(query: Query, spec: SpecOf<'endpoint-prop'>, request: Fields): Answer {
  const { resources } = query.snapshot;
  const offered = offeredBy(query.resource, spec.properties, resources);
  const properties = [...new Set(readSome(request, 'properties'))].map(name => {
    if (!offered.has(name))
      throw invalidValue('properties', name, `this resource offers ${spec.properties.join(', ')}`);
    return offered.get(name)!;
  });
  const endpoints: string[] = [];
  readEndpoints(readSome(request, 'endpoints'), 'endpoints', text => endpoints.push(text));
  const items = properties.length * endpoints.length;
  refuseIfTooLarge(query, items, 'endpoints');
  const used = properties.map(property => property.definedBy).filter(id => id !== undefined);
  const meta = { 'dependent-vtags': versionTagsOf(used, resources) };
  return new JsonAnswer(MEDIA_TYPES.endpointProp, items, () =>
    response(meta, 'endpoint-properties', commaSeparated(members(endpoints, properties))),
  );
}

function readSome(request: Fields, name: string): string[] {
  const items = request.strings(name);
  if (items.length === 0) throw invalidValue(name, items, 'the list must not be empty');
  return items;
}

/** This service has no null: a property without a value is left out. */
function* members(endpoints: string[], properties: Property[]): Generator<string> {
  for (const text of endpoints) {
    // Parsed again, piece by piece, so that a large request keeps no object for each address.
    const address = parseEndpoint(text)!;
    const values = properties.map(property => inheritedValue(property, address) ?? undefined);
    yield `"${text}":${valuesText(properties, values)}`;
  }
}
