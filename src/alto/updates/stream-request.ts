// UpdateStreamReq (RFC 8895 §6.5, §7.5).
import { AltoError, invalidValue } from '../errors.js';
import type { Fields } from '../fields.js';
import { tryLater } from '../listener/refusal.js';
import type { Feed } from './feed.js';
import { readInterest, readTag, type Interest, type Subscriber } from './interest.js';
import type { Topic } from './topic.js';

export interface Addition {
  id: string;
  interest: Interest;
  tag: string | undefined;
  incremental: boolean;
}

export interface Substream {
  id: string;
  topic: Topic;
  incremental: boolean;
  /** The serial of the edition that the client has, or -1. */
  held: number;
}

/** As a resource id (RFC 7285 §10.2). */
const SUBSTREAM_ID = /^[0-9A-Za-z:@_.-]{1,64}$/;
/** A stream has to remember each id. This also bounds the control events that wait for a slow client. */
const MAX_IDS_EVER = 10_000;
/** A client with no more than these is not turned away for the memory that others use. */
const IDS_OF_A_SMALL_STREAM = 16;

export function readAdditions(request: Fields, feed: Feed, subscriber: Subscriber): Addition[] {
  if (!request.has('add')) return [];
  const add = request.object('add');
  const ids = Object.keys(add.members);
  checkRoom(feed, ids.length);
  return ids.map(id => {
    if (!SUBSTREAM_ID.test(id)) throw invalidValue('add', id, 'a substream id has the form of a resource id');
    const fields = add.object(id);
    return {
      id,
      interest: readInterest(fields, feed.site, feed.spec.id, subscriber),
      tag: readTag(fields),
      incremental: !fields.has('incremental-changes') || fields.boolean('incremental-changes'),
    };
  });
}

export function checkRoom(feed: Feed, substreams: number): void {
  const limit = feed.site.settings.limits.substreams;
  if (substreams > limit) throw tryLater(503, `An update stream may have at most ${limit} substreams.`);
}

/** RFC 8895 §7.6 gives these errors a list as their value. */
export function invalidIds(field: 'add' | 'remove', ids: string[], reason: string): AltoError {
  return new AltoError({ code: 'E_INVALID_FIELD_VALUE', field, value: ids, reason });
}

/** All or nothing. `usedIds` is how many the stream has had so far. Call it in the feed's turn. */
export async function openSubstreams(feed: Feed, additions: Addition[], usedIds: number): Promise<Substream[]> {
  const ids = additions.length > 0 ? usedIds + additions.length : 0;
  if (ids > MAX_IDS_EVER) throw tryLater(503, `A stream may have ${MAX_IDS_EVER} substreams in its life.`);
  if (ids > IDS_OF_A_SMALL_STREAM) feed.requireMemory();
  const substreams: Substream[] = [];
  try {
    for (const { id, interest, tag, incremental } of additions) {
      const topic = await feed.acquire(interest);
      const isCurrent = tag !== undefined && tag === topic.edition.tag;
      substreams.push({ id, topic, incremental, held: isCurrent ? topic.edition.serial : -1 });
    }
  } catch (error) {
    for (const { topic } of substreams) feed.release(topic);
    throw error;
  }
  return substreams;
}
