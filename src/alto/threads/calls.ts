// The calls between the main thread and a worker, and the data that they carry.
import type { ClientCounters, OpenStream, RequestCounters } from '../../model/counters.js';
import type { Document, SnapshotChange } from '../../model/snapshot.js';
import type { KeyPair } from '../../support/key-pair.js';
import type { LogEntry } from '../../support/log.js';
import type { ListeningSocket } from '../listener/http-server.js';
import type { ListenerSettings } from '../listener/settings.js';
import type { WorkerRequest, WorkerReply } from '../updates/worker-request.js';

/** The data that a worker starts with. The arrays are in shared memory. */
export interface WorkerSetup {
  workerId: number;
  workerCount: number;
  serverCounters: RequestCounters;
  gaugeTable: Float64Array;
  rateTable: Float64Array;
  nonceTable: BigUint64Array;
}

/** Where and how a worker listens. */
export interface ListenerState {
  settings: ListenerSettings;
  keys: KeyPair | undefined;
  sockets: ListeningSocket[];
}

/** What has changed since the worker's last update. The worker applies it in one step. */
export interface WorkerUpdate {
  change: SnapshotChange;
  counters: Map<string, RequestCounters>;
  listening?: ListenerState;
}

/** What the main thread can call in a worker. */
export interface WorkerCalls {
  ready(): void;
  update(update: WorkerUpdate): void;
  run(request: WorkerRequest): Promise<WorkerReply>;
  openStreams(): OpenStream[];
  stop(): Promise<void>;
}

/** What a worker can call in the main thread. */
export interface MainCalls {
  log(entry: LogEntry): void;
  compress(resourceId: string, document: Document): Promise<Uint8Array>;
  /** Passes a request to another worker. Returns undefined if that worker has died and lost its streams and views. */
  forward(workerId: number, request: WorkerRequest): Promise<WorkerReply>;
  shareClientCounters(client: string, resourceId: string, counters: ClientCounters): void;
  countStreams(resourceId: string, open: number): void;
}
