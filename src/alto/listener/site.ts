// What one serving thread knows. A commit replaces the settings, the access rules and the service in one step.
import type { RequestCounters } from '../../model/counters.js';
import type { Document, Snapshot } from '../../model/snapshot.js';
import type { Log } from '../../support/log.js';
import type { Access } from './access.js';
import type { Backlog } from './backlog.js';
import type { Gauges } from './gauges.js';
import type { ListenerSettings } from './settings.js';

/** Everything that the workers serve. It is replaced in one step. */
export interface Service {
  snapshot: Snapshot;
  /** The request counters by resource id. A resource keeps the same counters for as long as it exists. */
  counters: Map<string, RequestCounters>;
}

export interface Site {
  /** This thread's number, and how many there are. */
  readonly lane: number;
  readonly lanes: number;
  readonly serverCounters: RequestCounters;
  readonly gauges: Gauges;
  readonly backlog: Backlog;
  readonly log: Log;
  /** The gzip form of a resource's document, made once for all threads. */
  compress(resourceId: string, document: Document): Promise<Uint8Array>;
  settings: ListenerSettings;
  access: Access;
  service: Service;
}
