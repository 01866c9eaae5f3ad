// Request counters in shared memory. Each worker writes only its own row, so counting needs no lock, and the counts
// outlive a worker that dies.
import { sharedArray } from './shared-memory.js';

/** The upper bounds of the latency histogram's buckets, in seconds. */
export const LATENCY_BUCKETS = [0.0001, 0.0005, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10];

// The slots of a worker's row.
const SUCCESSES = 0;
const FAILURES = 1;
const SECONDS = 2;
const REFUSED_CONNECTIONS = 3;
const FIRST_BUCKET = 4;
/** A row fills two whole cache lines, so that workers do not contend. */
const SLOTS_PER_WORKER = 16;

export type RequestCounters = Float64Array;

export interface RequestTotals {
  successes: number;
  failures: number;
  seconds: number;
  /** Only the server as a whole counts these. */
  refusedConnections: number;
  /** For each of LATENCY_BUCKETS, the requests that fell into it and into no lower one. */
  buckets: number[];
}

export function createCounters(workerCount: number): RequestCounters {
  return sharedArray(Float64Array, workerCount * SLOTS_PER_WORKER);
}

/** A request counts once, when its status is known. */
export function countRequest(counters: RequestCounters, workerId: number, status: number, seconds: number): void {
  const base = workerId * SLOTS_PER_WORKER;
  let bucket = 0;
  while (bucket < LATENCY_BUCKETS.length && seconds > LATENCY_BUCKETS[bucket]) bucket++;
  counters[base + (status < 400 ? SUCCESSES : FAILURES)]++;
  counters[base + SECONDS] += seconds;
  counters[base + FIRST_BUCKET + bucket]++;
}

export function countRefusedConnection(counters: RequestCounters, workerId: number): void {
  counters[workerId * SLOTS_PER_WORKER + REFUSED_CONNECTIONS]++;
}

function sum(counters: RequestCounters, slot: number): number {
  let total = 0;
  for (let at = slot; at < counters.length; at += SLOTS_PER_WORKER) total += counters[at];
  return total;
}

export function readOutcomes(counters: RequestCounters): Pick<RequestTotals, 'successes' | 'failures'> {
  return { successes: sum(counters, SUCCESSES), failures: sum(counters, FAILURES) };
}

export function readCounters(counters: RequestCounters): RequestTotals {
  // Workers write the outcome before the bucket. Reading in the opposite order keeps the buckets within the count.
  const buckets = LATENCY_BUCKETS.map((_, bucket) => sum(counters, FIRST_BUCKET + bucket));
  const refusedConnections = sum(counters, REFUSED_CONNECTIONS);
  return { ...readOutcomes(counters), seconds: sum(counters, SECONDS), refusedConnections, buckets };
}

/** One open update stream or TIPS view. */
export interface StreamCount {
  /** The id of the update resource. */
  resourceId: string;
  /** The data events since it opened. */
  messages: number;
  /** The data events within the time window of the statistics. */
  recentMessages: number;
}
