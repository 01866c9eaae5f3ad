// The state of one worker, which all of its request handlers share.
import type { RequestCounters } from '../../model/counters.js';
import { sharedArray } from '../../model/shared-memory.js';
import type { Document, Snapshot } from '../../model/snapshot.js';
import type { Log } from '../../support/log.js';
import type { AccessPolicy } from './access.js';
import type { Backlog } from './backlog.js';
import type { ListenerSettings } from './settings.js';

/** Everything that the workers serve. It is replaced in one step. */
export interface Service {
  snapshot: Snapshot;
  /** The request counters by resource id. A resource keeps the same counters for as long as it exists. */
  counters: Map<string, RequestCounters>;
}

/** A commit replaces `settings`, `access` and `service` in one step. */
export interface WorkerContext {
  /** Workers are numbered from 0. */
  readonly workerId: number;
  readonly workerCount: number;
  readonly serverCounters: RequestCounters;
  readonly gauges: Gauges;
  readonly backlog: Backlog;
  readonly log: Log;
  /** Returns a resource's document in gzip, which the main thread compresses once for all workers. */
  compress(resourceId: string, document: Document): Promise<Uint8Array>;
  settings: ListenerSettings;
  access: AccessPolicy;
  service: Service;
}

const SLOTS = { connections: 0, streams: 1, views: 2, longPolls: 3, followedBytes: 4, historyBytes: 5 };
/** One cache line, so that workers do not contend. */
const SLOTS_PER_WORKER = 8;

export type GaugeName = keyof typeof SLOTS;

export function createGaugeTable(workerCount: number): Float64Array {
  return sharedArray(Float64Array, workerCount * SLOTS_PER_WORKER);
}

/**
 * What all workers hold at the moment, for the limits that they share. The table is in shared memory, and each worker
 * writes only its own row, so no lock is needed.
 */
export class Gauges {
  /** Clears the worker's row, since whatever a dead predecessor held is gone. */
  constructor(
    private readonly table: Float64Array,
    private readonly workerId: number,
  ) {
    table.fill(0, workerId * SLOTS_PER_WORKER, (workerId + 1) * SLOTS_PER_WORKER);
  }

  add(name: GaugeName, amount: number): void {
    this.table[this.workerId * SLOTS_PER_WORKER + SLOTS[name]] += amount;
  }

  /** Adds one unless the limit is reached. This is not atomic, so the check comes right before the increment. */
  tryIncrement(name: GaugeName, limit: number): boolean {
    const at = this.workerId * SLOTS_PER_WORKER + SLOTS[name];
    if (this.total(name) >= limit) return false;
    this.table[at]++;
    return true;
  }

  total(name: GaugeName): number {
    let total = 0;
    for (let at = SLOTS[name]; at < this.table.length; at += SLOTS_PER_WORKER) total += this.table[at];
    return total;
  }
}
