// One TIPS view (RFC 9569 §3): the recent versions of a topic, as a graph whose edges are updates.
import { payloadSize, type Payload } from '../../encoding/payload.js';
import { retireSharedMemory } from '../../model/shared-memory.js';
import { HttpError, type PlainResponse } from '../listener/http-error.js';
import { MessageCount, type UpdateFeed, type Subscriber } from './feed.js';
import { coveredSpec } from './subscription-request.js';
import type { TopicVersion, Topic } from './topic.js';
import { PENDING, newToken } from './worker-request.js';

const MAX_VERSIONS = 32;
/** This many are kept even when memory is short, so that a client which is one step behind gets its patch. */
const MIN_VERSIONS = 2;
/** The longest that `wait` takes. The requesting worker asks again for as long as its clients are waiting. */
const WAIT_MS = 20_000;

/** The serial numbers of the topic's versions are the view's sequence numbers. An unused view closes by itself. */
export class TipsView implements Subscriber {
  private static readonly open = new WeakMap<Topic, TipsView>();
  readonly token: string;
  readonly messages = new MessageCount();
  readonly openedAt = Date.now();
  readonly clients = new Set<string>();
  private readonly versions: TopicVersion[];
  private readonly waiting = new Set<() => void>();
  private historyBytes = 0;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly feed: UpdateFeed,
    readonly topic: Topic,
  ) {
    this.token = newToken(feed.context.workerId);
    this.versions = [topic.current];
    TipsView.open.set(topic, this);
    this.touch();
  }

  /** The open view of a topic. Clients that make the same request share one view. */
  static of(topic: Topic): TipsView | undefined {
    return this.open.get(topic);
  }

  get resourceIds(): string[] {
    return [this.topic.subscription.resourceId];
  }

  private get first(): number {
    return this.versions[0].serial;
  }

  get last(): number {
    return this.versions.at(-1)!.serial;
  }

  /** The TIPSViewSummary. It recommends patches or a full replacement, whichever is smaller (RFC 9569 §7.4.2). */
  summary(tag: string | undefined): object {
    this.touch();
    const clientVersion = tag === undefined ? undefined : this.versions.findLast(version => version.tag === tag);
    const steps = this.versions.filter(({ serial }) => serial > (clientVersion?.serial ?? 0));
    const stepBytes = steps.reduce((size, version) => size + this.stepTo(version).bytes.length, 0);
    const bySteps = clientVersion && stepBytes < payloadSize(this.versions.at(-1)!.full);
    const from = bySteps ? clientVersion.serial : 0;
    const to = bySteps ? clientVersion.serial + 1 : this.last;
    const graph = { 'start-seq': this.first, 'end-seq': this.last, 'start-edge-rec': { 'seq-i': from, 'seq-j': to } };
    return { 'updates-graph-summary': graph };
  }

  /** Returns an edge, or PENDING if it leads to the next version. The errors are those of RFC 9569 §7.2. */
  edge(from: number, to: number): PlainResponse {
    this.touch();
    if (to > from && (from || to) < this.first) throw new HttpError(410, `The oldest version is now ${this.first}.`);
    if (to > from && to > this.last + 1) throw new HttpError(425, `The newest version is ${this.last}.`);
    if (to === 0 || (from > 0 && to !== from + 1))
      throw new HttpError(404, 'An edge starts at 0, or is a single step.');
    if (to > this.last) return PENDING;
    const version = this.versions[to - this.first];
    const { mediaType, bytes } = from === 0 ? version.full : this.stepTo(version);
    return { status: 200, headers: { 'content-type': mediaType }, body: bytes };
  }

  /** Resolves at the next version, when the view closes, or after a while. */
  wait(): Promise<void> {
    this.touch();
    return new Promise(resolve => {
      const done = () => {
        clearTimeout(timer);
        this.waiting.delete(done);
        resolve();
      };
      const timer = setTimeout(done, Math.min(WAIT_MS, this.feed.context.settings.limits.viewIdleMs / 2));
      this.waiting.add(done);
    });
  }

  recheckAccess(): void {
    if (!coveredSpec(this.feed.context.service.snapshot, this.feed.spec.id, this.topic.subscription.resourceId))
      this.close();
  }

  notify(): void {
    const { current, ended } = this.topic;
    if (ended) return this.close();
    if (current.serial === this.last) return;
    this.addHistoryBytes(sizeOf(this.versions.at(-1)!));
    this.versions.push(current);
    const { gauges, settings } = this.feed.context;
    const isOverLimit = () =>
      this.versions.length > MAX_VERSIONS || gauges.total('historyBytes') > settings.limits.historyBytes;
    while (this.versions.length > MIN_VERSIONS && isOverLimit()) this.addHistoryBytes(-sizeOf(this.versions.shift()!));
    for (const done of this.waiting) done();
  }

  close(): void {
    if (!TipsView.open.delete(this.topic)) return;
    clearTimeout(this.idleTimer);
    this.addHistoryBytes(-this.historyBytes);
    this.feed.release(this.topic);
    this.feed.leave(this);
    for (const done of this.waiting) done();
  }

  private stepTo(version: TopicVersion): Payload {
    return this.topic.patchesTo(version)?.[0] ?? version.full;
  }

  private addHistoryBytes(bytes: number): void {
    this.historyBytes += bytes;
    this.feed.context.gauges.add('historyBytes', bytes);
    if (bytes < 0) retireSharedMemory(-bytes);
  }

  /** Restarts the idle timer. */
  private touch(): void {
    clearTimeout(this.idleTimer);
    this.idleTimer = setTimeout(() => this.close(), this.feed.context.settings.limits.viewIdleMs);
  }
}

function sizeOf({ patches, full }: TopicVersion): number {
  return payloadSize(full) + (patches?.[0].bytes.length ?? 0);
}
