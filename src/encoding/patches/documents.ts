// The patch between two versions of a resource that answers GET.
import type { CdniData, CostData, NetworkMapData } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
import type { Document } from '../../model/snapshot.js';
import type { JsonObject } from '../../support/json.js';
import { documentMeta } from '../documents.js';
import { MEDIA_TYPES } from '../media-types.js';
import { gather, type Payload, type Version } from '../payload.js';
import { costChanges } from './cost-map.js';
import { operationsBetween } from './json-patch.js';
import { prefixChanges } from './network-map.js';
import { pairPids } from './pids.js';
import { differingEntities } from './property-map.js';
import { mergePatchBetween, patchBetween } from './values.js';

/** By the new document, then by the old one's ETag: every stream service and TIPS view gets the same patch. */
const known = new WeakMap<Document, Map<string, Promise<Payload | undefined>>>();

/** The two are of one kind, and differ. Undefined where a full replacement is smaller. */
export function documentPatch(before: Version, after: Version): Promise<Payload | undefined> {
  const [{ etag }, document] = [before.resource.document!, after.resource.document!];
  if (!known.has(document)) known.set(document, new Map());
  const patches = known.get(document)!;
  if (!patches.has(etag)) patches.set(etag, compute(before, after, document.body.length));
  return patches.get(etag)!;
}

async function compute(before: Version, after: Version, limit: number): Promise<Payload | undefined> {
  const [oldMeta, meta] = [before, after].map(({ snapshot, resource }) => documentMeta(snapshot, resource));
  const within = async (mediaType: string, pieces: Iterable<string>) => {
    const bytes = await gather(pieces, limit);
    return bytes && { mediaType, bytes };
  };
  const { kind } = after.resource.spec;
  if (kind === 'network-map') {
    const changes = prefixChanges(before.resource.data as NetworkMapData, after.resource.data as NetworkMapData);
    return within(MEDIA_TYPES.jsonPatch, listOf('[', ']', operationsBetween(oldMeta, meta, '/meta'), changes));
  }
  if (kind === 'cost-map') {
    const [old, fresh, metaPatch] = [costsOf(before), costsOf(after), mergePatchBetween(oldMeta, meta)];
    if (metaPatch === undefined) return undefined;
    const changes = costChanges(pairPids(old.pids, fresh.pids), old.matrix, fresh.matrix);
    return within(MEDIA_TYPES.mergePatch, listOf(`{"meta":${metaPatch},"cost-map":{`, '}}', changes));
  }
  const [member, contents] =
    kind === 'cdni'
      ? ['cdni-advertisement', [before, after].map(advertisementOf)]
      : ['property-map', await differingEntities(before, after)];
  const patch = contents && patchBetween({ meta: oldMeta, [member]: contents[0] }, { meta, [member]: contents[1] });
  return patch && patch.bytes.length < limit ? patch : undefined;
}

function advertisementOf({ resource }: Version): JsonObject {
  return { 'capabilities-with-footprints': (resource.data as CdniData).objects as unknown as JsonObject[] };
}

function costsOf({ snapshot, resource }: Version) {
  const { networkMap, offer } = resource.spec as SpecOf<'cost-map'>;
  const { pids } = snapshot.resources.get(networkMap)!.data as NetworkMapData;
  return { pids, matrix: (resource.data as CostData).matrices.get(offer.types[0].name)! };
}

/** Puts commas between the items. An empty one is only a chance to pause. */
function* listOf(open: string, close: string, ...lists: Iterable<string>[]): Iterable<string> {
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
