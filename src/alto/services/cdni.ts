// Answers a request for a filtered CDNI advertisement (RFC 9241 §5).
import { advertisement } from '../../encoding/documents.js';
import { MEDIA_TYPES } from '../../encoding/media-types.js';
import { taggedMeta, type Resources } from '../../encoding/meta.js';
import { MANDATORY_PROPERTIES } from '../../model/capabilities.js';
import type { BaseAdvertisementObject } from '../../model/dataset.js';
import type { CdniData } from '../../model/resource-data.js';
import type { ResourceSpec } from '../../model/resource-spec.js';
import type { Resource } from '../../model/snapshot.js';
import { isJsonObject, type Json } from '../../support/json.js';
import { JsonAnswer, refuseIfTooLarge, type Answer, type Query } from '../answer.js';
import { invalidValue } from '../errors.js';
import type { Fields } from '../fields.js';

const FILTER = 'cdni-capabilities';
/** The size of a filter is limited, because each of its values is compared with each object of the advertisement. */
const MAX_FILTER_VALUES = 1000;

export function answerCdni(query: Query, request: Fields): Answer {
  const data = query.resource.data as CdniData;
  const wanted = request.objects(FILTER).map(readCapability);
  if (wanted.reduce((sum, { value }) => sum + valueCount(value), 0) > MAX_FILTER_VALUES) {
    throw invalidValue(FILTER, undefined, `a filter may hold ${MAX_FILTER_VALUES} values at most`);
  }
  const matches = (object: BaseAdvertisementObject) =>
    wanted.some(({ type, value }) => type === object['capability-type'] && includes(object['capability-value'], value));
  const objects = wanted.length === 0 ? data.objects : data.objects.filter(matches);
  const footprints = objects.flatMap(object => object.footprints ?? []);
  const items = footprints.reduce((sum, footprint) => sum + footprint['footprint-value'].length, objects.length);
  refuseIfTooLarge(query, items, FILTER);
  const { resources } = query.snapshot;
  const meta = taggedMeta(fullAdvertisement(query.resource, resources), data, resources);
  return new JsonAnswer(MEDIA_TYPES.cdni, items, () => advertisement(meta, objects));
}

/** A filtered advertisement carries the version tag of the full one, where the server has one with its content. */
function fullAdvertisement({ spec, data }: Resource, resources: Resources): ResourceSpec {
  const mapsOf = ({ dependencies }: ResourceSpec) => dependencies.filter(id => resources.get(id)!.spec.kind !== 'cdni');
  for (const other of resources.values()) {
    if (other.spec.kind !== 'cdni' || other.spec.filtered || other.data?.tag !== data!.tag) continue;
    if (mapsOf(other.spec).join() === mapsOf(spec).join()) return other.spec;
  }
  return spec;
}

function readCapability(capability: Fields): { type: string; value: Json } {
  const type = capability.value('capability-type');
  const value = capability.value('capability-value');
  const invalid = (reason: string) => invalidValue(FILTER, capability.members, reason);
  if (typeof type !== 'string') throw invalid('capability-type must be a string');
  if (value === null) throw invalid('capability-value must not be null');
  const mandatory = MANDATORY_PROPERTIES.get(type);
  if (!mandatory) return { type, value };
  const { name, isValid } = mandatory;
  if (!isJsonObject(value) || !isValid(value[name])) throw invalid(`the value of ${type} must have a valid "${name}"`);
  return { type, value: { [name]: value[name] } };
}

function valueCount(value: Json): number {
  if (typeof value !== 'object' || value === null) return 1;
  return Object.values(value).reduce<number>((sum, inner) => sum + valueCount(inner), 1);
}

/** Tests whether the offered value contains every member and every element of the wanted one, at any depth. */
function includes(offered: Json, wanted: Json): boolean {
  if (Array.isArray(wanted)) {
    return Array.isArray(offered) && wanted.every(item => offered.some(candidate => includes(candidate, item)));
  }
  if (!isJsonObject(wanted) || !isJsonObject(offered)) return offered === wanted;
  return Object.keys(wanted).every(name => Object.hasOwn(offered, name) && includes(offered[name], wanted[name]));
}
