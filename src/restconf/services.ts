import type { Datastore } from '../datastore/datastore.js';
import type { Log } from '../support/log.js';
import type { YangEngine } from '../yang/engine.js';

/** The counters of RFC 8341 §3.5.2, by the names of their leaves. */
export type Denials = Record<'denied-operations' | 'denied-data-writes' | 'denied-notifications', number>;

/** What all requests share. */
export interface Services {
  yang: YangEngine;
  datastore: Datastore;
  log: Log;
  denials: Denials;
}
