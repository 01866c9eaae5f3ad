// Computes the patch between two versions of a resource that answers GET, for update streams and TIPS.
import type { PidCosts } from '../../model/compare.js';
import type { CdniData, NetworkMapData } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
import type { Document } from '../../model/snapshot.js';
import { bodyArray } from '../../model/spliced-document.js';
import type { JsonObject } from '../../support/json.js';
import { memoize } from '../../support/memoize.js';
import { documentMeta, fullMapCosts } from '../documents.js';
import { MEDIA_TYPES } from '../media-types.js';
import { gather, type Payload, type ResourceVersion } from '../payload.js';
import { mergePatchBetween, operationsBetween, patchBetween } from './json.js';
import { costMapMembers, networkMapMembers, networkMapOperations } from './maps.js';
import { differingEntities } from './property-map.js';

/** The patches that lead to a document, by their start's ETag and their kind. All streams and TIPS views share them. */
const patchesTo = memoize((_document: Document) => new Map<string, Promise<Payload | undefined>>());

/**
 * The two versions must be of the same kind, and must differ. Returns undefined if a full replacement is smaller.
 * `preferMerge` is that of `patchBetween`.
 */
export function documentPatch(
  before: ResourceVersion,
  after: ResourceVersion,
  preferMerge = false,
): Promise<Payload | undefined> {
  const key = `${before.resource.document!.etag} ${preferMerge}`;
  const document = after.resource.document!;
  const patches = patchesTo(document);
  const patch = patches.get(key) ?? computePatch(before, after, bodyArray(document).length, preferMerge);
  patches.set(key, patch);
  return patch;
}

/** Gives up, and returns undefined, when the patch reaches `limit` bytes. */
async function computePatch(
  before: ResourceVersion,
  after: ResourceVersion,
  limit: number,
  preferMerge: boolean,
): Promise<Payload | undefined> {
  const oldMeta = documentMeta(before.snapshot, before.resource);
  const newMeta = documentMeta(after.snapshot, after.resource);
  const fromText = async (mediaType: string, pieces: Iterable<string>) => {
    const bytes = await gather(pieces, limit);
    return bytes && { mediaType, bytes };
  };
  const fromMembers = (member: string, members: Iterable<string>) => {
    const metaPatch = mergePatchBetween(oldMeta, newMeta);
    if (metaPatch === undefined) return undefined;
    return fromText(MEDIA_TYPES.mergePatch, enclosed(`{"meta":${metaPatch},"${member}":{`, '}}', members));
  };
  const fromValues = (member: string, oldContent: JsonObject, newContent: JsonObject) => {
    const patch = patchBetween(
      { meta: oldMeta, [member]: oldContent },
      { meta: newMeta, [member]: newContent },
      preferMerge,
    );
    return patch && patch.bytes.length < limit ? patch : undefined;
  };
  switch (after.resource.spec.kind) {
    case 'network-map': {
      if (preferMerge) return fromMembers('network-map', networkMapMembers(networkMapOf(before), networkMapOf(after)));
      const metaOperations = operationsBetween(oldMeta, newMeta, '/meta');
      const operations = networkMapOperations(networkMapOf(before), networkMapOf(after));
      return fromText(MEDIA_TYPES.jsonPatch, enclosedList('[', ']', metaOperations, operations));
    }
    case 'cost-map':
      return fromMembers('cost-map', enclosedList('', '', costMapMembers(costsOf(before), costsOf(after))));
    case 'cdni':
      return fromValues('cdni-advertisement', advertisementOf(before), advertisementOf(after));
    default: {
      const entities = await differingEntities(before, after);
      return entities && fromValues('property-map', entities[0], entities[1]);
    }
  }
}

function networkMapOf({ resource }: ResourceVersion): NetworkMapData {
  return resource.data as NetworkMapData;
}

function costsOf({ snapshot, resource }: ResourceVersion): PidCosts {
  return fullMapCosts(resource.spec as SpecOf<'cost-map'>, resource.data!, snapshot.resources);
}

function advertisementOf({ resource }: ResourceVersion): JsonObject {
  return { 'capabilities-with-footprints': (resource.data as CdniData).objects as unknown as JsonObject[] };
}

function* enclosed(open: string, close: string, pieces: Iterable<string>): Iterable<string> {
  yield open;
  yield* pieces;
  yield close;
}

/** Yields the items of the lists with commas between them. An empty item is passed on, as a chance to pause. */
function* enclosedList(open: string, close: string, ...lists: Iterable<string>[]): Iterable<string> {
  let comma = '';
  yield open;
  for (const list of lists) {
    for (const item of list) {
      yield item && comma + item;
      if (item) comma = ',';
    }
  }
  yield close;
}
