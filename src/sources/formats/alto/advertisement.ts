// Reads CDNI advertisements (RFC 9241 §3.6).
import { formatPrefix, type Family } from '../../../model/address.js';
import type { Advertisement, BaseAdvertisementObject } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import { jsonLocation, type ParseContext } from '../../format.js';
import { prefixOfFamily } from './maps.js';

type Footprint = Required<BaseAdvertisementObject>['footprints'][number];

const LIST = 'capabilities-with-footprints';
const FAMILY_OF_FOOTPRINT = new Map<string, Family>([
  ['ipv4cidr', 'ipv4'],
  ['ipv6cidr', 'ipv6'],
]);

export function readAdvertisement(data: JsonObject, context: ParseContext): Advertisement {
  const list = data[LIST];
  if (!Array.isArray(list))
    throw context.error(`the array ${quote(LIST)} is missing`, jsonLocation('cdni-advertisement'));
  const objects: BaseAdvertisementObject[] = [];
  for (const [at, value] of list.entries()) {
    const location = jsonLocation('cdni-advertisement', LIST, at);
    const object = context.readRecord(location, () => readObject(value));
    if (!object) continue;
    object.footprints?.forEach((footprint, number) =>
      cleanPrefixes(footprint, context, `${location}/footprints/${number}`),
    );
    objects.push(object);
  }
  return { kind: 'advertisement', objects };
}

function readObject(value: Json): BaseAdvertisementObject {
  if (!isJsonObject(value)) throw new InputError(`${quote(value)} is not an object`);
  const { 'capability-type': type, 'capability-value': capability, footprints = null } = value;
  if (typeof type !== 'string') throw new InputError('the string "capability-type" is missing');
  if (capability === undefined) throw new InputError('"capability-value" is missing');
  if (footprints !== null && !Array.isArray(footprints)) throw new InputError('"footprints" is not an array');
  return {
    'capability-type': type,
    'capability-value': capability,
    ...(footprints && { footprints: footprints.map(readFootprint) }),
  };
}

function readFootprint(value: Json): Footprint {
  const { 'footprint-type': type, 'footprint-value': values } = isJsonObject(value) ? value : ({} as JsonObject);
  if (typeof type === 'string' && Array.isArray(values)) return { 'footprint-type': type, 'footprint-value': values };
  throw new InputError(
    `${quote(value)} is not a footprint, with a string "footprint-type" and an array "footprint-value"`,
  );
}

/**
 * Normalizes the prefixes of a footprint. A footprint whose prefixes are all skipped is kept empty, because an object
 * without footprints would apply everywhere.
 */
function cleanPrefixes(footprint: Footprint, context: ParseContext, location: string): void {
  const family = FAMILY_OF_FOOTPRINT.get(footprint['footprint-type']);
  if (!family) return;
  footprint['footprint-value'] = footprint['footprint-value'].flatMap(
    value => context.readRecord(location, () => formatPrefix(prefixOfFamily(value, family))) ?? [],
  );
}
