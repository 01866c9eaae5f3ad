// The entry point of this folder: assembles a datastore on top of files or etcd.
import type { Log } from '../support/log.js';
import { diffTrees } from '../yang/diff.js';
import type { Schema } from '../yang/schema.js';
import { formatPath } from '../yang/steps.js';
import type { Pipeline } from './datastore.js';
import type { EtcdOptions } from './etcd/options.js';
import type { Presence } from './etcd/presence.js';
import { FileStore } from './file-store.js';
import { refuseReplicaDirectory } from './former-replica.js';
import { RunningDatastore } from './running.js';
import { TransactionRunner, type Differ } from './transaction-runner.js';

export type { EtcdOptions } from './etcd/options.js';
export type { StartupConfig } from './startup-config.js';
export type { RunningDatastore } from './running.js';
export { lockStateDir } from './state-dir.js';

export interface DatastoreOptions {
  /** The state directory, which the caller must have locked. */
  stateDir: string;
  etcd?: EtcdOptions;
  schema: Schema;
  pipeline: Pipeline;
  log: Log;
}

/** Creates the datastore. Nothing is read or served until its start() is called, so listeners can be added first. */
export async function openDatastore(options: DatastoreOptions): Promise<RunningDatastore> {
  const { stateDir, etcd, schema, pipeline, log } = options;
  if (!etcd) await refuseReplicaDirectory(stateDir);
  const store = etcd
    ? new (await import('./etcd/etcd-store.js')).EtcdStore(etcd, stateDir, log)
    : new FileStore(stateDir, log);
  const diff: Differ = (before, after) =>
    diffTrees(schema, before, after).map(({ operation, path }) => ({ operation, target: formatPath(path) }));
  return new RunningDatastore(store, new TransactionRunner(store, pipeline, diff), log);
}

/** Starts to publish this replica's status in etcd, and to read that of the others. */
export async function openPresence(etcd: EtcdOptions, status: () => object): Promise<Presence> {
  return new (await import('./etcd/presence.js')).Presence(etcd, status);
}
