// Keeps the statistics of this instance. A resource's counters are keyed by its ID, so they survive commits.
import { createCounters, readCounters, readOutcomes } from '../model/counters.js';
import type { OpenStream, Outcomes, RequestCounters } from '../model/counters.js';
import type { Resource, Snapshot } from '../model/snapshot.js';
import { ClientStatistics } from './clients.js';
import type { CommitCounts, Component, Report, Requests, TlsReport } from './report.js';

interface Meter {
  counters: RequestCounters;
  window: SlidingWindow;
}

interface TrackedResource extends Meter {
  resource: Resource;
  /** The version that the resource had when it was last ready. */
  version?: string;
  createdAt: number;
  changedAt: number;
  updates: number;
}

/** The facts that other parts of the daemon supply for each report. */
export type Observations = Pick<
  Report,
  'version' | 'sources' | 'directoryUrls' | 'revision' | 'storeError' | 'droppedLogLines' | 'inMaintenance'
> & { streams: OpenStream[]; altoCertificateExpiry?: number; managementTls?: TlsReport };

export class Statistics {
  readonly clients = new ClientStatistics();
  private readonly startedAt = Date.now();
  private readonly server: Meter;
  private resources = new Map<string, TrackedResource>();
  private readonly commits: CommitCounts = { applied: 0, refused: 0, lastSucceeded: true };
  private readonly rebuilds = { count: 0, seconds: 0 };
  private readonly restarts = { build: 0, serving: 0, libyang: 0 };
  private windowMs = 0;
  private sampler: NodeJS.Timeout | undefined;

  /** Each serving thread writes to its own slice of the counters, so their number must be known. */
  constructor(private readonly workerCount: number) {
    this.server = this.newMeter();
  }

  get serverCounters(): RequestCounters {
    return this.server.counters;
  }

  /** Takes note of a snapshot that is about to be served, and returns the counters of its resources. */
  track(snapshot: Snapshot): Map<string, RequestCounters> {
    const now = Date.now();
    const tracked = new Map<string, TrackedResource>();
    const counters = new Map<string, RequestCounters>();
    for (const [id, resource] of snapshot.resources) {
      const entry = this.resources.get(id) ?? this.newTrackedResource(resource, now);
      entry.resource = resource;
      if (resource.ready && resource.version !== entry.version) {
        if (entry.version !== undefined) entry.updates++;
        entry.version = resource.version;
        entry.changedAt = now;
      }
      tracked.set(id, entry);
      counters.set(id, entry.counters);
    }
    this.resources = tracked;
    this.clients.setResources(tracked.keys());
    return counters;
  }

  /** Sets the length of the time window, and samples the counters at an interval that suits it. */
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
    if (outcome === 'applied') {
      commits.applied++;
      commits.lastSuccess = Date.now();
    }
  }

  countRebuild(seconds: number): void {
    this.rebuilds.count++;
    this.rebuilds.seconds += seconds;
  }

  countRestart(component: Component): void {
    this.restarts[component]++;
  }

  report({ streams, altoCertificateExpiry: certificateExpiry, managementTls, ...observed }: Observations): Report {
    const requests = this.read(this.server);
    const { handshakeFailures } = requests;
    const streamsOf = new Map([...this.resources.keys()].map(id => [id, [] as OpenStream[]]));
    for (const stream of streams) streamsOf.get(stream.resourceId)?.push(stream);
    return {
      ...observed,
      startedAt: this.startedAt,
      time: Date.now(),
      requests,
      clients: this.clients.read(),
      tls: {
        ...(certificateExpiry !== undefined && { alto: { certificateExpiry, handshakeFailures } }),
        ...(managementTls && { management: managementTls }),
      },
      resources: [...this.resources].map(([id, entry]) => {
        const { resource, createdAt, changedAt, updates } = entry;
        return { resource, createdAt, changedAt, updates, requests: this.read(entry), streams: streamsOf.get(id)! };
      }),
      commits: { ...this.commits },
      rebuilds: { ...this.rebuilds },
      restarts: { ...this.restarts },
    };
  }

  /** Every member is named, because V8 gives each object that starts with a spread a slow shape of its own. */
  private newTrackedResource(resource: Resource, now: number): TrackedResource {
    const { counters, window } = this.newMeter();
    return { counters, window, resource, version: undefined, createdAt: now, changedAt: now, updates: 0 };
  }

  private newMeter(): Meter {
    return { counters: createCounters(this.workerCount), window: new SlidingWindow() };
  }

  private read({ counters, window }: Meter): Requests {
    const totals = readCounters(counters);
    return { ...totals, recent: window.sample(totals, performance.now(), this.windowMs) };
  }
}

/** Derives the counts within a sliding window from samples of running totals. An unchanged sample is not stored. */
export class SlidingWindow {
  private samples: (Outcomes & { time: number })[] = [];
  /** The totals at the window's start. */
  private expired: Outcomes = { received: 0, successes: 0, failures: 0 };

  /** Records the current totals, and returns the counts within the window. */
  sample({ received, successes, failures }: Outcomes, now: number, windowMs: number): Outcomes {
    const latest = this.samples.at(-1) ?? this.expired;
    if (received !== latest.received || successes !== latest.successes || failures !== latest.failures) {
      this.samples.push({ received, successes, failures, time: now });
    }
    while (this.samples.length > 0 && this.samples[0].time <= now - windowMs) this.expired = this.samples.shift()!;
    const { expired } = this;
    return {
      received: received - expired.received,
      successes: successes - expired.successes,
      failures: failures - expired.failures,
    };
  }
}

/** Samples 300 times in a window, for an error of 0.3%, but at most ten times a second and at least once an hour. */
function sampleIntervalMs(windowMs: number): number {
  return Math.min(Math.max(100, windowMs / 300), 3_600_000);
}
