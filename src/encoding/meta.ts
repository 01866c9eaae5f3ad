// Builds the metadata that documents, answers and the directory share: the resources that a resource uses (RFC 7285
// §9.1.5), version tags (§10.3), cost types and calendar attributes.
import { createHash } from 'node:crypto';
import type { ResourceData } from '../model/resource-data.js';
import type { Calendar, CostType, ResourceSpec } from '../model/resource-spec.js';
import type { Resource } from '../model/snapshot.js';
import type { JsonObject } from '../support/json.js';
import { isMultipart } from './media-types.js';

/** Resources by id: either all those of a snapshot, or only the dependencies of one resource. */
export type Resources = ReadonlyMap<string, Resource>;

export type VersionTag = { 'resource-id': string; tag: string };

/** Returns the ids for "uses": the resources that a client needs in order to interpret this one. */
export function usesOf(spec: ResourceSpec, resources: Resources): string[] {
  const dependenciesWhere = (test: (used: ResourceSpec) => boolean) =>
    spec.dependencies.filter(id => test(resources.get(id)!.spec));
  switch (spec.kind) {
    case 'network-map':
      return spec.filtered ? spec.dependencies : [];
    case 'cost-map':
      return [spec.networkMap];
    case 'property-map':
      return spec.dependencies;
    case 'cdni':
      return dependenciesWhere(used => used.kind === 'network-map');
    case 'update':
      return dependenciesWhere(used => spec.protocol === 'stream' || !isMultipart(used));
    default:
      // RFC 7285 §11.4.1.5, §11.5.1.5: the endpoint services announce no "uses".
      return [];
  }
}

/** The resource must have data. If it has a document, the tag is the ETag of that document without the quotes. */
export function versionTagOf(resource: Resource): VersionTag {
  const { spec, document } = resource;
  const data = resource.data!;
  const id = data.kind === 'network-map' ? data.resourceId : spec.id;
  return { 'resource-id': id, tag: document ? document.etag.slice(1, -1) : data.tag };
}

export function versionTagsOf(ids: string[], resources: Resources): VersionTag[] {
  return ids.map(id => versionTagOf(resources.get(id)!));
}

/**
 * Returns the "vtag" and the "dependent-vtags" of a whole resource. The tag hashes the data, the dependent tags and
 * what the resource offers, so that one tag never stands for two different documents.
 */
export function taggedMeta(
  spec: ResourceSpec,
  data: ResourceData,
  resources: Resources,
): JsonObject & { vtag: VersionTag } {
  const used = versionTagsOf(usesOf(spec, resources), resources);
  const offer = 'offer' in spec ? spec.offer.types : 'mappings' in spec ? [...spec.mappings] : [];
  const inputs = JSON.stringify([data.tag, used, offer]);
  const tag = data.kind === 'network-map' ? data.tag : createHash('sha256').update(inputs).digest('hex').slice(0, 32);
  return { vtag: { 'resource-id': spec.id, tag }, ...(used.length > 0 && { 'dependent-vtags': used }) };
}

/** Returns a cost type as ALTO messages spell it (RFC 7285 §10.7, RFC 9439 §3.1). */
export function costTypeJson({ mode, metric, context }: CostType): JsonObject {
  const json: JsonObject = { 'cost-mode': mode, 'cost-metric': metric };
  if (context) {
    const { source, parameters } = context;
    json['cost-context'] = { 'cost-source': source, ...(parameters !== undefined && { parameters }) };
  }
  return json;
}

/** Returns the attributes of a calendar for the named cost types (RFC 8896 §4.1). */
export function calendarAttributes({ intervalSeconds, intervals }: Calendar, names: string[]): JsonObject {
  return { 'cost-type-names': names, 'time-interval-size': intervalSeconds, 'number-of-intervals': intervals };
}
