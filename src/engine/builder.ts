// Runs the build thread from the main thread. A thread that dies or hangs is replaced, and its last snapshot is served
// meanwhile.
import { Worker, type ResourceLimits } from 'node:worker_threads';
import { BuildError, planDelta, type BuildPlan } from '../model/build-plan.js';
import { retireSharedMemory } from '../model/shared-memory.js';
import { EMPTY_SNAPSHOT, applyChange, retiredBytes, type Snapshot, type SnapshotChange } from '../model/snapshot.js';
import type { SourceStatus } from '../model/source-status.js';
import { messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { RpcPeer, PeerClosedError } from '../support/rpc.js';
import { TaskQueue } from '../support/task-queue.js';
import { ThreadWatchdog, type HangLimits } from '../support/thread-watchdog.js';
import type { Purpose } from './engine.js';
import type { MainCalls, ThreadCalls, ThreadData } from './thread.js';

export interface BuilderOptions {
  dataDir: string;
  stateDir?: string;
  secretsDir?: string;
  log: Log;
  resourceLimits?: ResourceLimits;
  hangLimits?: HangLimits;
  /** The snapshot has changed outside a commit, by new data of these sources. */
  onRebuild(snapshot: Snapshot, seconds: number, sourceIds: string[]): void;
  onHealthChange?(sourceId: string, status: SourceStatus): void;
  onCrash(): void;
}

/** Exactly one of the two functions is called, and neither rejects. Until then the snapshot does not change. */
export interface PreparedBuild {
  snapshot: Snapshot;
  /** By source id. */
  sourceWarnings: Map<string, string[]>;
  apply(): Promise<void>;
  abort(): Promise<void>;
}

interface BuildThread {
  worker: Worker;
  peer: RpcPeer<ThreadCalls>;
  watchdog: ThreadWatchdog;
  /** False for a new thread, until a plan has been applied in it. */
  runsPlan: boolean;
  /** The next plan is sent as a delta against this one. */
  lastSent?: BuildPlan;
}

/** Half of V8's default. Builds work on typed arrays, so they gain little from more, and it stays resident. */
const YOUNG_GENERATION_MB = 24;
const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 60_000;
/** A build may compute for a long time, but it waits only for local files. */
const HANG_LIMITS: HangLimits = { busyMs: 30 * 60_000, idleMs: 2 * 60_000 };

export class Builder {
  snapshot = EMPTY_SNAPSHOT;
  readonly sourceStatus = new Map<string, SourceStatus>();
  /** The plan that the snapshot was built from. */
  plan: BuildPlan | undefined;
  /** Since when no thread has run the plan, on the clock of performance.now(). */
  downSince: number | undefined;
  private openCalls = 0;
  private lastAnswerAt: number | undefined;
  private thread: BuildThread | undefined;
  private readonly transactions = new TaskQueue();
  private retry = { delayMs: FIRST_RETRY_MS, lastCrash: -Infinity, timer: undefined as NodeJS.Timeout | undefined };
  private stopped = false;

  constructor(private readonly options: BuilderOptions) {
    this.thread = this.spawn();
  }

  /** Builds a plan beside the running one. Bad data throws a BuildError. */
  async prepare(plan: BuildPlan, purpose: Purpose): Promise<PreparedBuild> {
    return this.prepareLocked(await this.transactions.acquire(), plan, purpose);
  }

  /** When the thread last worked on a plan, on the clock of performance.now(). */
  get lastBuildAt(): number | undefined {
    return this.openCalls > 0 ? performance.now() : this.lastAnswerAt;
  }

  /** Asks the thread about the data that it holds. */
  get call(): RpcPeer<ThreadCalls>['call'] {
    const { peer } = (this.thread ??= this.spawn());
    return peer.call.bind(peer);
  }

  async stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.retry.timer);
    await this.thread?.worker.terminate();
  }

  /** `release` ends the turn in the queue of transactions. It is called on every path. */
  private async prepareLocked(release: () => void, plan: BuildPlan, purpose: Purpose): Promise<PreparedBuild> {
    try {
      const thread = (this.thread ??= this.spawn());
      const delta = planDelta(thread.lastSent, plan);
      thread.lastSent = plan;
      const outcome = await this.watch(thread, thread.peer.call('prepare', delta, purpose));
      if ('location' in outcome) throw new BuildError(outcome.location, outcome.reason);
      const snapshot = applyChange(this.snapshot, outcome.change);
      const apply = () => {
        this.swap(snapshot, plan);
        thread.runsPlan = true;
        // A thread that was started since this one died has inherited the snapshot that is now outdated.
        if (this.thread && this.thread !== thread) this.end(this.thread, 'it was started during a commit');
        return this.finish(thread, 'apply').finally(release);
      };
      return {
        snapshot,
        sourceWarnings: outcome.sourceWarnings,
        apply,
        abort: () => this.finish(thread, 'abort').finally(release),
      };
    } catch (error) {
      release();
      throw error;
    }
  }

  /** A thread that has died, or that fails in this step, is replaced by one that rebuilds from this.plan. */
  private async finish(thread: BuildThread, step: 'apply' | 'abort'): Promise<void> {
    try {
      await this.watch(thread, thread.peer.call('finish', step));
      if (thread.runsPlan) this.downSince = undefined;
    } catch (error) {
      if (!(error instanceof PeerClosedError)) this.end(thread, messageOf(error));
    }
  }

  private watch<T>({ watchdog }: BuildThread, call: Promise<T>): Promise<T> {
    this.openCalls++;
    return watchdog.watch(call).finally(() => {
      this.openCalls--;
      this.lastAnswerAt = performance.now();
    });
  }

  /** Ends a thread that cannot be relied on. Its callers are released at once, since it may be slow to exit. */
  private end({ worker, peer }: BuildThread, cause: string): void {
    this.options.log.error({ cause }, 'the build thread is being replaced');
    this.downSince ??= performance.now();
    peer.close(`the build thread was ended: ${cause}`);
    void worker.terminate();
  }

  private swap(snapshot: Snapshot, plan?: BuildPlan): void {
    retireSharedMemory(retiredBytes(this.snapshot, snapshot));
    this.snapshot = snapshot;
    if (!plan) return;
    this.plan = plan;
    const configured = new Set(plan.sources.map(({ id }) => id));
    for (const id of this.sourceStatus.keys()) if (!configured.has(id)) this.sourceStatus.delete(id);
  }

  /** A source's first status is reported only if it is a failure. */
  private setSourceStatus(id: string, status: SourceStatus): void {
    const before = this.sourceStatus.get(id);
    this.sourceStatus.set(id, status);
    const isNews = before ? before.health !== status.health : status.health === 'stale' || status.health === 'failed';
    if (isNews) this.options.onHealthChange?.(id, status);
  }

  private spawn(): BuildThread {
    const { dataDir, stateDir, secretsDir, log, resourceLimits, hangLimits = HANG_LIMITS } = this.options;
    const inherited = this.plan && { plan: this.plan, snapshot: this.snapshot };
    const workerData: ThreadData = { dataDir, stateDir, secretsDir, inherited };
    const worker = new Worker(new URL('./thread.js', import.meta.url), {
      workerData,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB, ...resourceLimits },
    });
    const peer = new RpcPeer<ThreadCalls>(worker, {
      log: ([level, fields, message]) => log[level](fields, message),
      sourceStatus: (id, status) => this.setSourceStatus(id, status),
      rebuilt: (change: SnapshotChange, seconds, sourceIds) => {
        this.swap(applyChange(this.snapshot, change));
        this.options.onRebuild(this.snapshot, seconds, sourceIds);
      },
    } satisfies MainCalls);
    const watchdog = new ThreadWatchdog(worker, peer, hangLimits, reason => this.end(thread, reason));
    const thread: BuildThread = { worker, peer, watchdog, runsPlan: false };
    let cause = 'it was ended';
    worker.on('error', error => {
      cause = error.message;
      log.error({ error: error.stack }, 'the build thread crashed');
    });
    worker.on('exit', () => {
      this.thread = undefined;
      peer.close(`the build thread died: ${cause}`);
      if (this.stopped) return;
      this.downSince ??= performance.now();
      this.scheduleRecovery();
      this.options.onCrash();
    });
    return thread;
  }

  /** Data that crashed the thread may crash the next one too, so the delay doubles with each crash. */
  private scheduleRecovery(): void {
    const { retry } = this;
    const crashedRecently = performance.now() - retry.lastCrash < 2 * LONGEST_RETRY_MS;
    retry.delayMs = crashedRecently ? Math.min(2 * retry.delayMs, LONGEST_RETRY_MS) : FIRST_RETRY_MS;
    retry.lastCrash = performance.now();
    clearTimeout(retry.timer);
    retry.timer = setTimeout(() => {
      this.recover().catch((error: unknown) => {
        this.options.log.error({ error: messageOf(error) }, 'no rebuild');
        // The exit of a thread schedules the next attempt itself.
        if (!this.stopped && !(error instanceof PeerClosedError)) this.scheduleRecovery();
      });
    }, retry.delayMs);
  }

  private async recover(): Promise<void> {
    const release = await this.transactions.acquire();
    if (this.stopped || !this.plan || this.thread?.runsPlan) return release();
    const started = performance.now();
    const prepared = await this.prepareLocked(release, this.plan, 'restore');
    const applied = prepared.apply();
    const sourceIds = this.plan.sources.map(({ id }) => id);
    this.options.onRebuild(this.snapshot, (performance.now() - started) / 1000, sourceIds);
    await applied;
    this.options.log.info({}, 'the build thread was replaced');
  }
}
