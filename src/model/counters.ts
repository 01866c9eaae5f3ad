// Request counters in shared memory. Each serving thread writes a lane of its own, so counting needs no lock, and
// the counts outlive a thread that dies.
import { sharedArray } from './shared-memory.js';

/** Upper bounds, in seconds. */
export const LATENCY_BUCKETS = [0.0001, 0.0005, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10];

const [SUCCESSES, FAILURES, SECONDS, FIRST_BUCKET] = [0, 1, 2, 3];
/** Two whole cache lines, so that threads do not contend. */
const LANE = 16;

export type RequestCounters = Float64Array;

export interface RequestTotals {
  successes: number;
  failures: number;
  seconds: number;
  /** For each of LATENCY_BUCKETS, the requests that fell into it and into no lower one. */
  buckets: number[];
}

export function createCounters(lanes: number): RequestCounters {
  return sharedArray(Float64Array, lanes * LANE);
}

/** A request counts once, when its status is known. */
export function countRequest(counters: RequestCounters, lane: number, status: number, seconds: number): void {
  const base = lane * LANE;
  let bucket = 0;
  while (bucket < LATENCY_BUCKETS.length && seconds > LATENCY_BUCKETS[bucket]) bucket++;
  counters[base + (status < 400 ? SUCCESSES : FAILURES)]++;
  counters[base + SECONDS] += seconds;
  counters[base + FIRST_BUCKET + bucket]++;
}

function sum(counters: RequestCounters, slot: number): number {
  let total = 0;
  for (let at = slot; at < counters.length; at += LANE) total += counters[at];
  return total;
}

export function readOutcomes(counters: RequestCounters): Pick<RequestTotals, 'successes' | 'failures'> {
  return { successes: sum(counters, SUCCESSES), failures: sum(counters, FAILURES) };
}

export function readCounters(counters: RequestCounters): RequestTotals {
  // Read before the outcomes, which are written first: no bucket then exceeds the count.
  const buckets = LATENCY_BUCKETS.map((_, bucket) => sum(counters, FIRST_BUCKET + bucket));
  return { ...readOutcomes(counters), seconds: sum(counters, SECONDS), buckets };
}

/** One open update stream or TIPS view. */
export interface StreamCount {
  /** The update resource. */
  resourceId: string;
  /** Data events since it opened, and within the time window. */
  messages: number;
  recentMessages: number;
}
