// How a source gets its data. A transport is one file, one line in transports/index.ts and one YANG container.
import type { DataSourceConfig } from '../model/config-types.js';
import type { Datasets, SkippedRecords } from '../model/dataset.js';
import type { Log } from '../support/log.js';

/** The result of reading a source once. It is plain data, so it can be sent to another thread or stored. */
export interface Reading {
  datasets: Datasets;
  /** The name of the format that was read. */
  format: string;
  skipped: SkippedRecords;
  /** The format skips bad records whatever skip-invalid says, and so must what is built from it. */
  tolerant?: boolean;
  /** Part of the data is kept from a sender that has been lost. */
  stale?: boolean;
}

export interface SourceContext {
  /** Configured paths resolve inside dataDir and may not enter stateDir. */
  dataDir: string;
  stateDir?: string;
  log: Log;
}

/** A reading that is costly to make, so the engine asks for it only when it is about to rebuild. */
export interface DeferredReading {
  /** Gives nothing if the source has no data yet. */
  read(): Reading | undefined;
  /** How long the next rebuild waits after the one for this reading. A longer feed-interval wins. */
  restMs?(reading: Reading): number;
  /** This change does not wait for the rest that an earlier reading asked for. */
  urgent?: boolean;
}

/** Where a started source reports. Each call also tells its health. */
export interface Feed {
  data(reading: Reading): void;
  /** The source has new data, and makes a reading of it on demand. */
  changed(deferred: DeferredReading): void;
  /** The source was reached and has nothing new. */
  unchanged(): void;
  /** The message names the place and the cause, and holds no secret. */
  failed(message: string): void;
}

/** Making one has no side effect. The order is prepare, perhaps start, then close; close also follows a failure. */
export interface Source {
  /**
   * Does what may refuse a commit, by an InputError. A local source gives its data; a listening one binds its port
   * unless `bind` is false. No remote host is contacted.
   */
  prepare(options: { bind: boolean }): Promise<Reading | undefined>;
  /** Watches, polls or listens until close. It also follows a failed prepare, and then reports when the fault is mended. */
  start(feed: Feed): void;
  close(): Promise<void>;
}

type Containers = Required<NonNullable<DataSourceConfig['source-params']>>;

export type TransportName = keyof Containers extends `altod-source:${infer Name}` ? Name : never;

/** A transport's YANG container, with its defaults. */
export type ParamsOf<Name extends TransportName> = Containers[`altod-source:${Name}`];

/** `predecessors` are the running sources that the same commit retires: a source may take over a port from one of them. */
export type Transport<Params> = (params: Params, context: SourceContext, predecessors: Source[]) => Source;
