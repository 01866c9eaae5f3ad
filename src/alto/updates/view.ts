// One TIPS view (RFC 9569 §3): the recent versions of a topic, as a graph whose edges are updates.
import type { Payload } from '../../encoding/payload.js';
import { retireSharedMemory } from '../../model/shared-memory.js';
import { Refusal, type Reply } from '../listener/refusal.js';
import { PENDING, newToken } from './errand.js';
import type { Feed, Follower } from './feed.js';
import { coveredSpec } from './interest.js';
import { MessageCount } from './message-count.js';
import type { Edition, Topic } from './topic.js';

const MAX_VERSIONS = 32;
/** Whatever the memory, a client that is one step behind gets its patch. */
const MIN_VERSIONS = 2;
/** The longest that `wait` takes. The asking thread comes back for as long as its clients are there. */
const WAIT_MS = 20_000;

/** An edition's serial is its sequence number. */
export class View implements Follower {
  private static readonly open = new WeakMap<Topic, View>();
  readonly token: string;
  readonly messages = new MessageCount();
  private readonly versions: Edition[];
  private readonly waiting = new Set<() => void>();
  private historyBytes = 0;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly feed: Feed,
    readonly topic: Topic,
  ) {
    this.token = newToken(feed.site.lane);
    this.versions = [topic.edition];
    View.open.set(topic, this);
    this.touch();
  }

  /** Clients that ask for the same share a view. */
  static of(topic: Topic): View | undefined {
    return this.open.get(topic);
  }

  private get first(): number {
    return this.versions[0].serial;
  }

  get last(): number {
    return this.versions.at(-1)!.serial;
  }

  /** TIPSViewSummary, with the cheaper way from the client's version to the newest (RFC 9569 §7.4.2). */
  summary(tag: string | undefined): object {
    this.touch();
    const held = tag === undefined ? undefined : this.versions.findLast(version => version.tag === tag);
    const steps = this.versions.filter(({ serial }) => serial > (held?.serial ?? 0));
    const stepBytes = steps.reduce((size, version) => size + stepTo(version).bytes.length, 0);
    const bySteps = held && stepBytes < this.versions.at(-1)!.full.bytes.length;
    const [from, to] = bySteps ? [held.serial, held.serial + 1] : [0, this.last];
    const graph = { 'start-seq': this.first, 'end-seq': this.last, 'start-edge-rec': { 'seq-i': from, 'seq-j': to } };
    return { 'updates-graph-summary': graph };
  }

  /** RFC 9569 §7.2 */
  edge(from: number, to: number): Reply {
    this.touch();
    if (to > from && (from || to) < this.first) throw new Refusal(410, `The oldest version is now ${this.first}.`);
    if (to > from && to > this.last + 1) throw new Refusal(425, `The newest version is ${this.last}.`);
    if (to === 0 || (from > 0 && to !== from + 1)) throw new Refusal(404, 'An edge starts at 0, or is a single step.');
    if (to > this.last) return PENDING;
    const version = this.versions[to - this.first];
    const { mediaType, bytes } = from === 0 ? version.full : stepTo(version);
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
      const timer = setTimeout(done, Math.min(WAIT_MS, this.feed.site.settings.limits.viewIdleMs / 2));
      this.waiting.add(done);
    });
  }

  review(): void {
    if (!coveredSpec(this.feed.site.service.snapshot, this.feed.spec.id, this.topic.interest.resourceId)) this.close();
  }

  notify(): void {
    const { edition, ended } = this.topic;
    if (ended) return this.close();
    if (edition.serial === this.last) return;
    this.holdHistory(sizeOf(this.versions.at(-1)!));
    this.versions.push(edition);
    const { gauges, settings } = this.feed.site;
    const isCrowded = () =>
      this.versions.length > MAX_VERSIONS || gauges.total('historyBytes') > settings.limits.historyBytes;
    while (this.versions.length > MIN_VERSIONS && isCrowded()) this.holdHistory(-sizeOf(this.versions.shift()!));
    for (const done of this.waiting) done();
  }

  close(): void {
    if (!View.open.delete(this.topic)) return;
    clearTimeout(this.idleTimer);
    this.holdHistory(-this.historyBytes);
    this.feed.release(this.topic);
    this.feed.leave(this);
    for (const done of this.waiting) done();
  }

  private holdHistory(bytes: number): void {
    this.historyBytes += bytes;
    this.feed.site.gauges.add('historyBytes', bytes);
    if (bytes < 0) retireSharedMemory(-bytes);
  }

  private touch(): void {
    clearTimeout(this.idleTimer);
    this.idleTimer = setTimeout(() => this.close(), this.feed.site.settings.limits.viewIdleMs);
  }
}

function stepTo({ patches, full }: Edition): Payload {
  return patches?.[0] ?? full;
}

function sizeOf({ patches, full }: Edition): number {
  return full.bytes.length + (patches?.[0].bytes.length ?? 0);
}
