// One source while it runs: the reading that is served, any newer one that waits, the pause between its rebuilds, and
// its health.
import { isDeepStrictEqual } from 'node:util';
import type { SourcePlan } from '../model/build-plan.js';
import { countRecords, filledDatasets, mainDataset } from '../model/dataset.js';
import { applyOverrides, type Overrides } from '../model/overrides.js';
import type { SourceStatus } from '../model/source-status.js';
import type { DeferredReading, Reading, Source } from '../sources/transport.js';
import { isRemote, sameOrigin } from '../sources/transports/index.js';
import type { Log } from '../support/log.js';
import { AgeLimit, dateReading } from './data-age.js';
import type { StoredReading } from './reading-store.js';

export interface SourceObserver {
  log: Log;
  statusChanged(id: string, status: SourceStatus): void;
  /** The source has new data, so `dueAt` has changed. */
  dataPending(): void;
  /** The reading is served from now on. */
  served(plan: SourcePlan, reading: Reading): void;
}

/** Why the gate holds a reading back. */
export interface HoldReason {
  message: string;
  /** The resource that the message is about, if any. */
  resource?: string;
  /** The reading could be served, but it is empty or has shrunk. The operator may accept it. */
  acceptable: boolean;
}

/** The rest after a rebuild of this length. A short one counts for more, since the other threads have work from it too. */
const restMsAfter = (buildMs: number) => Math.min(24 * buildMs, 250 + 3 * buildMs);

export class RunningSource {
  /** The reading that resources are built from. */
  servedReading: Reading | undefined;
  /** A newer reading. One that the gate holds back stays here, since a change elsewhere may make it fit. */
  private pendingReading: Reading | undefined;
  /** Whether the data comes from a live session, and not from documents. */
  isLive = false;
  /** Whether the served reading is from an address that the source no longer has. */
  hasMoved = false;
  /** When the new data is to go to the gate, on the clock of performance.now(). Infinity if there is none. */
  dueAt = Infinity;
  /** New data that has not been made into a reading yet. `failedSince` is set if a failure was reported after it. */
  private deferred: (DeferredReading & { failedSince?: boolean }) | undefined;
  private lastRebuildAt = -Infinity;
  private restUntil = -Infinity;
  private wasUrgent = false;
  private lastBuildMs = 0;
  /** Why the gate holds the pending reading back. */
  private holdReason: HoldReason | undefined;
  /** The time of the served reading, while that is still the one from the state directory. */
  private storedAt: number | undefined;
  /** Whether a remote source has yet to answer or fail under its settings. */
  private awaitsReading = false;
  /** Whether the served reading of a remote source was read with the settings from before a commit. */
  private hasOldSettings = false;
  /** When the timeout runs out for the first reading after a commit, in milliseconds since the Unix epoch. */
  private readingDueAt: number | undefined;
  /** Why the served reading cannot be written to the state directory. */
  private storeError: string | undefined;
  /** Why the last attempt to read the source failed. */
  private readError: string | undefined;
  private history: Pick<SourceStatus, 'lastSuccess' | 'lastError' | 'failures'> = { failures: 0 };
  private sessions: SourceStatus['sessions'];
  private overrides: Overrides | undefined;
  /** The warnings about overrides that are in the log already. */
  private loggedOverrideWarnings: string[] = [];
  private warnedOfNetwork = false;
  private closed = false;
  private readonly createdAt = Date.now();
  private readonly ageLimit: AgeLimit;

  constructor(
    readonly plan: SourcePlan,
    readonly source: Source,
    private readonly observer: SourceObserver,
  ) {
    this.ageLimit = new AgeLimit(plan.params['stale-after'] as number | undefined, () => {
      this.observer.log.warn({ source: plan.id }, 'the data of a source is older than its stale-after');
      this.reportStatus();
    });
  }

  /** The reading that the gate has held back, unless newer data has arrived. */
  get heldReading(): Reading | undefined {
    return this.dueAt === Infinity ? this.pendingReading : undefined;
  }

  get isHoldingData(): boolean {
    return this.holdReason !== undefined;
  }

  /** Serves data from the state directory until the source gives a reading. */
  restore({ reading, time, moved = false }: StoredReading): void {
    this.hasMoved = moved;
    this.servedReading = { modifiedAt: time, ...reading };
    this.storedAt = time;
    this.history = { ...this.history, lastSuccess: time };
  }

  /** Serves the data of the source that this one replaces, until it gives a reading. */
  inheritData(predecessor: RunningSource): void {
    this.servedReading = predecessor.servedReading;
    this.storedAt = predecessor.storedAt;
    if (!this.servedReading) return;
    this.hasOldSettings = isRemote(this.plan);
    this.hasMoved = predecessor.hasMoved || !sameOrigin(predecessor.plan, this.plan);
  }

  /** Forgets the data that was restored or inherited. */
  dropData(): void {
    this.servedReading = undefined;
    this.markCurrent();
  }

  /** Continues the failure count of the source that had this id before a commit. */
  inheritHistory(predecessor: RunningSource): void {
    this.history = predecessor.history;
    this.storeError = predecessor.storeError;
    if (isRemote(this.plan)) this.readingDueAt = Date.now() + 1000 * Number(this.plan.params.timeout);
  }

  start(): void {
    this.awaitsReading = isRemote(this.plan) && this.readError === undefined;
    this.reportStatus();
    this.source.start({
      data: reading => {
        dateReading(reading, this.pendingReading ?? this.servedReading);
        this.pendingReading = reading;
        this.deferred = undefined;
        this.readError = undefined;
        this.scheduleRebuild(true);
      },
      changed: deferred => {
        this.isLive = true;
        const urgent = deferred.urgent === true || this.deferred?.urgent === true;
        this.deferred = { ...deferred, urgent };
        this.scheduleRebuild(urgent);
      },
      unchanged: () => {
        this.readError = undefined;
        if (this.pendingReading || this.storedAt !== undefined) this.reportStatus();
        else this.recordSuccess();
      },
      failed: message => this.fail(message),
      sessions: sessions => {
        this.sessions = sessions;
        this.reportStatus();
      },
    });
  }

  /** Gives the newest reading that is not served, and makes it now if the source has deferred that. */
  newestReading(): Reading | undefined {
    const { deferred } = this;
    this.deferred = undefined;
    const reading = deferred?.read();
    if (deferred && reading) {
      dateReading(reading, this.pendingReading ?? this.servedReading);
      this.pendingReading = reading;
      this.wasUrgent = deferred.urgent === true;
      if (!deferred.failedSince) this.readError = undefined;
    }
    return this.pendingReading;
  }

  /** Gives the reading that is due, and starts the pause before the next rebuild. */
  takeDueReading(): Reading | undefined {
    const reading = this.newestReading();
    this.dueAt = Infinity;
    if (reading) this.lastRebuildAt = performance.now();
    return reading;
  }

  /**
   * Starts the rest after a rebuild, which bounds the share of a core that a live source takes. It follows the shorter
   * of the last two rebuilds, so that one whole rebuild does not hold up the small ones after it. An urgent rebuild
   * says nothing of those to come.
   */
  restAfter(buildMs: number): void {
    const ms = this.wasUrgent ? 0 : Math.min(buildMs, this.lastBuildMs);
    this.lastBuildMs = this.wasUrgent ? 0 : buildMs;
    this.restUntil = performance.now() + restMsAfter(ms);
  }

  /** The gate has admitted this reading. */
  serve(reading: Reading): void {
    this.logProblems(reading);
    this.servedReading = reading;
    this.holdReason = undefined;
    this.awaitsReading = false;
    this.markCurrent();
    this.observer.served(this.plan, reading);
    if (this.pendingReading === reading) {
      this.pendingReading = undefined;
      if (!this.deferred) this.dueAt = Infinity;
    }
    if (reading.stale) this.reportStatus();
    else this.recordSuccess();
  }

  /** The gate has held this reading back. */
  hold(reading: Reading, cause: HoldReason): void {
    const origin = this.hasMoved ? '; the data from its former address is still served' : '';
    const reason = { ...cause, message: cause.message + origin };
    this.pendingReading ??= reading;
    this.awaitsReading = false;
    this.recordFailure(reason, this.holdReason?.message === reason.message);
    this.holdReason = reason;
    this.reportStatus();
  }

  /** The source could not be read. */
  fail(message: string): void {
    if (this.deferred) this.deferred.failedSince = true;
    this.recordFailure({ message }, this.readError === message);
    this.readError = message;
    this.awaitsReading = false;
    this.reportStatus();
  }

  /** The overrides change no reading. They are known here only so that an entry that matches nothing is reported. */
  setOverrides(overrides: Overrides | undefined): void {
    this.overrides = overrides;
  }

  /** Logs and reports the warnings of new overrides, for a source that has no new reading. */
  reviewOverrides(): void {
    if (this.servedReading && this.logOverrideWarnings(this.servedReading)) this.reportStatus();
  }

  setStoreError(error: string | undefined): void {
    this.storeError = error;
    this.reportStatus();
  }

  /** Logs what a reading leaves out, and the warnings that the served reading does not have. */
  logProblems(reading: Reading): void {
    const { datasets, warnings = [] } = reading;
    const { count, examples } = reading.skipped;
    this.logOverrideWarnings(reading);
    const { log } = this.observer;
    const source = this.plan.id;
    if (this.plan.params.network !== undefined && !datasets.topology && !this.warnedOfNetwork) {
      this.warnedOfNetwork = true;
      log.warn({ source, dataset: mainDataset(datasets).kind }, 'network has no effect: only a topology has networks');
    }
    // A live source reports the same broken link state with each of its readings, and a file may only be touched.
    const isRepeated = this.isLive || this.servedReading?.datasets === datasets;
    const isKnown = isRepeated && isDeepStrictEqual(this.servedReading?.skipped, { count, examples });
    if (count > 0 && !isKnown) log.warn({ source, skipped: count, examples }, 'skipped bad records');
    for (const warning of warnings) {
      if (!this.servedReading?.warnings?.includes(warning)) log.warn({ source, warning }, 'source has a warning');
    }
  }

  async close(): Promise<void> {
    this.closed = true;
    this.ageLimit.close();
    await this.source.close();
  }

  /** Returns whether the warnings have changed. */
  private logOverrideWarnings(reading: Reading): boolean {
    const known = this.loggedOverrideWarnings;
    const { warnings } = applyOverrides(reading.datasets, this.overrides);
    for (const warning of warnings.filter(each => !known.includes(each)))
      this.observer.log.warn({ source: this.plan.id, warning }, 'source has a warning');
    this.loggedOverrideWarnings = warnings;
    return !isDeepStrictEqual(known, warnings);
  }

  private markCurrent(): void {
    this.storedAt = undefined;
    this.hasOldSettings = false;
    this.hasMoved = false;
  }

  /** Rebuilds are at least feed-interval apart. Unless it is urgent, one also waits out the rest after the last. */
  private scheduleRebuild(urgent: boolean): void {
    const feedIntervalMs = 1000 * Number(this.plan.params['feed-interval'] ?? 0);
    this.dueAt = Math.max(this.lastRebuildAt + feedIntervalMs, urgent ? -Infinity : this.restUntil);
    this.observer.dataPending();
  }

  private recordSuccess(): void {
    const { lastError, lastSuccess = 0 } = this.history;
    if (lastError && lastError.time > lastSuccess) this.observer.log.info({ source: this.plan.id }, 'source recovered');
    this.history = { ...this.history, lastSuccess: Date.now() };
    this.reportStatus();
  }

  private recordFailure({ message, resource }: { message: string; resource?: string }, repeated: boolean): void {
    this.history = {
      ...this.history,
      failures: this.history.failures + 1,
      lastError: { message, resource, time: Date.now() },
    };
    const fields = { source: this.plan.id, error: message, keepsLastGoodData: this.servedReading !== undefined };
    this.observer.log[repeated ? 'debug' : 'warn'](fields, 'source failed');
  }

  private reportStatus(): void {
    if (this.closed) return;
    const reading = this.servedReading;
    const storeWarnings = this.storeError ? [`its data cannot be stored for a restart: ${this.storeError}`] : [];
    const datasets = Object.values(reading?.datasets ?? {}).map(each => ({
      kind: each.kind,
      records: countRecords(each),
    }));
    const tooOld = this.ageLimit.check(reading);
    const health = this.health();
    this.observer.statusChanged(this.plan.id, {
      ...this.history,
      transport: this.plan.transport,
      lastError: this.currentProblem() ?? (health === 'healthy' ? tooOld : undefined) ?? this.history.lastError,
      awaitsAcceptance: this.holdReason?.acceptable,
      ...(this.awaitsReading && { awaitsReading: true, readingDueAt: this.readingDueAt }),
      health: tooOld ? 'stale' : health,
      dataTime: reading?.modifiedAt,
      staleAfterSeconds: this.ageLimit.seconds,
      sessions: this.sessions,
      content: reading && {
        format: reading.format,
        dataset: filledDatasets(reading.datasets)[0].kind,
        records: datasets.reduce((sum, { records }) => sum + records, 0),
        datasets,
        skipped: reading.skipped.count,
        warnings: [...(reading.warnings ?? []), ...this.loggedOverrideWarnings, ...storeWarnings],
      },
    });
  }

  /** Why a source that can be read is stale all the same. The latest failure may have been a different, passing one. */
  private currentProblem(): SourceStatus['lastError'] {
    if (this.readError !== undefined) return undefined;
    const time = this.history.lastError?.time ?? this.createdAt;
    if (this.holdReason) return { message: this.holdReason.message, resource: this.holdReason.resource, time };
    if (this.hasOldSettings) return { message: 'it has not been read with its new settings yet', time: this.createdAt };
    if (this.storedAt === undefined) return undefined;
    const since = new Date(this.storedAt).toISOString();
    return { message: `its stored data from ${since} is served until it gives a whole reading`, time };
  }

  private health(): SourceStatus['health'] {
    const hasError = this.readError !== undefined || this.holdReason !== undefined;
    if (!this.servedReading) return hasError ? 'failed' : 'waiting';
    const isOld = this.hasOldSettings || this.storedAt !== undefined;
    return hasError || isOld || this.servedReading.stale ? 'stale' : 'healthy';
  }
}
