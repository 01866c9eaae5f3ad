// One update resource in one thread: its topics, and the streams or views that follow them.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { SpecOf } from '../../model/resource-spec.js';
import { retireSharedMemory } from '../../model/shared-memory.js';
import { retiredBytes, type Resource, type Snapshot } from '../../model/snapshot.js';
import { Queue } from '../../support/queue.js';
import { AltoError } from '../errors.js';
import { notReady, tryLater } from '../listener/refusal.js';
import type { Site } from '../listener/site.js';
import type { Ask } from './errand.js';
import type { Interest } from './interest.js';
import type { MessageCount } from './message-count.js';
import { Topic, type Edition } from './topic.js';
import { ViewTopic } from './view-topic.js';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** An update stream or a TIPS view. */
export interface Follower {
  readonly token: string;
  readonly messages: MessageCount;
  /** The configuration may have changed. */
  review(): void;
  /** Its topics may have new editions, or may have ended. */
  notify(): void;
  close(reason: string): void;
}

export class Feed {
  /** By token. */
  readonly followers = new Map<string, Follower>();
  /** Why it takes no more followers. */
  closed: string | undefined;
  /** What its topics show. It lags behind the site while patches are made, and while a batch is open. */
  snapshot: Snapshot;
  private readonly topics = new Map<string, Topic>();
  /** Subscribing and advancing take turns, so that nobody gets a cost map that is newer than its network map. */
  private readonly turns = new Queue();
  private batchEnds = Infinity;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    readonly site: Site,
    readonly spec: Pick<SpecOf<'update'>, 'id' | 'protocol'>,
    readonly ask: Ask,
    private readonly onCount: (open: number) => void,
  ) {
    this.snapshot = site.service.snapshot;
  }

  /** Resolves once the topics are as new as they should be. */
  settle(): Promise<void> {
    return this.inTurn(() => {});
  }

  /** Runs a task that may call `acquire`, with the topics settled. */
  inTurn<T>(task: () => T | Promise<T>): Promise<T> {
    return this.turns.run(async () => {
      await this.catchUp();
      try {
        return await task();
      } finally {
        this.setTimer();
      }
    });
  }

  /** The site has changed. */
  follow(): void {
    for (const follower of this.followers.values()) follower.review();
    void this.settle();
  }

  /** Each call needs a `release`. */
  async acquire(interest: Interest): Promise<Topic> {
    const resource = this.snapshot.resources.get(interest.resourceId);
    if (!resource?.ready) throw notReady();
    const known = this.topics.get(interest.key);
    const topic = known ?? this.newTopic(interest, resource);
    if (!known && interest.input) await nextTurn().then(() => this.requireMemory());
    const first = known ? undefined : await topic.prepare(this.snapshot);
    topic.followers++;
    if (first) topic.publish(first);
    this.topics.set(interest.key, topic);
    return topic;
  }

  requireMemory(): void {
    if (this.site.gauges.total('followedBytes') < this.site.settings.limits.followedBytes) return;
    throw tryLater(this.spec.protocol === 'tips' ? 429 : 503, 'The server has no memory left to follow more.');
  }

  release(topic: Topic): void {
    if (--topic.followers > 0) return;
    topic.drop();
    if (this.topics.get(topic.interest.key) === topic) this.topics.delete(topic.interest.key);
  }

  join(follower: Follower): void {
    this.followers.set(follower.token, follower);
    this.count(1);
    // The configuration may have changed while its topics were read.
    if (this.closed) follower.close(this.closed);
    else follower.review();
  }

  leave(follower: Follower): void {
    if (this.followers.delete(follower.token)) this.count(-1);
  }

  close(reason: string): void {
    this.closed = reason;
    clearTimeout(this.timer);
    for (const follower of this.followers.values()) follower.close(reason);
  }

  private newTopic(interest: Interest, resource: Resource): Topic {
    if (!interest.view) return new Topic(this.site, interest, resource);
    return new ViewTopic(this, interest, resource, interest.view);
  }

  private count(change: number): void {
    this.site.gauges.add(this.spec.protocol === 'tips' ? 'views' : 'streams', change);
    this.onCount(this.followers.size);
  }

  private async catchUp(): Promise<void> {
    const latest = this.site.service.snapshot;
    const wait = this.topics.size > 0 ? this.batchWait(latest) : 0;
    this.batchEnds = wait > 0 ? Math.min(this.batchEnds, Date.now() + wait) : Infinity;
    if (wait > 0 && Date.now() < this.batchEnds) {
      if (this.nextExpiry() <= Date.now()) await this.advance(this.snapshot);
    } else if (latest !== this.snapshot || this.nextExpiry() <= Date.now()) {
      this.batchEnds = Infinity;
      await this.advance(latest);
    }
  }

  /** Only changed data waits for a batch. A resource that comes, goes or offers something else cannot. */
  private batchWait(latest: Snapshot): number {
    const spec = latest.resources.get(this.spec.id)?.spec;
    if (spec?.kind !== 'update' || spec.batchSeconds === 0) return 0;
    const pairs = [spec.id, ...spec.dependencies].map(id => [
      this.snapshot.resources.get(id),
      latest.resources.get(id),
    ]);
    const sameOffer = pairs.every(
      ([old, fresh]) => old?.ready === fresh?.ready && isDeepStrictEqual(old?.spec, fresh?.spec),
    );
    return sameOffer && pairs.some(([old, fresh]) => old?.version !== fresh?.version) ? 1000 * spec.batchSeconds : 0;
  }

  private async advance(snapshot: Snapshot): Promise<void> {
    const editions = new Map<Topic, Edition>();
    for (const topic of this.topics.values()) {
      if (topic.interest.input) await nextTurn();
      const edition = await topic.prepare(snapshot).catch((error: unknown) => this.end(topic, error));
      if (edition) editions.set(topic, edition);
    }
    if (this.topics.size > 0) retireSharedMemory(retiredBytes(this.snapshot, snapshot));
    this.snapshot = snapshot;
    for (const [topic, edition] of editions) topic.publish(edition);
    for (const follower of this.followers.values()) follower.notify();
  }

  private end(topic: Topic, error: unknown): undefined {
    const expected = error instanceof AltoError;
    if (!expected) this.site.log.error({ error: (error as Error).stack }, 'an update could not be made');
    topic.ended = expected ? `the request is no longer valid: ${error.message}` : 'the server failed';
    this.topics.delete(topic.interest.key);
  }

  private nextExpiry(): number {
    let next = Infinity;
    for (const { expires } of this.topics.values()) next = Math.min(next, expires);
    return next;
  }

  private setTimer(): void {
    clearTimeout(this.timer);
    const delay = Math.min(this.batchEnds, this.nextExpiry()) - Date.now();
    if (delay === Infinity || this.closed) return;
    this.timer = setTimeout(() => void this.settle(), Math.min(Math.max(delay, 1), LONGEST_TIMER_MS)).unref();
  }
}
