// Reads an UpdateStreamReq (RFC 8895 §6.5, §7.5), and opens the substreams that it adds.
import { isMultipart } from '../../encoding/media-types.js';
import { AltoError, invalidValue } from '../errors.js';
import type { Fields } from '../fields.js';
import { tryLater } from '../listener/http-error.js';
import { PROPERTY_PART } from '../services/path-vector/path-vector.js';
import type { UpdateFeed } from './feed.js';
import { readSubscription, readTag, type SubscriptionRequest, type ClientInfo } from './subscription-request.js';
import type { Topic } from './topic.js';

/** One member of the request's "add" object. */
export interface SubstreamRequest {
  id: string;
  subscription: SubscriptionRequest;
  tag: string | undefined;
  incremental: boolean;
}

export interface Substream {
  id: string;
  topic: Topic;
  incremental: boolean;
  /** The serial number of the version that the client has, or -1 if it has none. */
  clientSerial: number;
}

/** A substream id has the syntax of a resource id (RFC 7285 §10.2). */
const SUBSTREAM_ID = /^[0-9A-Za-z:@_.-]{1,64}$/;
/** Joined to the name of a part, a substream id must still be a resource id (RFC 9275 §6.6). */
const MAX_MULTIPART_ID = 64 - `.${PROPERTY_PART}`.length;
/** A stream must remember every id that it has used. This limit also bounds a slow client's queue of control events. */
const MAX_IDS_EVER = 10_000;
/** A stream with no more ids than this is not rejected because of the memory that other clients use. */
const IDS_OF_A_SMALL_STREAM = 16;

export function readAdditions(request: Fields, feed: UpdateFeed, clientInfo: ClientInfo): SubstreamRequest[] {
  if (!request.has('add')) return [];
  const add = request.object('add');
  const ids = Object.keys(add.members);
  checkSubstreamLimit(feed, ids.length);
  return ids.map(id => {
    if (!SUBSTREAM_ID.test(id)) throw invalidValue('add', id, 'a substream id has the form of a resource id');
    const fields = add.object(id);
    const subscription = readSubscription(fields, feed.context, feed.spec.id, clientInfo);
    const { spec } = feed.context.service.snapshot.resources.get(subscription.resourceId)!;
    if (id.length > MAX_MULTIPART_ID && isMultipart(spec))
      throw invalidValue('add', id, `the id of a path vector's substream has at most ${MAX_MULTIPART_ID} characters`);
    return {
      id,
      subscription,
      tag: readTag(fields),
      incremental: !fields.has('incremental-changes') || fields.boolean('incremental-changes'),
    };
  });
}

export function checkSubstreamLimit(feed: UpdateFeed, substreams: number): void {
  const limit = feed.context.settings.limits.substreams;
  if (substreams > limit) throw tryLater(503, `An update stream may have at most ${limit} substreams.`);
}

/** RFC 8895 §7.6 gives these errors a list as their value. */
export function invalidIds(field: 'add' | 'remove', ids: string[], reason: string): AltoError {
  return new AltoError({ code: 'E_INVALID_FIELD_VALUE', field, value: ids, reason });
}

/** Opens all of the substreams or none. `usedIds` counts the stream's ids so far. Call this inside `feed.enqueue`. */
export async function openSubstreams(
  feed: UpdateFeed,
  additions: SubstreamRequest[],
  usedIds: number,
): Promise<Substream[]> {
  const ids = additions.length > 0 ? usedIds + additions.length : 0;
  if (ids > MAX_IDS_EVER) throw tryLater(503, `A stream may have ${MAX_IDS_EVER} substreams in its life.`);
  if (ids > IDS_OF_A_SMALL_STREAM) feed.requireMemory();
  const substreams: Substream[] = [];
  try {
    for (const { id, subscription, tag, incremental } of additions) {
      const topic = await feed.acquire(subscription);
      const isCurrent = tag !== undefined && tag === topic.current.tag;
      substreams.push({ id, topic, incremental, clientSerial: isCurrent ? topic.current.serial : -1 });
    }
  } catch (error) {
    for (const { topic } of substreams) feed.release(topic);
    throw error;
  }
  return substreams;
}
