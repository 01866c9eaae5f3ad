// The running ALTO service. It joins the build thread to the serving threads, so that a commit or new source data
// reaches clients as one swap of the snapshot.
import { setTimeout as sleep } from 'node:timers/promises';
import type { ListenerSettings } from '../alto/listener/settings.js';
import type { Service } from '../alto/listener/worker-context.js';
import { startWorkerPool, type WorkerPool } from '../alto/threads/worker-pool.js';
import { newlyOpen } from '../analysis/exposure.js';
import type { BuildPlan } from '../model/build-plan.js';
import type { DataChange } from '../model/impact.js';
import { OPENED_WARNING } from '../model/resource-spec.js';
import type { Snapshot } from '../model/snapshot.js';
import type { SourceStatus } from '../model/source-status.js';
import type { Report } from '../stats/report.js';
import { Statistics, type Observations } from '../stats/statistics.js';
import { Thresholds, type ResourceEvent, type ResourceLimits } from '../stats/thresholds.js';
import { messageOf } from '../support/errors.js';
import type { HostPort } from '../support/host-port.js';
import type { Log } from '../support/log.js';
import { TaskQueue } from '../support/task-queue.js';
import { VERSION } from '../support/version.js';
import { Builder, type PreparedBuild } from './builder.js';
import { ChangeRecord } from './change-record.js';
import type { HoldReason } from './source-health.js';

export interface ServiceOptions {
  dataDir: string;
  stateDir: string;
  secretsDir?: string;
  workers: number;
}

/** All that a configuration says about the service. */
export interface ServicePlan {
  build: BuildPlan;
  /** Undefined if no ALTO server is configured. */
  listener: ListenerSettings | undefined;
  statistics: { windowSeconds: number; limits: Map<string, ResourceLimits> };
}

/** Exactly one of the two functions must be called. Neither rejects, since a swap follows a stored revision. */
export interface PreparedService extends Pick<PreparedBuild, 'snapshot' | 'sourceWarnings'> {
  /** The ids of the protected resources that anyone could read after the swap. */
  opened: string[];
  /** What clients get until the swap. */
  served: Snapshot;
  /** `revision` is recorded as the cause of what changes for clients. */
  apply(revision?: number): Promise<void>;
  abort(): Promise<void>;
}

const FLUSH_TIMEOUT_MS = 5000;

export class AltoService {
  readonly statistics: Statistics;
  readonly builder: Builder;
  /** Called when a resource reaches one of its limits. */
  onEvent: (event: ResourceEvent) => void = () => {};
  /** Called when the health of a source has changed. */
  onSourceHealth: (id: string, status: SourceStatus) => void = () => {};
  private readonly thresholds = new Thresholds(event => this.onEvent(event));
  private readonly swaps = new TaskQueue();
  private readonly changes: ChangeRecord;
  private pool: WorkerPool | undefined;
  private listener: ListenerSettings | undefined;

  constructor(
    private readonly options: ServiceOptions,
    private readonly log: Log,
  ) {
    this.statistics = new Statistics(options.workers);
    this.changes = new ChangeRecord(options.stateDir, log);
    this.builder = new Builder({
      dataDir: options.dataDir,
      stateDir: options.stateDir,
      secretsDir: options.secretsDir,
      log,
      onRebuild: (...event) => this.publish(...event),
      onHealthChange: (id, status) => this.onSourceHealth(id, status),
      onCrash: () => this.statistics.countRestart('build'),
    });
  }

  async start(): Promise<void> {
    this.pool = await startWorkerPool({
      workers: this.options.workers,
      serverCounters: this.statistics.serverCounters,
      log: this.log,
      onStreamCount: (resourceId, open) => this.thresholds.setOpenStreams(resourceId, open),
      onClientCounters: (...counters) => this.statistics.clients.add(...counters),
      onRestart: () => this.statistics.countRestart('serving'),
    });
  }

  /** Bad data throws a BuildError, and a listener that cannot be opened throws an InputError. */
  async prepare(plan: ServicePlan, purpose: 'commit' | 'restore'): Promise<PreparedService> {
    const build = await this.builder.prepare(plan.build, purpose);
    const listener = await this.pool!.prepare(plan.listener, purpose).catch(async (error: unknown) => {
      await build.abort();
      throw error;
    });
    const opened = newlyOpen(this.builder.plan, plan.build);
    const swap = async (revision: number | undefined) => {
      for (const resource of opened) this.log.warn({ resource, warning: OPENED_WARNING }, 'resource was opened');
      const { windowSeconds, limits } = plan.statistics;
      this.listener = plan.listener;
      this.statistics.setWindow(windowSeconds);
      await this.swaps.run(() => {
        // Without a listener the workers keep their last settings, and with them their clients' counters.
        if (plan.listener) this.statistics.clients.setClients(plan.listener.access.clients.map(({ id }) => id));
        return listener.apply(this.serviceOf(build.snapshot));
      });
      this.changes.noteServed(build.snapshot, { revision });
      this.thresholds.setSnapshot(build.snapshot, limits);
    };
    // The build thread comes last, because it publishes new source data again as soon as it has applied.
    const apply = (revision?: number) => swap(revision).finally(build.apply);
    return {
      snapshot: build.snapshot,
      sourceWarnings: build.sourceWarnings,
      opened,
      served: this.builder.snapshot,
      apply,
      abort: () => listener.abort().finally(build.abort),
    };
  }

  /** Serves a source's held reading, and resolves when clients get it. Gives the reason if it cannot be served. */
  async acceptSource(id: string): Promise<HoldReason | undefined> {
    const reason = await this.builder.call('acceptSource', id);
    // The new snapshot was queued for the serving threads before the build thread answered.
    await this.swaps.drain();
    return reason;
  }

  /** The record of changes, the oldest first. It includes whatever a client may have seen by now. */
  async dataChanges(): Promise<DataChange[]> {
    await this.swaps.drain();
    return this.changes.list();
  }

  /** Since when a serving thread has been without a replacement, on the clock of performance.now(). */
  get servingDownSince(): number | undefined {
    return this.pool?.downSince;
  }

  boundAddresses(): HostPort[] {
    return this.pool?.boundAddresses() ?? [];
  }

  directoryUrls(): string[] {
    return this.pool?.directoryUrls() ?? [];
  }

  /** The URL at which remote clients reach the directory. A socket that is bound to all addresses gives none. */
  publicDirectoryUrl(): string | undefined {
    const { baseUri, binds = [] } = this.listener ?? {};
    if (baseUri) return `${baseUri}/directory`;
    const hostOf = (url: string) => new URL(url).hostname.replace(/^\[|]$/g, '');
    return this.directoryUrls().find(url => binds.some(({ host }) => URL.canParse(url) && host === hostOf(url)));
  }

  async report(
    facts: Pick<Observations, 'revision' | 'storeError' | 'droppedLogLines' | 'managementTls'>,
  ): Promise<Report> {
    const streams = (await this.pool?.listStreams()) ?? [];
    const sources = new Map(this.builder.sourceStatus);
    return this.statistics.report({
      ...facts,
      version: VERSION,
      directoryUrls: this.directoryUrls(),
      inMaintenance: this.listener?.maintenance !== undefined,
      altoCertificateExpiry: this.pool?.certificateExpiry,
      streams,
      sources,
    });
  }

  async stop(): Promise<void> {
    await this.flush(this.builder.call('stop'), 'the newest data of the sources was not stored');
    await this.builder.stop();
    await this.swaps.run(() => this.pool?.stop());
    await this.flush(this.changes.flush(), 'the newest entries of the record of changes were not stored');
  }

  /** A build thread that is stuck, or a disk that hangs, must not prevent the stop. */
  private async flush(writing: Promise<void>, failure: string): Promise<void> {
    const timeout = sleep(FLUSH_TIMEOUT_MS, undefined, { ref: false }).then(() => {
      throw new Error(`it took more than ${FLUSH_TIMEOUT_MS / 1000} seconds`);
    });
    await Promise.race([writing, timeout]).catch((error: unknown) =>
      this.log.warn({ error: messageOf(error) }, failure),
    );
  }

  private serviceOf(snapshot: Snapshot): Service {
    return { snapshot, counters: this.statistics.track(snapshot) };
  }

  private publish(snapshot: Snapshot, seconds: number, sourceIds: string[]): void {
    const { log } = this;
    const plan = this.builder.plan!;
    this.statistics.countRebuild(seconds);
    log.debug({ seconds }, 'rebuilt from new source data');
    this.swaps
      .run(async () => {
        await this.pool!.publish(this.serviceOf(snapshot));
        this.changes.noteServed(snapshot, { sourceIds, plan });
        this.thresholds.setSnapshot(snapshot);
      })
      .catch((error: unknown) => log.error({ error: messageOf(error) }, 'new data could not be published'));
  }
}
