// One source while it runs: the reading that is served, any newer one that waits, and the pause between its
// rebuilds.
import { isDeepStrictEqual } from 'node:util';
import type { SourcePlan } from '../model/build-plan.js';
import { mainDataset } from '../model/dataset.js';
import { applyOverrides, type Overrides } from '../model/overrides.js';
import type { SourceStatus } from '../model/source-status.js';
import type { DeferredReading, Reading, Source } from '../sources/transport.js';
import { sameOrigin } from '../sources/transports/index.js';
import type { Log } from '../support/log.js';
import { dateReading } from './data-age.js';
import type { StoredReading } from './reading-store.js';
import { SourceHealth, type HoldReason } from './source-health.js';

export interface SourceObserver {
  log: Log;
  statusChanged(id: string, status: SourceStatus): void;
  /** The source has new data, so `dueAt` has changed. */
  dataPending(): void;
  /** The reading is served from now on. */
  served(plan: SourcePlan, reading: Reading): void;
}

/** The rest after a rebuild of this length. A short one counts for more, since the other threads have work from it too. */
const restMsAfter = (buildMs: number) => Math.min(24 * buildMs, 320 + 3 * buildMs);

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
  private overrides: Overrides | undefined;
  /** The warnings about overrides that are in the log already. */
  private loggedOverrideWarnings: string[] = [];
  private warnedOfNetwork = false;
  private closed = false;
  private readonly health: SourceHealth;

  constructor(
    readonly plan: SourcePlan,
    readonly source: Source,
    private readonly observer: SourceObserver,
  ) {
    this.health = new SourceHealth(plan, observer.log, () => this.reportStatus());
  }

  /** The reading that the gate has held back, unless newer data has arrived. */
  get heldReading(): Reading | undefined {
    return this.dueAt === Infinity ? this.pendingReading : undefined;
  }

  get isHoldingData(): boolean {
    return this.health.holdReason !== undefined;
  }

  /** Serves data from the state directory until the source gives a reading. */
  restore({ reading, time, moved = false }: StoredReading): void {
    this.hasMoved = moved;
    this.servedReading = { modifiedAt: time, ...reading };
    this.health.restored(time);
  }

  /** Serves the data of the source that this one replaces, until it gives a reading. */
  inheritData(predecessor: RunningSource): void {
    this.servedReading = predecessor.servedReading;
    if (!this.servedReading) return;
    this.health.inheritedData(predecessor.health);
    this.hasMoved = predecessor.hasMoved || !sameOrigin(predecessor.plan, this.plan);
  }

  /** Forgets the data that was restored or inherited. */
  dropData(): void {
    this.servedReading = undefined;
    this.hasMoved = false;
    this.health.droppedOldData();
  }

  /** Continues the failure count of the source that had this id before a commit. */
  inheritHistory(predecessor: RunningSource): void {
    this.health.inheritHistory(predecessor.health);
  }

  start(): void {
    this.health.started();
    this.reportStatus();
    this.source.start({
      data: reading => {
        dateReading(reading, this.pendingReading ?? this.servedReading);
        this.pendingReading = reading;
        this.deferred = undefined;
        this.health.readError = undefined;
        this.scheduleRebuild(true);
      },
      changed: deferred => {
        this.isLive = true;
        const urgent = deferred.urgent === true || this.deferred?.urgent === true;
        this.deferred = { ...deferred, urgent };
        this.scheduleRebuild(urgent);
      },
      unchanged: () => {
        this.health.readError = undefined;
        if (this.pendingReading || this.health.servesStoredData) this.reportStatus();
        else this.recordSuccess();
      },
      failed: message => this.fail(message),
      sessions: sessions => {
        this.health.sessions = sessions;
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
      if (!deferred.failedSince) this.health.readError = undefined;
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
    this.hasMoved = false;
    this.health.admitted();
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
    this.pendingReading ??= reading;
    this.health.held({ ...cause, message: cause.message + origin }, this.servedReading !== undefined);
    this.reportStatus();
  }

  /** The source could not be read. */
  fail(message: string): void {
    if (this.deferred) this.deferred.failedSince = true;
    this.health.failed(message, this.servedReading !== undefined);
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
    this.health.storeError = error;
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
    this.health.close();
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

  /** Rebuilds are at least feed-interval apart. Unless it is urgent, one also waits out the rest after the last. */
  private scheduleRebuild(urgent: boolean): void {
    const feedIntervalMs = 1000 * Number(this.plan.params['feed-interval'] ?? 0);
    this.dueAt = Math.max(this.lastRebuildAt + feedIntervalMs, urgent ? -Infinity : this.restUntil);
    this.observer.dataPending();
  }

  private recordSuccess(): void {
    this.health.succeeded();
    this.reportStatus();
  }

  private reportStatus(): void {
    if (this.closed) return;
    this.observer.statusChanged(this.plan.id, this.health.status(this.servedReading, this.loggedOverrideWarnings));
  }
}
