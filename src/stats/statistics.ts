// The counters of this instance. They belong to resource ids, so they survive commits.
import { createCounters, readCounters, readOutcomes } from '../model/counters.js';
import type { RequestCounters, StreamCount } from '../model/counters.js';
import type { Resource, Snapshot } from '../model/snapshot.js';
import type { CommitCounts, Component, Report, Requests } from './report.js';
import { SlidingWindow, sampleIntervalMs } from './window.js';

interface Meter {
  counters: RequestCounters;
  window: SlidingWindow;
}

interface Tracked extends Meter {
  resource: Resource;
  /** Of the last time that it was ready. */
  version?: string;
  createdAt: number;
  changedAt: number;
  updates: number;
}

/** What the other parts of the daemon know, asked for each report. */
export type Observations = Pick<Report, 'version' | 'sources' | 'directoryUrls' | 'revision' | 'storeError'> & {
  streams: StreamCount[];
};

export class Statistics {
  private readonly startedAt = Date.now();
  private readonly server: Meter;
  private resources = new Map<string, Tracked>();
  private readonly commits: CommitCounts = { applied: 0, refused: 0, lastSucceeded: true };
  private readonly rebuilds = { count: 0, seconds: 0 };
  private readonly restarts = { build: 0, serving: 0, libyang: 0 };
  private windowMs = 0;
  private sampler: NodeJS.Timeout | undefined;

  /** One lane for each serving thread. */
  constructor(private readonly lanes: number) {
    this.server = this.newMeter();
  }

  get serverCounters(): RequestCounters {
    return this.server.counters;
  }

  /** Follows a snapshot that is about to be served, and gives the counters of its resources. */
  track(snapshot: Snapshot): Map<string, RequestCounters> {
    const now = Date.now();
    const tracked = new Map<string, Tracked>();
    for (const [id, resource] of snapshot.resources) {
      const entry = this.resources.get(id) ?? {
        ...this.newMeter(),
        resource,
        createdAt: now,
        changedAt: now,
        updates: 0,
      };
      entry.resource = resource;
      if (resource.ready && resource.version !== entry.version) {
        if (entry.version !== undefined) entry.updates++;
        [entry.version, entry.changedAt] = [resource.version, now];
      }
      tracked.set(id, entry);
    }
    this.resources = tracked;
    return new Map([...tracked].map(([id, { counters }]) => [id, counters]));
  }

  setWindow(seconds: number): void {
    if (this.sampler && this.windowMs === 1000 * seconds) return;
    this.windowMs = 1000 * seconds;
    clearInterval(this.sampler);
    this.sampler = setInterval(() => {
      const now = performance.now();
      for (const { counters, window } of [this.server, ...this.resources.values()]) {
        window.sample(readOutcomes(counters), now, this.windowMs);
      }
    }, sampleIntervalMs(this.windowMs)).unref();
  }

  countCommit(outcome: 'applied' | 'unchanged' | 'refused' | 'failed'): void {
    const { commits } = this;
    commits.lastSucceeded = outcome === 'applied' || outcome === 'unchanged';
    if (!commits.lastSucceeded) commits.refused++;
    if (outcome === 'applied') [commits.applied, commits.lastSuccess] = [commits.applied + 1, Date.now()];
  }

  countRebuild(seconds: number): void {
    this.rebuilds.count++;
    this.rebuilds.seconds += seconds;
  }

  countRestart(component: Component): void {
    this.restarts[component]++;
  }

  report({ streams, ...observed }: Observations): Report {
    const streamsOf = new Map([...this.resources.keys()].map(id => [id, [] as StreamCount[]]));
    for (const stream of streams) streamsOf.get(stream.resourceId)?.push(stream);
    return {
      ...observed,
      startedAt: this.startedAt,
      time: Date.now(),
      requests: this.read(this.server),
      resources: [...this.resources].map(([id, entry]) => {
        const { resource, createdAt, changedAt, updates } = entry;
        return { resource, createdAt, changedAt, updates, requests: this.read(entry), streams: streamsOf.get(id)! };
      }),
      commits: { ...this.commits },
      rebuilds: { ...this.rebuilds },
      restarts: { ...this.restarts },
    };
  }

  private newMeter(): Meter {
    return { counters: createCounters(this.lanes), window: new SlidingWindow() };
  }

  private read({ counters, window }: Meter): Requests {
    const totals = readCounters(counters);
    return { ...totals, recent: window.sample(totals, performance.now(), this.windowMs) };
  }
}
