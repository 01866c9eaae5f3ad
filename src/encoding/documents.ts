// Encodes the documents of the resources that answer GET, once for each version.
import type { PidCosts } from '../model/compare.js';
import type { BaseAdvertisementObject } from '../model/dataset.js';
import type { CdniData, CostData, NetworkMapData, PropertyData, ResourceData } from '../model/resource-data.js';
import type { ResourceSpec, SpecOf } from '../model/resource-spec.js';
import type { Document, Resource, Snapshot } from '../model/snapshot.js';
import { DocumentSplicer, baseBody, bodyArray } from '../model/spliced-document.js';
import type { JsonObject } from '../support/json.js';
import { encodeCostMatrix } from './cost-matrix.js';
import { costTypeJson, taggedMeta, type Resources } from './meta.js';
import { encodeNetworkMap } from './network-map-document.js';
import { commaSeparated, response, sharedBytes } from './pieces.js';
import { propertyMapContent } from './properties/listings.js';

/** Returns undefined for a resource that takes POST. A map takes the text that has not changed from `previous`. */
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
    case 'network-map':
      return encodeNetworkMap(meta, etag, data as NetworkMapData, previous?.document);
    case 'cost-map':
      return encodeCostMap(meta, etag, fullMapCosts(spec, data, dependencies), previous?.document);
    case 'property-map': {
      const content = propertyMapContent(spec, data as PropertyData, dependencies);
      return { etag, body: sharedBytes(response(meta, 'property-map', content)) };
    }
    case 'cdni':
      return { etag, body: sharedBytes(advertisement(meta, (data as CdniData).objects)) };
  }
}

/** The costs that a cost map's document lists, and the length of the "meta" before them. */
const costsIn = new WeakMap<Document, PidCosts & { headLength: number }>();

/** Where only the prefixes of the network map have changed, a cost map gets a new "meta" and keeps the rest. */
function encodeCostMap(meta: JsonObject, etag: string, costs: PidCosts, previous?: Document): Document {
  const head = `{"meta":${JSON.stringify(meta)}`;
  const old = previous && costsIn.get(previous);
  let document: Document;
  if (old?.matrix === costs.matrix && old.pids === costs.pids) {
    const splicer = new DocumentSplicer(previous!);
    splicer.write(head);
    splicer.copy(old.headLength, bodyArray(previous!).length);
    document = splicer.finish(etag);
  } else {
    document = { etag, body: encodeCostMatrix(meta, costs.pids, costs.matrix, previous && baseBody(previous)) };
  }
  costsIn.set(document, { ...costs, headLength: Buffer.byteLength(head) });
  return document;
}

/** Returns the costs that a full cost map lists. Such a map has exactly one cost type. */
export function fullMapCosts(spec: SpecOf<'cost-map'>, data: ResourceData, resources: Resources): PidCosts {
  const { pids } = resources.get(spec.networkMap)!.data as NetworkMapData;
  return { pids, matrix: (data as CostData).matrices.get(spec.offer.types[0].name)! };
}

/** Returns the "meta" member of a ready resource's document. */
export function documentMeta({ resources }: Snapshot, { spec, data }: Resource): JsonObject {
  return metaOf(spec, data!, resources);
}

function metaOf(spec: ResourceSpec, data: ResourceData, resources: Resources): ReturnType<typeof taggedMeta> {
  const meta = taggedMeta(spec, data, resources);
  if (spec.kind === 'cost-map') meta['cost-type'] = costTypeJson(spec.offer.types[0]);
  return meta;
}

/** Writes a CDNI advertisement, full or filtered (RFC 9241 §3.6). */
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
