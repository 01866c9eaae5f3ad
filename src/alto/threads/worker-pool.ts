// The pool of workers, the threads that serve ALTO requests. This file runs in the main thread.
import { isDeepStrictEqual, promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { ClientCounters, OpenStream, RequestCounters } from '../../model/counters.js';
import { sharedArray } from '../../model/shared-memory.js';
import type { Document } from '../../model/snapshot.js';
import { reviveDocument } from '../../model/spliced-document.js';
import { formatHostPort, reachableHost, type HostPort } from '../../support/host-port.js';
import { chainExpiry, type WatchedKeyPair } from '../../support/key-pair.js';
import type { Log } from '../../support/log.js';
import { createRateTable } from '../../support/rate-limit.js';
import { WatchedCas } from '../listener/client-cas.js';
import { createNonceTable } from '../listener/nonces.js';
import type { ListenerSettings } from '../listener/settings.js';
import { openListenerKeys } from '../listener/tls.js';
import { createGaugeTable, type Service } from '../listener/worker-context.js';
import { abandonSockets, closeSockets, prepareSockets, switchSockets, type BoundSocket } from './sockets.js';
import { EMPTY_STATE, WorkerSupervisor, type WorkerState, type SupervisingPool } from './worker-supervisor.js';

export interface WorkerPoolOptions {
  workers: number;
  serverCounters: RequestCounters;
  log: Log;
  /** Reports how many streams or views an update resource has in all workers together. */
  onStreamCount(resourceId: string, openStreams: number): void;
  /** A worker has begun to count a client's requests to a resource. */
  onClientCounters(client: string, resourceId: string, counters: ClientCounters): void;
  onRestart(): void;
  /** How long a worker may go without answering before it is replaced. */
  hangMs?: number;
}

/** A change of the listener that is ready to take effect. Call exactly one of the two methods. */
export interface PreparedListener {
  /** Resolves when every worker serves the new settings and this service. It never rejects. */
  apply(service: Service): Promise<void>;
  abort(): Promise<void>;
}

/** Resolves when all workers run. They accept no connections until a listener has been prepared and applied. */
export async function startWorkerPool(options: WorkerPoolOptions): Promise<WorkerPool> {
  const pool = new WorkerPool(options);
  try {
    await Promise.all(pool.workers.map(worker => worker.start()));
  } catch (error) {
    await pool.stop();
    throw error;
  }
  return pool;
}

/** Owns the listening sockets and the key pair, and keeps every worker supplied with the current service. */
export class WorkerPool {
  readonly workers: WorkerSupervisor[];
  /** The number of open streams or views, by worker and then by update resource. */
  private readonly openStreams: Map<string, number>[];
  private service = EMPTY_STATE.service;
  /** When the listener is removed, its settings are kept for the requests that are still under way. */
  private settings: ListenerSettings | undefined;
  private sockets: BoundSocket[] = [];
  private keys: WatchedKeyPair | undefined;
  private cas: WatchedCas | undefined;

  constructor(private readonly options: WorkerPoolOptions) {
    const { workers: workerCount, serverCounters } = options;
    const shared = {
      workerCount,
      serverCounters,
      gaugeTable: createGaugeTable(workerCount),
      rateTable: createRateTable(),
      nonceTable: createNonceTable(),
    };
    this.openStreams = Array.from({ length: workerCount }, () => new Map());
    this.workers = this.openStreams.map(
      (_, workerId) => new WorkerSupervisor({ ...shared, workerId }, this.poolFor(workerId), options.hangMs),
    );
  }

  /** Binds the new ports and loads the keys, or throws an InputError. Undefined settings mean no listener. */
  async prepare(settings: ListenerSettings | undefined, purpose: 'commit' | 'restore'): Promise<PreparedListener> {
    const keys = await this.keysFor(settings, purpose);
    const cas = await this.casFor(settings).catch((error: unknown) => {
      if (keys !== this.keys) keys?.close();
      throw error;
    });
    const dropKeys = () => {
      if (keys !== this.keys) keys?.close();
      if (cas !== this.cas) cas?.close();
    };
    const rebinding = await prepareSockets(this.sockets, settings?.binds ?? [], this.workers.length).catch(
      (error: unknown) => {
        dropKeys();
        throw error;
      },
    );
    const apply = async (service: Service) => {
      this.sockets = switchSockets(this.sockets, rebinding, this.options.log);
      for (const [workerId, worker] of this.workers.entries()) worker.adopt(rebinding.copies[workerId]);
      this.settings = settings ?? this.settings;
      this.useKeys(keys);
      this.useCas(cas);
      await this.publish(service);
    };
    const abort = async () => {
      dropKeys();
      abandonSockets(rebinding);
    };
    return { apply, abort };
  }

  /** Resolves when every worker serves the new service. */
  async publish(service: Service): Promise<void> {
    this.service = service;
    await Promise.all(this.workers.map(worker => worker.sync()));
  }

  /** Since when a worker has been without a running replacement, on the clock of performance.now(). */
  get downSince(): number | undefined {
    const times = this.workers.flatMap(worker => worker.downSince ?? []);
    return times.length > 0 ? Math.min(...times) : undefined;
  }

  boundAddresses(): HostPort[] {
    return this.sockets.map(({ host, port }) => ({ host, port }));
  }

  /** The URL of the directory on each bound socket. */
  directoryUrls(): string[] {
    const scheme = this.keys ? 'https' : 'http';
    return this.sockets.map(
      ({ host, port }) => `${scheme}://${formatHostPort({ host: reachableHost(host), port })}/directory`,
    );
  }

  /** When the certificate chain that is being served ends. Undefined without TLS. */
  get certificateExpiry(): number | undefined {
    return this.keys && chainExpiry(this.keys.current);
  }

  async listStreams(): Promise<OpenStream[]> {
    const busy = this.workers.filter((_, workerId) => this.openStreams[workerId].size > 0);
    return (await Promise.all(busy.map(worker => worker.call('openStreams')))).flatMap(streams => streams ?? []);
  }

  /** Gives the requests that are under way a few seconds to finish. */
  async stop(): Promise<void> {
    this.useKeys(undefined);
    this.useCas(undefined);
    closeSockets(this.sockets.splice(0));
    await Promise.all(this.workers.map(worker => worker.stop()));
  }

  /** Key files that are already in use are not read again, so that a file which has gone bad cannot block a commit. */
  private async keysFor(
    settings: ListenerSettings | undefined,
    purpose: 'commit' | 'restore',
  ): Promise<WatchedKeyPair | undefined> {
    if (this.keys && isDeepStrictEqual(settings?.identity, this.settings?.identity)) return this.keys;
    // An expired certificate refuses a commit to a running listener, but never a start or a stored revision.
    const takeover = { inUse: this.keys?.current, requireValid: purpose === 'commit' && this.sockets.length > 0 };
    return settings?.identity && openListenerKeys(settings.identity, this.options.log, takeover);
  }

  private useKeys(keys: WatchedKeyPair | undefined): void {
    if (keys !== this.keys) this.keys?.close();
    this.keys = keys;
    if (keys) keys.onRenewal = () => void this.publish(this.service);
  }

  /** Like key files, CA files that are already in use are not read again. */
  private async casFor(settings: ListenerSettings | undefined): Promise<WatchedCas | undefined> {
    if (isDeepStrictEqual(settings?.caFiles, this.cas?.files)) return this.cas;
    return settings?.caFiles && WatchedCas.open(settings.caFiles, this.options.log);
  }

  private useCas(cas: WatchedCas | undefined): void {
    if (cas !== this.cas) this.cas?.close();
    this.cas = cas;
    if (cas) cas.onRenewal = () => void this.publish(this.service);
  }

  private desiredState(): WorkerState {
    const { service, keys, cas, sockets } = this;
    let { settings } = this;
    if (settings && cas) settings = { ...settings, access: { ...settings.access, authorities: cas.current } };
    return { service, listening: settings && { settings, keys: keys?.current, sockets: [...sockets] } };
  }

  private countStreams(workerId: number, resourceId: string, open: number): void {
    if (open > 0) this.openStreams[workerId].set(resourceId, open);
    else this.openStreams[workerId].delete(resourceId);
    const total = this.openStreams.reduce((sum, counts) => sum + (counts.get(resourceId) ?? 0), 0);
    this.options.onStreamCount(resourceId, total);
  }

  private poolFor(workerId: number): SupervisingPool {
    const { log, onClientCounters, onRestart } = this.options;
    return {
      desiredState: () => this.desiredState(),
      onDeath: error => {
        log.error(
          { lane: workerId, error: (error as Error).stack ?? error },
          'a serving thread died and is being replaced',
        );
        for (const resourceId of this.openStreams[workerId].keys()) this.countStreams(workerId, resourceId, 0);
        onRestart();
      },
      handlers: {
        log: ([level, fields, message]) => log[level](fields, message),
        compress: (resourceId, document) => {
          // The document arrives as a copy. Use this thread's own object, which is the key of the cache.
          const own = this.service.snapshot.resources.get(resourceId)?.document;
          return compress(own?.etag === document.etag ? own : reviveDocument(document));
        },
        forward: (owner, request) => this.workers[owner].call('run', request),
        shareClientCounters: onClientCounters,
        countStreams: (resourceId, open) => this.countStreams(workerId, resourceId, open),
      },
    };
  }
}

/** Larger documents get gzip's fastest level. The first client waits, and the default level would take seconds. */
const FASTEST_ABOVE_BYTES = 4 << 20;

const compressed = new WeakMap<Document, Promise<Uint8Array>>();

/** Compresses each document once, in Node's thread pool. The result is in shared memory, for all workers. */
function compress(document: Document): Promise<Uint8Array> {
  const result = compressed.get(document) ?? gzipShared(document.body);
  compressed.set(document, result);
  return result;
}

async function gzipShared(body: Uint8Array): Promise<Uint8Array> {
  const level = body.length > FASTEST_ABOVE_BYTES ? 1 : 6;
  const bytes = await promisify(gzip)(body, { level, chunkSize: 256 << 10 });
  const shared = sharedArray(Uint8Array, bytes.length);
  shared.set(bytes);
  return shared;
}
