// The serving threads and their sockets, as the daemon sees them.
import type { RequestCounters, StreamCount } from '../model/counters.js';
import type { Snapshot } from '../model/snapshot.js';

/** Everything that the threads serve, swapped in one step. */
export interface Service {
  snapshot: Snapshot;
  /** By resource id. Each has a lane for every thread, and stays the same while the resource exists. */
  counters: Map<string, RequestCounters>;
}

/** Exactly one of the two is called. */
export interface PreparedListener {
  /** Resolves when every thread serves the new settings and this service. */
  apply(service: Service): Promise<void>;
  abort(): Promise<void>;
}

export interface Fleet<Settings> {
  /** Binds the new ports and loads keys, or throws an InputError. Undefined settings mean no listener. */
  prepare(settings: Settings | undefined): Promise<PreparedListener>;
  /** Resolves when every thread serves it. */
  publish(service: Service): Promise<void>;
  /** The URL of the directory on each bound socket. */
  directoryUrls(): string[];
  streamCounts(): Promise<StreamCount[]>;
  /** Lets requests under way finish, within a few seconds. */
  stop(): Promise<void>;
}
