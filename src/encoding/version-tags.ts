// What a resource uses, and the version tags that say which version of it (RFC 7285 §9.1.5, §10.3).
import { createHash } from 'node:crypto';
import type { ResourceData } from '../model/resource-data.js';
import type { ResourceSpec } from '../model/resource-spec.js';
import type { Resource } from '../model/snapshot.js';
import type { JsonObject } from '../support/json.js';
import { isMultipart } from './media-types.js';

/** Those of a snapshot, or just the dependencies of one resource. */
export type Resources = ReadonlyMap<string, Resource>;

export type VersionTag = { 'resource-id': string; tag: string };

/** The resources without which a client cannot read this one. */
export function usesOf(spec: ResourceSpec, resources: Resources): string[] {
  const those = (test: (used: ResourceSpec) => boolean) =>
    spec.dependencies.filter(id => test(resources.get(id)!.spec));
  switch (spec.kind) {
    case 'network-map':
      return spec.filtered ? spec.dependencies : [];
    case 'cost-map':
      return [spec.networkMap];
    case 'property-map':
      return spec.dependencies;
    case 'cdni':
      return those(used => used.kind === 'network-map');
    case 'update':
      return those(used => spec.protocol === 'stream' || !isMultipart(used));
    default:
      // RFC 7285 §11.4.1.5, §11.5.1.5: the endpoint services announce none.
      return [];
  }
}

/** Of a resource that has data. The ETag of a document is its tag in quotes. */
export function versionTagOf({ spec, data, document }: Resource): VersionTag {
  const id = data!.kind === 'network-map' ? data!.resourceId : spec.id;
  return { 'resource-id': id, tag: document ? document.etag.slice(1, -1) : data!.tag };
}

export function versionTagsOf(ids: string[], resources: Resources): VersionTag[] {
  return ids.map(id => versionTagOf(resources.get(id)!));
}

/**
 * The "vtag" of a whole resource, and its "dependent-vtags". The tag covers those and the offer as well as the data,
 * so that one tag never stands for two documents.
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
