// The interface of a transport, which is how a source gets its data. A new transport is one file, one line in
// transports/index.ts and one YANG container.
import type { Config, DataSourceConfig } from '../model/config-types.js';
import type { Datasets, SkippedRecords } from '../model/dataset.js';
import type { SessionStatus } from '../model/source-status.js';
import type { JsonObject } from '../support/json.js';
import type { Log } from '../support/log.js';

/** The result of reading a source once. It is plain data, so it can be sent to another thread or stored. */
export interface Reading {
  datasets: Datasets;
  /** The name of the format that was read. */
  format: string;
  skipped: SkippedRecords;
  /**
   * The data's own time, in milliseconds since the Unix epoch. A transport sets it if it knows that. Otherwise the engine
   * sets it to when the data last changed.
   */
  modifiedAt?: number;
  /** What the operator should know although the data is served, such as data that looks meant but is left unused. */
  warnings?: string[];
  /** The format always skips bad records, so the algorithms must also skip the rows that they cannot use. */
  tolerant?: boolean;
  /** Some of the data is left over from a sender that has disconnected. */
  stale?: boolean;
  /** What the transport must still know after a restart. It comes back with the stored reading in `prepare`. */
  memo?: JsonObject;
}

export interface SourceContext {
  /** Configured paths resolve inside dataDir, and may enter neither stateDir nor secretsDir. */
  dataDir: string;
  stateDir?: string;
  secretsDir?: string;
  log: Log;
}

/** A reading that is costly to make, so the engine asks for it only when it is about to rebuild. */
export interface DeferredReading {
  /** Gives nothing if the source has no data yet. */
  read(): Reading | undefined;
  /** This change does not wait for the rest that follows a rebuild. */
  urgent?: boolean;
}

/** Receives the reports of a running source. Each report also updates the source's health. */
export interface Feed {
  data(reading: Reading): void;
  /**
   * A live session has new data, and makes a reading of it on demand. Its sender has withdrawn whatever is missing, so
   * this reading is served even if it is empty.
   */
  changed(deferred: DeferredReading): void;
  /** The source was reached and has nothing new. */
  unchanged(): void;
  /** The message names the place and the cause, and holds no secret. */
  failed(message: string): void;
  /** The state of the source's sessions with routers. It is only shown, and leaves the health as it is. */
  sessions(status: SessionStatus): void;
}

/**
 * One configured data source. Creating it has no side effects. The engine calls prepare, then start if the commit
 * succeeds, and close in every case, even after prepare has failed.
 */
export interface Source {
  /**
   * Does everything that can refuse a commit, and throws an InputError to do so. A local source returns its data. A
   * listening source binds its port, unless `bind` is false. No remote host is contacted. `stored` is the source's
   * last good reading, from before a restart or a commit, which the engine serves until the source gives a new one.
   * `wasAccepted` is true for a source of a stored configuration that has no such reading to fall back on.
   */
  prepare(options: { bind: boolean; stored?: Reading; wasAccepted?: boolean }): Promise<Reading | undefined>;
  /**
   * Watches, polls or listens until close. It may be called after a failed prepare, and must then report the recovery.
   */
  start(feed: Feed): void;
  close(): Promise<void>;
}

type Containers = Required<NonNullable<DataSourceConfig['source-params']>>;

export type TransportName = keyof Containers extends `altod-source:${infer Name}` ? Name : never;

/** A transport's YANG container, with its defaults. */
export type ParamsOf<Name extends TransportName> = Containers[`altod-source:${Name}`];

/** Everything that the planner and the engine know about one transport. `Params` is its YANG container. */
export interface Transport<Params> {
  /**
   * The leaves that say where the data comes from, as opposed to how it is fetched. When a commit changes none of them,
   * the source keeps its last good data until it has read new data.
   */
  originLeaves: readonly (keyof Params)[];
  /**
   * Only a transport that asks another server has these: those of the originLeaves that say where that server is. A
   * server that has moved still has the same data, so the last good data is kept when a commit changes only these.
   */
  addressLeaves?: readonly (keyof Params)[];
  /** The configuration itself holds the data, so the engine keeps no copy of it in the state directory. */
  configured?: boolean;
  /** Adds to the settings whatever they refer to elsewhere in the configuration. */
  resolve?(params: Params, config: Config): Params;
  /** Throws an InputError for settings that the schema allows but that cannot work. It must not do any I/O. */
  check?(params: Params): void;
  /** The local TCP address of a source that listens, so that the planner can refuse two sources on one port. */
  listensOn?(params: Params): ListenAddress;
  /** `predecessors` are the running sources that the same commit retires. A source may take over the port of one. */
  create(params: Params, context: SourceContext, predecessors: Source[]): Source;
}

export interface ListenAddress {
  address: string;
  port: number;
}
