// Answers a request to the endpoint property service (RFC 7285 §11.4.1).
import { MEDIA_TYPES } from '../../encoding/media-types.js';
import { versionTagsOf } from '../../encoding/meta.js';
import { commaSeparated, response } from '../../encoding/pieces.js';
import { endpointPropertiesOf, inheritedValue, valuesText, type Property } from '../../encoding/properties/property.js';
import { parseEndpoint } from '../../model/address.js';
import type { SpecOf } from '../../model/resource-spec.js';
import { JsonAnswer, refuseIfTooLarge, type Answer, type Query } from '../answer.js';
import { invalidValue } from '../errors.js';
import { readEndpoints, type Fields } from '../fields.js';

export function answerEndpointProperties(query: Query, spec: SpecOf<'endpoint-prop'>, request: Fields): Answer {
  const { resources } = query.snapshot;
  const offered = endpointPropertiesOf(query.resource, resources);
  const properties = [...new Set(readNonEmptyList(request, 'properties'))].map(name => {
    const property = offered.get(name);
    if (!property) throw invalidValue('properties', name, `this resource offers ${spec.properties.join(', ')}`);
    return property;
  });
  const endpoints: string[] = [];
  readEndpoints(readNonEmptyList(request, 'endpoints'), 'endpoints', text => endpoints.push(text));
  const items = properties.length * endpoints.length;
  refuseIfTooLarge(query, items, 'endpoints');
  const used = properties.map(property => property.definedBy).filter(id => id !== undefined);
  const meta = { 'dependent-vtags': versionTagsOf(used, resources) };
  return new JsonAnswer(MEDIA_TYPES.endpointProp, items, () =>
    response(meta, 'endpoint-properties', commaSeparated(members(endpoints, properties))),
  );
}

function readNonEmptyList(request: Fields, name: string): string[] {
  const items = request.strings(name);
  if (items.length === 0) throw invalidValue(name, items, 'the list must not be empty');
  return items;
}

/** Writes one member for each endpoint. This service never sends null, so a property without a value is left out. */
function* members(endpoints: string[], properties: Property[]): Generator<string> {
  for (const text of endpoints) {
    // The address is parsed a second time here, so that a large request does not hold an object for each one.
    const address = parseEndpoint(text)!;
    const values = properties.map(property => inheritedValue(property, address) ?? undefined);
    yield `"${text}":${valuesText(properties, values)}`;
  }
}
