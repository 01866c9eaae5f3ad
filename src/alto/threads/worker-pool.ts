// The serving threads, from the main thread.
import { isDeepStrictEqual } from 'node:util';
import type { RequestCounters, StreamCount } from '../../model/counters.js';
import { formatHostPort, reachableHost } from '../../support/host-port.js';
import type { WatchedKeyPair } from '../../support/key-pair.js';
import type { Log } from '../../support/log.js';
import { createRateTable } from '../../support/rate-limit.js';
import { createGaugeTable } from '../listener/gauges.js';
import type { ListenerSettings } from '../listener/settings.js';
import type { Service } from '../listener/site.js';
import { openListenerKeys } from '../listener/tls.js';
import { compress } from './compression.js';
import { closeSockets, prepareSockets, switchSockets, type BoundSocket } from './sockets.js';
import { NOTHING_SERVED, ServingThread, type Served, type ThreadHost } from './thread.js';

export interface WorkerPoolOptions {
  workers: number;
  serverCounters: RequestCounters;
  log: Log;
  /** The streams or views of an update resource, in all threads together. */
  onStreamCount(resourceId: string, openStreams: number): void;
  onRestart(): void;
}

/** A change of the listener that is ready to take effect. Call exactly one of the two methods. */
export interface PreparedListener {
  /** Resolves when every worker serves the new settings and this service. */
  apply(service: Service): Promise<void>;
  abort(): Promise<void>;
}

/** Resolves when all workers run. They accept no connections until a listener has been prepared and applied. */
export async function startWorkerPool(options: WorkerPoolOptions): Promise<WorkerPool> {
  const pool = new WorkerPool(options);
  try {
    await Promise.all(pool.threads.map(thread => thread.start()));
  } catch (error) {
    await pool.stop();
    throw error;
  }
  return pool;
}

/** Owns the listening sockets and the key pair, and keeps every worker supplied with the current service. */
export class WorkerPool {
  readonly threads: ServingThread[];
  /** By lane, then by update resource. */
  private readonly openStreams: Map<string, number>[];
  private service = NOTHING_SERVED.service;
  /** Those of the last listener stay when it is removed, for the requests that are under way. */
  private settings: ListenerSettings | undefined;
  private sockets: BoundSocket[] = [];
  private keys: WatchedKeyPair | undefined;

  constructor(private readonly options: WorkerPoolOptions) {
    const { workers: lanes, serverCounters } = options;
    const shared = { lanes, serverCounters, gaugeTable: createGaugeTable(lanes), rateTable: createRateTable() };
    this.openStreams = Array.from({ length: lanes }, () => new Map());
    this.threads = this.openStreams.map((_, lane) => new ServingThread({ ...shared, lane }, this.hostOf(lane)));
  }

  /** Binds the new ports and loads the keys, or throws an InputError. Undefined settings mean no listener. */
  async prepare(settings: ListenerSettings | undefined): Promise<PreparedListener> {
    const keys = await this.keysFor(settings);
    const dropKeys = () => keys !== this.keys && keys?.close();
    const step = await prepareSockets(this.sockets, settings?.binds ?? []).catch((error: unknown) => {
      dropKeys();
      throw error;
    });
    const apply = async (service: Service) => {
      this.sockets = switchSockets(this.sockets, step);
      this.settings = settings ?? this.settings;
      this.useKeys(keys);
      await this.publish(service);
    };
    const abort = async () => {
      dropKeys();
      closeSockets([...step.fresh, ...step.reserved]);
    };
    return { apply, abort };
  }

  /** Resolves when every worker serves the new service. */
  async publish(service: Service): Promise<void> {
    this.service = service;
    await Promise.all(this.threads.map(thread => thread.sync()));
  }

  /** The URL of the directory on each bound socket. */
  directoryUrls(): string[] {
    const scheme = this.keys ? 'https' : 'http';
    return this.sockets.map(
      ({ host, port }) => `${scheme}://${formatHostPort({ host: reachableHost(host), port })}/directory`,
    );
  }

  async streamCounts(): Promise<StreamCount[]> {
    const busy = this.threads.filter((_, lane) => this.openStreams[lane].size > 0);
    return (await Promise.all(busy.map(thread => thread.call('streamCounts')))).flatMap(counts => counts ?? []);
  }

  /** Gives the requests that are under way a few seconds to finish. */
  async stop(): Promise<void> {
    this.useKeys(undefined);
    closeSockets(this.sockets.splice(0));
    await Promise.all(this.threads.map(thread => thread.stop()));
  }

  /** Files that are in use already are not read again, so one that has gone bad blocks no commit. */
  private async keysFor(settings: ListenerSettings | undefined): Promise<WatchedKeyPair | undefined> {
    if (this.keys && isDeepStrictEqual(settings?.identity, this.settings?.identity)) return this.keys;
    return settings?.identity && openListenerKeys(settings.identity, this.options.log);
  }

  private useKeys(keys: WatchedKeyPair | undefined): void {
    if (keys !== this.keys) this.keys?.close();
    this.keys = keys;
    if (keys) keys.onRenewal = () => void this.publish(this.service);
  }

  private served(): Served {
    const { service, settings, keys, sockets } = this;
    return { service, listening: settings && { settings, keys: keys?.current, sockets: [...sockets] } };
  }

  private countStreams(lane: number, resourceId: string, open: number): void {
    if (open > 0) this.openStreams[lane].set(resourceId, open);
    else this.openStreams[lane].delete(resourceId);
    const total = this.openStreams.reduce((sum, counts) => sum + (counts.get(resourceId) ?? 0), 0);
    this.options.onStreamCount(resourceId, total);
  }

  private hostOf(lane: number): ThreadHost {
    const { log, onRestart } = this.options;
    return {
      served: () => this.served(),
      onDeath: error => {
        log.error({ lane, error: (error as Error).stack ?? error }, 'a serving thread died and is being replaced');
        for (const resourceId of this.openStreams[lane].keys()) this.countStreams(lane, resourceId, 0);
        onRestart();
      },
      handlers: {
        log: ([level, fields, message]) => log[level](fields, message),
        compress: (resourceId, document) => {
          const own = this.service.snapshot.resources.get(resourceId)?.document;
          return compress(own?.etag === document.etag ? own : document);
        },
        forward: (owner, errand) => this.threads[owner].call('run', errand),
        countStreams: (resourceId, open) => this.countStreams(lane, resourceId, open),
      },
    };
  }
}
