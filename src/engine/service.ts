// The running ALTO service: the second half of a commit, and what follows from new source data.
import type { ListenerSettings } from '../alto/listener/settings.js';
import type { Service } from '../alto/listener/site.js';
import { startWorkerPool, type WorkerPool } from '../alto/threads/worker-pool.js';
import type { DaemonLogger } from '../daemon/logger.js';
import type { DaemonOptions } from '../daemon/options.js';
import type { Prepared } from '../datastore/datastore.js';
import type { Snapshot } from '../model/snapshot.js';
import { rethrowWithPath, type Plan } from '../plan/plan.js';
import type { Report } from '../stats/report.js';
import { Statistics, type Observations } from '../stats/statistics.js';
import { Thresholds } from '../stats/thresholds.js';
import { messageOf } from '../support/errors.js';
import { Queue } from '../support/queue.js';
import { VERSION } from '../support/version.js';
import type { Tree } from '../yang/tree.js';
import { Builder } from './builder.js';

export class AltoService {
  readonly statistics: Statistics;
  readonly builder: Builder;
  /** Hears each alto-resource-event. */
  onEvent: (event: Tree) => void = () => {};
  private readonly thresholds = new Thresholds(event => this.onEvent(event));
  private readonly swaps = new Queue();
  private pool: WorkerPool | undefined;
  private listener: ListenerSettings | undefined;

  constructor(
    private readonly options: DaemonOptions,
    private readonly logger: DaemonLogger,
  ) {
    this.statistics = new Statistics(options.workers);
    this.builder = new Builder({
      dataDir: options.dataDir,
      stateDir: options.stateDir,
      log: logger.log,
      onRebuild: (snapshot, seconds) => this.publish(snapshot, seconds),
      onCrash: () => this.statistics.countRestart('build'),
    });
  }

  async start(): Promise<void> {
    this.pool = await startWorkerPool({
      workers: this.options.workers,
      serverCounters: this.statistics.serverCounters,
      log: this.logger.log,
      onStreamCount: (resourceId, open) => this.thresholds.followStreams(resourceId, open),
      onRestart: () => this.statistics.countRestart('serving'),
    });
  }

  async prepare(plan: Plan, purpose: 'commit' | 'restore'): Promise<Prepared> {
    const build = await this.builder.prepare(plan.build, purpose).catch(rethrowWithPath);
    const listener = await this.pool!.prepare(plan.listener).catch(async (error: unknown) => {
      await build.abort();
      return rethrowWithPath(error);
    });
    const apply = async () => {
      const { syslog, windowSeconds, limits } = plan.monitoring;
      this.listener = plan.listener;
      this.logger.sendTo(syslog);
      this.statistics.setWindow(windowSeconds);
      await this.swaps.run(() => listener.apply(this.serviceOf(build.snapshot)));
      this.thresholds.follow(build.snapshot, limits);
      // Last, since it lets source data flow again.
      await build.apply();
    };
    return { apply, abort: () => listener.abort().finally(build.abort) };
  }

  directoryUrls(): string[] {
    return this.pool?.directoryUrls() ?? [];
  }

  /** As clients elsewhere reach it, which a socket on all addresses does not tell. */
  publicDirectoryUrl(): string | undefined {
    const { baseUri, binds = [] } = this.listener ?? {};
    if (baseUri) return `${baseUri}/directory`;
    const hostOf = (url: string) => new URL(url).hostname.replace(/^\[|]$/g, '');
    return this.directoryUrls().find(url => binds.some(({ host }) => URL.canParse(url) && host === hostOf(url)));
  }

  async report(store: Pick<Observations, 'revision' | 'storeError'>): Promise<Report> {
    const streams = (await this.pool?.streamCounts()) ?? [];
    const sources = new Map(this.builder.sourceStatus);
    return this.statistics.report({
      ...store,
      version: VERSION,
      directoryUrls: this.directoryUrls(),
      streams,
      sources,
    });
  }

  async stop(): Promise<void> {
    await this.builder.stop();
    await this.swaps.run(() => this.pool?.stop());
  }

  private serviceOf(snapshot: Snapshot): Service {
    return { snapshot, counters: this.statistics.track(snapshot) };
  }

  private publish(snapshot: Snapshot, seconds: number): void {
    const { log } = this.logger;
    this.statistics.countRebuild(seconds);
    log.debug({ seconds }, 'rebuilt from new source data');
    this.swaps
      .run(async () => {
        await this.pool!.publish(this.serviceOf(snapshot));
        this.thresholds.follow(snapshot);
      })
      .catch((error: unknown) => log.error({ error: messageOf(error) }, 'new data could not be published'));
  }
}
