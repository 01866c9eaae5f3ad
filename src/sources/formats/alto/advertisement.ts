// Reads CDNI advertisements (RFC 9241 §3.6).
import { formatPrefix } from '../../../model/address.js';
import { MANDATORY_PROPERTIES } from '../../../model/capabilities.js';
import type { Advertisement, BaseAdvertisementObject } from '../../../model/dataset.js';
import { FOOTPRINT_UNION, parseLocalId, type Footprint } from '../../../model/entities.js';
import { InputError, quote } from '../../../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import { spellingHint } from '../../../support/spelling.js';
import { jsonLocation, type ParseContext } from '../../format.js';
import { prefixOfFamily } from './maps.js';

const LIST = 'capabilities-with-footprints';

/** For each registered type of footprint, a function that returns a value in its canonical form or throws. */
const VALUE_READERS = new Map<string, (value: Json) => string>([
  ['ipv4cidr', value => formatPrefix(prefixOfFamily(value, 'ipv4'))],
  ['ipv6cidr', value => formatPrefix(prefixOfFamily(value, 'ipv6'))],
  ['asn', textReader('an AS number such as "as64496"', text => parseLocalId('asn', text))],
  ['countrycode', textReader('a country code of two letters', text => parseLocalId('countrycode', text))],
  [
    'subdivisioncode',
    textReader('a subdivision code such as "us-ny"', text => /^[a-z]{2}-[a-z\d]{1,3}$/.exec(text.toLowerCase())?.[0]),
  ],
  // The algorithm looks the name up in the network map.
  ['altopid', textReader('the name of a PID', text => text)],
]);

function textReader(expected: string, parse: (text: string) => unknown): (value: Json) => string {
  return value => {
    const parsed = typeof value === 'string' && parse(value.trim());
    if (typeof parsed === 'string' && parsed !== '') return parsed;
    throw new InputError(`${quote(value)} is not ${expected}`);
  };
}

export function readAdvertisement(data: JsonObject, strictContext: ParseContext): Advertisement {
  // Earlier releases checked less, and what they served must not turn into an outage.
  const context = strictContext.options.wasAccepted ? strictContext.tolerant() : strictContext;
  const list = data[LIST];
  if (!Array.isArray(list))
    throw context.error(`the array ${quote(LIST)} is missing`, jsonLocation('cdni-advertisement'));
  const objects: BaseAdvertisementObject[] = [];
  for (const [at, value] of list.entries()) {
    const location = jsonLocation('cdni-advertisement', LIST, at);
    const object = context.readRecord(location, () => readObject(value));
    if (!object) continue;
    checkCapability(object, context, location);
    object.footprints?.forEach((footprint, number) =>
      cleanValues(footprint, context, `${location}/footprints/${number}`),
    );
    objects.push(object);
  }
  return { kind: 'advertisement', objects };
}

function readObject(value: Json): BaseAdvertisementObject {
  if (!isJsonObject(value)) throw new InputError(`${quote(value)} is not an object`);
  const { 'capability-type': type, 'capability-value': capability, footprints = null } = value;
  if (typeof type !== 'string' || type === '') throw new InputError('the string "capability-type" is missing');
  if (capability === undefined) throw new InputError('"capability-value" is missing');
  if (capability === null) throw new InputError('"capability-value" must not be null');
  if (footprints !== null && !Array.isArray(footprints)) throw new InputError('"footprints" is not an array');
  return {
    'capability-type': type,
    'capability-value': capability,
    ...(footprints && { footprints: footprints.map(readFootprint) }),
  };
}

/** This only warns, since other servers are known to write such values, and a client may understand them. */
function checkCapability(object: BaseAdvertisementObject, context: ParseContext, location: string): void {
  const { 'capability-type': type, 'capability-value': value } = object;
  const mandatory = MANDATORY_PROPERTIES.get(type);
  if (!mandatory || (isJsonObject(value) && mandatory.isValid(value[mandatory.name]))) return;
  context.warn(`the value of ${type} has no valid "${mandatory.name}", so no filter will find it`, location);
}

function readFootprint(value: Json): Footprint {
  const { 'footprint-type': type, 'footprint-value': values } = isJsonObject(value) ? value : ({} as JsonObject);
  if (typeof type === 'string' && Array.isArray(values)) return { 'footprint-type': type, 'footprint-value': values };
  throw new InputError(
    `${quote(value)} is not a footprint, with a string "footprint-type" and an array "footprint-value"`,
  );
}

function readUnionMember(value: Json): Footprint {
  const member = readFootprint(value);
  if (member['footprint-type'] !== FOOTPRINT_UNION) return member;
  throw new InputError(`a ${FOOTPRINT_UNION} must not contain another (RFC 9388 §2.2); list its members instead`);
}

/**
 * Checks and normalizes the values of a footprint. One whose values are all skipped is kept empty, because an object
 * without footprints would apply everywhere.
 */
function cleanValues(footprint: Footprint, context: ParseContext, location: string): void {
  const { 'footprint-type': type, 'footprint-value': values } = footprint;
  if (values.length === 0) return context.rejectRecord('"footprint-value" is empty', location);
  const read = VALUE_READERS.get(type);
  if (read) {
    footprint['footprint-value'] = values.flatMap(value => context.readRecord(location, () => read(value)) ?? []);
  } else if (type === FOOTPRINT_UNION) {
    footprint['footprint-value'] = values.flatMap((value, at) => {
      const inner = `${location}/footprint-value/${at}`;
      const member = context.readRecord(inner, () => readUnionMember(value));
      if (member) cleanValues(member, context, inner);
      return member?.['footprint-value'].length ? [member] : [];
    });
  } else {
    const hint = spellingHint(type, [...VALUE_READERS.keys(), FOOTPRINT_UNION]);
    context.warn(`the footprint type ${quote(type)} is unknown, so its values are not checked${hint}`, location);
  }
}
