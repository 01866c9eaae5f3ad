// A source with its last good data, any newer reading that is not served yet, and its health.
import type { SourcePlan } from '../model/build-plan.js';
import { countRecords, mainDataset } from '../model/dataset.js';
import type { SourceStatus } from '../model/source-status.js';
import type { Reading, Source } from '../sources/transport.js';
import type { Log } from '../support/log.js';

export interface SourceWatcher {
  log: Log;
  statusChanged(id: string, status: SourceStatus): void;
  /** A source has a reading on offer. */
  offered(): void;
}

export class RunningSource {
  /** What resources are built from. */
  good: Reading | undefined;
  /** A newer reading. One that is rejected stays on offer, since a change elsewhere may make it fit. */
  offer: Reading | undefined;
  /** When the offer is to be tried, on the clock of performance.now(). */
  dueAt = Infinity;
  private triedAt = -Infinity;
  private rejection: string | undefined;
  private fault: string | undefined;
  private record: Pick<SourceStatus, 'lastSuccess' | 'lastError' | 'failures'> = { failures: 0 };
  private warnedOfNetwork = false;
  private closed = false;

  constructor(
    readonly plan: SourcePlan,
    readonly source: Source,
    private readonly watcher: SourceWatcher,
  ) {}

  /** Carries on the failure count of the source that had this id before a commit. */
  succeed(predecessor: RunningSource): void {
    this.record = predecessor.record;
  }

  start(): void {
    this.report();
    this.source.start({
      data: reading => {
        [this.offer, this.fault] = [reading, undefined];
        this.dueAt = this.triedAt + 1000 * Number(this.plan.params['feed-interval'] ?? 0);
        this.watcher.offered();
      },
      unchanged: () => {
        this.fault = undefined;
        if (!this.offer) this.succeeded();
        else this.report();
      },
      failed: message => this.fail(message),
    });
  }

  /** Marks the offer as tried now. */
  take(): void {
    [this.triedAt, this.dueAt] = [performance.now(), Infinity];
  }

  accept(reading: Reading): void {
    this.good = reading;
    this.rejection = undefined;
    if (this.offer === reading) [this.offer, this.dueAt] = [undefined, Infinity];
    this.logSkipped(reading);
    if (reading.stale) this.report();
    else this.succeeded();
  }

  logSkipped({ datasets, skipped: { count, examples } }: Reading): void {
    const dataset = mainDataset(datasets);
    if (this.plan.params.network !== undefined && dataset.kind !== 'topology' && !this.warnedOfNetwork) {
      this.warnedOfNetwork = true;
      this.watcher.log.warn(
        { source: this.plan.id, dataset: dataset.kind },
        'network has no effect: only a topology has networks',
      );
    }
    if (count > 0) this.watcher.log.warn({ source: this.plan.id, skipped: count, examples }, 'skipped bad records');
  }

  reject(reason: string): void {
    this.failed(reason, this.rejection === reason);
    this.rejection = reason;
    this.report();
  }

  fail(message: string): void {
    this.failed(message, this.fault === message);
    this.fault = message;
    this.report();
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.source.close();
  }

  private succeeded(): void {
    const { lastError, lastSuccess = 0 } = this.record;
    if (lastError && lastError.time > lastSuccess) this.watcher.log.info({ source: this.plan.id }, 'source recovered');
    this.record = { ...this.record, lastSuccess: Date.now() };
    this.report();
  }

  private failed(message: string, repeated: boolean): void {
    this.record = { ...this.record, failures: this.record.failures + 1, lastError: { message, time: Date.now() } };
    const fields = { source: this.plan.id, error: message, keepsLastGoodData: this.good !== undefined };
    this.watcher.log[repeated ? 'debug' : 'warn'](fields, 'source failed');
  }

  private report(): void {
    if (this.closed) return;
    const { good } = this;
    const troubled = this.fault !== undefined || this.rejection !== undefined || good?.stale === true;
    this.watcher.statusChanged(this.plan.id, {
      ...this.record,
      health: good ? (troubled ? 'stale' : 'healthy') : troubled ? 'failed' : 'waiting',
      content: good && {
        format: good.format,
        dataset: mainDataset(good.datasets).kind,
        records: countRecords(mainDataset(good.datasets)),
        skipped: good.skipped.count,
      },
    });
  }
}
