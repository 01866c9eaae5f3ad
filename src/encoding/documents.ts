// The resources that answer GET, encoded once for each version.
import { advertisement } from '../alto/services/cdni.js';
import { costTypeJson } from '../alto/services/costs/cost-types.js';
import { networkMapContent } from '../alto/services/network-map.js';
import { propertyMapContent } from '../alto/services/properties/property-map.js';
import { taggedMeta, type Resources } from '../alto/services/version-tags.js';
import type { CdniData, CostData, NetworkMapData, PropertyData, ResourceData } from '../model/resource-data.js';
import type { ResourceSpec } from '../model/resource-spec.js';
import type { Document, Resource, Snapshot } from '../model/snapshot.js';
import type { JsonObject } from '../support/json.js';
import { encodeCostMatrix } from './cost-matrix.js';
import { response, sharedBytes } from './pieces.js';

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
