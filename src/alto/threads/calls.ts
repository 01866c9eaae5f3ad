// What the main thread and a serving thread say to each other.
import type { RequestCounters, StreamCount } from '../../model/counters.js';
import type { Document, SnapshotChange } from '../../model/snapshot.js';
import type { KeyPair } from '../../support/key-pair.js';
import type { LogEntry } from '../../support/log.js';
import type { ListeningSocket } from '../listener/front.js';
import type { ListenerSettings } from '../listener/settings.js';
import type { Errand, ErrandResult } from '../updates/errand.js';

export interface ThreadSetup {
  lane: number;
  lanes: number;
  serverCounters: RequestCounters;
  gaugeTable: Float64Array;
  rateTable: Float64Array;
}

export interface Listening {
  settings: ListenerSettings;
  keys: KeyPair | undefined;
  sockets: ListeningSocket[];
}

/** What has changed since the thread last heard. It takes effect in one step. */
export interface ThreadUpdate {
  change: SnapshotChange;
  counters: Map<string, RequestCounters>;
  listening?: Listening;
}

export interface ThreadCalls {
  ready(): void;
  update(update: ThreadUpdate): void;
  run(errand: Errand): Promise<ErrandResult>;
  streamCounts(): StreamCount[];
  stop(): Promise<void>;
}

export interface MainCalls {
  log(entry: LogEntry): void;
  compress(resourceId: string, document: Document): Promise<Uint8Array>;
  /** Gives undefined if that thread has died, and its streams and views with it. */
  forward(lane: number, errand: Errand): Promise<ErrandResult>;
  countStreams(resourceId: string, open: number): void;
}
