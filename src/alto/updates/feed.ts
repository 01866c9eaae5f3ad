// One update resource in one worker: its topics, and the streams or views that subscribe to them.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { SpecOf } from '../../model/resource-spec.js';
import { retireSharedMemory } from '../../model/shared-memory.js';
import { retiredBytes, type Resource, type Snapshot } from '../../model/snapshot.js';
import { TaskQueue } from '../../support/task-queue.js';
import { AltoError } from '../errors.js';
import { notReady, tryLater } from '../listener/http-error.js';
import type { WorkerContext } from '../listener/worker-context.js';
import type { SubscriptionRequest } from './subscription-request.js';
import { Topic, type TopicVersion } from './topic.js';
import { ViewTopic } from './view-topic.js';
import type { CallWorker } from './worker-request.js';

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** An update stream or a TIPS view. */
export interface Subscriber {
  readonly token: string;
  readonly messages: MessageCount;
  /** In milliseconds since the Unix epoch. */
  readonly openedAt: number;
  /** The client-ids of those that have opened it. */
  readonly clients: Set<string>;
  /** The ids of the resources that it follows. */
  readonly resourceIds: string[];
  /** Checks that what it subscribes to is still offered and allowed. It is called after each commit. */
  recheckAccess(): void;
  /** Called when its topics may have new versions, or may have ended. */
  notify(): void;
  close(reason: string): void;
}

/** Moves all its topics from one snapshot to the next together, and then notifies the subscribers. */
export class UpdateFeed {
  /** The open streams or views, by token. */
  readonly subscribers = new Map<string, Subscriber>();
  /** Once the feed is closed, the reason that subscribers are given. */
  closed: string | undefined;
  /** The snapshot that the topics show. It lags behind the worker's while patches are made or changes are batched. */
  snapshot: Snapshot;
  private readonly topics = new Map<string, Topic>();
  /** Subscribing and advancing never overlap, so that no client gets a cost map that is newer than its network map. */
  private readonly queue = new TaskQueue();
  private batchEnds = Infinity;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    readonly context: WorkerContext,
    readonly spec: Pick<SpecOf<'update'>, 'id' | 'protocol'>,
    readonly callWorker: CallWorker,
    private readonly onCount: (open: number) => void,
  ) {
    this.snapshot = context.service.snapshot;
  }

  /** Resolves once the topics show the latest snapshot, apart from changes that are being batched. */
  settle(): Promise<void> {
    return this.enqueue(() => {});
  }

  /** Queues a task, and brings the topics up to date before it runs. Only such a task may call `acquire`. */
  enqueue<T>(task: () => T | Promise<T>): Promise<T> {
    return this.queue.run(async () => {
      await this.catchUp();
      try {
        return await task();
      } finally {
        this.setTimer();
      }
    });
  }

  /** Call this after each change of the settings or the service. */
  refresh(): void {
    for (const subscriber of this.subscribers.values()) subscriber.recheckAccess();
    void this.settle();
  }

  /** Returns the topic for a request, and creates it if need be. Call `release` when it is no longer needed. */
  async acquire(subscription: SubscriptionRequest): Promise<Topic> {
    const resource = this.snapshot.resources.get(subscription.resourceId);
    if (!resource?.ready) throw notReady();
    const known = this.topics.get(subscription.key);
    const topic = known ?? this.newTopic(subscription, resource);
    // A query can take a while, so let other requests run first.
    if (!known && subscription.input) await nextTurn().then(() => this.requireMemory());
    const first = known ? undefined : await topic.prepare(this.snapshot);
    topic.subscriberCount++;
    if (first) topic.publish(first);
    this.topics.set(subscription.key, topic);
    return topic;
  }

  /** Throws if max-followed-memory is used up. */
  requireMemory(): void {
    if (this.context.gauges.total('followedBytes') < this.context.settings.limits.followedBytes) return;
    throw tryLater(this.spec.protocol === 'tips' ? 429 : 503, 'The server has no memory left to follow more.');
  }

  release(topic: Topic): void {
    if (--topic.subscriberCount > 0) return;
    topic.drop();
    if (this.topics.get(topic.subscription.key) === topic) this.topics.delete(topic.subscription.key);
  }

  join(subscriber: Subscriber): void {
    this.subscribers.set(subscriber.token, subscriber);
    this.count(1);
    // The configuration may have changed while its topics were read.
    if (this.closed) subscriber.close(this.closed);
    else subscriber.recheckAccess();
  }

  leave(subscriber: Subscriber): void {
    if (this.subscribers.delete(subscriber.token)) this.count(-1);
  }

  close(reason: string): void {
    this.closed = reason;
    clearTimeout(this.timer);
    for (const subscriber of this.subscribers.values()) subscriber.close(reason);
  }

  private newTopic(subscription: SubscriptionRequest, resource: Resource): Topic {
    if (!subscription.view) return new Topic(this.context, this.spec.id, subscription, resource);
    return new ViewTopic(this, subscription, resource, subscription.view);
  }

  private count(change: number): void {
    this.context.gauges.add(this.spec.protocol === 'tips' ? 'views' : 'streams', change);
    this.onCount(this.subscribers.size);
  }

  private async catchUp(): Promise<void> {
    const latest = this.context.service.snapshot;
    const wait = this.topics.size > 0 ? this.batchWait(latest) : 0;
    this.batchEnds = wait > 0 ? Math.min(this.batchEnds, Date.now() + wait) : Infinity;
    if (wait > 0 && Date.now() < this.batchEnds) {
      if (this.nextExpiry() <= Date.now()) await this.advance(this.snapshot);
    } else if (latest !== this.snapshot || this.nextExpiry() <= Date.now()) {
      this.batchEnds = Infinity;
      await this.advance(latest);
    }
  }

  /**
   * How many milliseconds the changes in `latest` may wait to be batched. Only changes of data may wait. A resource
   * that was added, removed or reconfigured is published at once.
   */
  private batchWait(latest: Snapshot): number {
    const spec = latest.resources.get(this.spec.id)?.spec;
    if (spec?.kind !== 'update' || spec.batchSeconds === 0) return 0;
    const pairs = [spec.id, ...spec.dependencies].map(id => [
      this.snapshot.resources.get(id),
      latest.resources.get(id),
    ]);
    const sameSpecs = pairs.every(
      ([old, fresh]) => old?.ready === fresh?.ready && isDeepStrictEqual(old?.spec, fresh?.spec),
    );
    return sameSpecs && pairs.some(([old, fresh]) => old?.version !== fresh?.version) ? 1000 * spec.batchSeconds : 0;
  }

  /** Prepares every topic first and then publishes them all, so that subscribers never see a mix of snapshots. */
  private async advance(snapshot: Snapshot): Promise<void> {
    const versions = new Map<Topic, TopicVersion>();
    for (const topic of this.topics.values()) {
      if (topic.subscription.input) await nextTurn();
      const version = await topic.prepare(snapshot).catch((error: unknown) => this.end(topic, error));
      if (version) versions.set(topic, version);
    }
    if (this.topics.size > 0) retireSharedMemory(retiredBytes(this.snapshot, snapshot));
    this.snapshot = snapshot;
    for (const [topic, version] of versions) topic.publish(version);
    for (const subscriber of this.subscribers.values()) subscriber.notify();
  }

  private end(topic: Topic, error: unknown): undefined {
    const expected = error instanceof AltoError;
    if (!expected) this.context.log.error({ error: (error as Error).stack }, 'an update could not be made');
    topic.ended = expected ? `the request is no longer valid: ${error.message}` : 'the server failed';
    this.topics.delete(topic.subscription.key);
  }

  private nextExpiry(): number {
    let next = Infinity;
    for (const { expires } of this.topics.values()) next = Math.min(next, expires);
    return next;
  }

  /** Wakes the feed when the batch ends or an answer expires. */
  private setTimer(): void {
    clearTimeout(this.timer);
    const delay = Math.min(this.batchEnds, this.nextExpiry()) - Date.now();
    if (delay === Infinity || this.closed) return;
    this.timer = setTimeout(() => void this.settle(), Math.min(Math.max(delay, 1), LONGEST_TIMER_MS)).unref();
  }
}

/** The sliding window is kept in at most this many buckets, which bounds its memory. */
const WINDOW_BUCKETS = 300;

/** Counts the data events of one stream or view, both in total and within a sliding window. */
export class MessageCount {
  total = 0;
  private buckets: { time: number; count: number }[] = [];

  add(count: number, windowMs: number): void {
    this.total += count;
    const latest = this.buckets.at(-1);
    if (latest && performance.now() - latest.time < windowMs / WINDOW_BUCKETS) latest.count += count;
    else this.within(windowMs).push({ time: performance.now(), count });
  }

  recent(windowMs: number): number {
    return this.within(windowMs).reduce((sum, { count }) => sum + count, 0);
  }

  private within(windowMs: number): { time: number; count: number }[] {
    const start = performance.now() - windowMs;
    while (this.buckets.length > 0 && this.buckets[0].time <= start) this.buckets.shift();
    return this.buckets;
  }
}
