// Encodes the documents of the resources that answer GET, once for each version.
import type { BaseAdvertisementObject } from '../model/dataset.js';
import type { CdniData, CostData, NetworkMapData, PropertyData, ResourceData } from '../model/resource-data.js';
import type { ResourceSpec } from '../model/resource-spec.js';
import type { Document, Resource, Snapshot } from '../model/snapshot.js';
import type { JsonObject } from '../support/json.js';
import { encodeCostMatrix } from './cost-matrix.js';
import { costTypeJson } from './cost-types.js';
import { networkMapContent } from './network-map.js';
import { commaSeparated, response, sharedBytes } from './pieces.js';
import { propertyMapContent } from './properties/listings.js';
import { taggedMeta, type Resources } from './version-tags.js';

/** Gives nothing for a resource that takes POST. */
export function encodeDocument(
  spec: ResourceSpec,
  data: ResourceData,
  dependencies: Resources,
  previous?: Resource,
): Document | undefined {
  if (!('filtered' in spec) || spec.filtered) return undefined;
  const meta = metaOf(spec, data, dependencies);
  const etag = `"${meta.vtag.tag}"`;
  switch (spec.kind) {
    case 'network-map': {
      const map = data as NetworkMapData;
      return { etag, body: sharedBytes(response(meta, 'network-map', networkMapContent(map, map.pids.keys()))) };
    }
    case 'cost-map': {
      const { pids } = dependencies.get(spec.networkMap)!.data as NetworkMapData;
      const matrix = (data as CostData).matrices.get(spec.offer.types[0].name)!;
      return { etag, body: encodeCostMatrix(meta, pids, matrix, previous?.document?.body) };
    }
    case 'property-map': {
      const content = propertyMapContent(spec, data as PropertyData, dependencies);
      return { etag, body: sharedBytes(response(meta, 'property-map', content)) };
    }
    case 'cdni':
      return { etag, body: sharedBytes(advertisement(meta, (data as CdniData).objects)) };
  }
}

/** The "meta" in the document of a ready resource. */
export function documentMeta({ resources }: Snapshot, { spec, data }: Resource): JsonObject {
  return metaOf(spec, data!, resources);
}

function metaOf(spec: ResourceSpec, data: ResourceData, resources: Resources): ReturnType<typeof taggedMeta> {
  const meta = taggedMeta(spec, data, resources);
  if (spec.kind === 'cost-map') meta['cost-type'] = costTypeJson(spec.offer.types[0]);
  return meta;
}

export function advertisement(meta: JsonObject, objects: BaseAdvertisementObject[]): Iterable<string> {
  function* texts(): Generator<string> {
    for (const object of objects) yield JSON.stringify(object);
  }
  function* content(): Generator<string> {
    yield '"capabilities-with-footprints":[';
    yield* commaSeparated(texts());
    yield ']';
  }
  return response(meta, 'cdni-advertisement', content());
}
