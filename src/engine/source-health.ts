// The health of one source: what has gone wrong with it and when, and the status that follows from that.
import type { SourcePlan } from '../model/build-plan.js';
import { countRecords, filledDatasets } from '../model/dataset.js';
import type { SourceStatus } from '../model/source-status.js';
import type { Reading } from '../sources/transport.js';
import { isRemote } from '../sources/transports/index.js';
import type { Log } from '../support/log.js';
import { AgeLimit } from './data-age.js';

/** Why the gate holds a reading back. */
export interface HoldReason {
  message: string;
  /** The resource that the message is about, if any. */
  resource?: string;
  /** The reading could be served, but it is empty or has shrunk. The operator may accept it. */
  acceptable: boolean;
}

export class SourceHealth {
  /** Why the gate holds the pending reading back. */
  holdReason: HoldReason | undefined;
  /** Why the last attempt to read the source failed. */
  readError: string | undefined;
  /** Why the served reading cannot be written to the state directory. */
  storeError: string | undefined;
  sessions: SourceStatus['sessions'];
  /** The time of the served reading, while that is still the one from the state directory. */
  private storedAt: number | undefined;
  /** Whether the served reading of a remote source was read with the settings from before a commit. */
  private hasOldSettings = false;
  /** Whether a remote source has yet to answer or fail under its settings. */
  private awaitsReading = false;
  /** When the timeout runs out for the first reading after a commit, in milliseconds since the Unix epoch. */
  private readingDueAt: number | undefined;
  private history: Pick<SourceStatus, 'lastSuccess' | 'lastError' | 'failures'> = { failures: 0 };
  private readonly createdAt = Date.now();
  private readonly ageLimit: AgeLimit;

  /** `onTooOld` is called when the served data passes the source's stale-after. */
  constructor(
    private readonly plan: SourcePlan,
    private readonly log: Log,
    onTooOld: () => void,
  ) {
    this.ageLimit = new AgeLimit(plan.params['stale-after'] as number | undefined, () => {
      log.warn({ source: plan.id }, 'the data of a source is older than its stale-after');
      onTooOld();
    });
  }

  get servesStoredData(): boolean {
    return this.storedAt !== undefined;
  }

  /** The served data is from the state directory, and was read at this time. */
  restored(time: number): void {
    this.storedAt = time;
    this.history = { ...this.history, lastSuccess: time };
  }

  /** The served data is that of the source which this one replaces. */
  inheritedData(predecessor: SourceHealth): void {
    this.storedAt = predecessor.storedAt;
    this.hasOldSettings = isRemote(this.plan);
  }

  /** Restored or inherited data is no longer served. */
  droppedOldData(): void {
    this.storedAt = undefined;
    this.hasOldSettings = false;
  }

  /** Continues the failure count of the source that had this id before a commit. */
  inheritHistory(predecessor: SourceHealth): void {
    this.history = predecessor.history;
    this.storeError = predecessor.storeError;
    if (isRemote(this.plan)) this.readingDueAt = Date.now() + 1000 * Number(this.plan.params.timeout);
  }

  started(): void {
    this.awaitsReading = isRemote(this.plan) && this.readError === undefined;
  }

  /** The gate has admitted a reading. */
  admitted(): void {
    this.holdReason = undefined;
    this.awaitsReading = false;
    this.droppedOldData();
  }

  succeeded(): void {
    const { lastError, lastSuccess = 0 } = this.history;
    if (lastError && lastError.time > lastSuccess) this.log.info({ source: this.plan.id }, 'source recovered');
    this.history = { ...this.history, lastSuccess: Date.now() };
  }

  held(reason: HoldReason, hasData: boolean): void {
    this.recordFailure(reason, this.holdReason?.message === reason.message, hasData);
    this.holdReason = reason;
  }

  failed(message: string, hasData: boolean): void {
    this.recordFailure({ message }, this.readError === message, hasData);
    this.readError = message;
  }

  /** `reading` is the one that is served, and `warnings` are shown after its own. */
  status(reading: Reading | undefined, warnings: string[]): SourceStatus {
    const tooOld = this.ageLimit.check(reading);
    const health = this.healthWith(reading);
    const storeWarnings = this.storeError ? [`its data cannot be stored for a restart: ${this.storeError}`] : [];
    return {
      ...this.history,
      transport: this.plan.transport,
      lastError: this.currentProblem() ?? (health === 'healthy' ? tooOld : undefined) ?? this.history.lastError,
      awaitsAcceptance: this.holdReason?.acceptable,
      ...(this.awaitsReading && { awaitsReading: true, readingDueAt: this.readingDueAt }),
      health: tooOld ? 'stale' : health,
      dataTime: reading?.modifiedAt,
      staleAfterSeconds: this.ageLimit.seconds,
      sessions: this.sessions,
      content: reading && contentOf(reading, [...warnings, ...storeWarnings]),
    };
  }

  close(): void {
    this.ageLimit.close();
  }

  private recordFailure(
    { message, resource }: Pick<HoldReason, 'message' | 'resource'>,
    repeated: boolean,
    keepsLastGoodData: boolean,
  ): void {
    this.awaitsReading = false;
    const lastError = { message, resource, time: Date.now() };
    this.history = { ...this.history, failures: this.history.failures + 1, lastError };
    this.log[repeated ? 'debug' : 'warn']({ source: this.plan.id, error: message, keepsLastGoodData }, 'source failed');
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

  private healthWith(reading: Reading | undefined): SourceStatus['health'] {
    const hasError = this.readError !== undefined || this.holdReason !== undefined;
    if (!reading) return hasError ? 'failed' : 'waiting';
    return hasError || this.hasOldSettings || this.servesStoredData || reading.stale ? 'stale' : 'healthy';
  }
}

function contentOf(reading: Reading, moreWarnings: string[]): SourceStatus['content'] {
  const datasets = Object.values(reading.datasets).map(each => ({ kind: each.kind, records: countRecords(each) }));
  return {
    format: reading.format,
    dataset: filledDatasets(reading.datasets)[0].kind,
    records: datasets.reduce((sum, { records }) => sum + records, 0),
    datasets,
    skipped: reading.skipped.count,
    warnings: [...(reading.warnings ?? []), ...moreWarnings],
  };
}
