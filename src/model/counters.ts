// Request counters in shared memory. Each worker writes only its own row, so counting needs no lock, and the counts
// outlive a worker that dies.
import { sharedArray } from './shared-memory.js';

/** The upper bounds of the latency histogram's buckets, in seconds. */
export const LATENCY_BUCKETS = [0.0001, 0.0005, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10];

/** The statuses that the ALTO listener sends. Any other counts as the x00 of its class (RFC 9110 §15). */
const STATUSES = [
  200, 204, 300, 304, 307, 400, 401, 403, 404, 405, 406, 408, 410, 413, 415, 417, 425, 429, 431, 500, 503, 505,
];

// The slots of a worker's row.
const RECEIVED = 0;
const SUCCESSES = 1;
const FAILURES = 2;
const SECONDS = 3;
/** Only the server as a whole counts these. */
const EVENT_SLOTS = { refusedConnections: 4, handshakeFailures: 5, loginFailures: 6, droppedAccessLines: 7 };
const FIRST_BUCKET = 8;
const FIRST_STATUS = FIRST_BUCKET + LATENCY_BUCKETS.length + 1;
/** A row fills whole cache lines, so that workers do not contend. */
const SLOTS_PER_WORKER = 8 * Math.ceil((FIRST_STATUS + STATUSES.length) / 8);

const STATUS_SLOTS = Uint8Array.from({ length: 600 }, (_, status) => {
  return FIRST_STATUS + STATUSES.indexOf(STATUSES.includes(status) ? status : status - (status % 100));
});

export type RequestCounters = Float64Array;
export type ServerEvent = keyof typeof EVENT_SLOTS;

export interface Outcomes {
  /** A request that waits for its answer, or whose client has left, is neither a success nor a failure. */
  received: number;
  successes: number;
  failures: number;
}

export interface RequestTotals extends Outcomes, Record<ServerEvent, number> {
  seconds: number;
  /** For each of LATENCY_BUCKETS, the requests that fell into it and into no lower one. */
  buckets: number[];
  /** The answers by status, without the statuses that were never sent. The server has those of no resource. */
  statuses: Record<number, number>;
}

export function createCounters(workerCount: number): RequestCounters {
  return sharedArray(Float64Array, workerCount * SLOTS_PER_WORKER);
}

export function countReceived(counters: RequestCounters, workerId: number): void {
  counters[workerId * SLOTS_PER_WORKER + RECEIVED]++;
}

export function countOutcome(counters: RequestCounters, workerId: number, status: number, seconds: number): void {
  const base = workerId * SLOTS_PER_WORKER;
  let bucket = 0;
  while (bucket < LATENCY_BUCKETS.length && seconds > LATENCY_BUCKETS[bucket]) bucket++;
  counters[base + (status < 400 ? SUCCESSES : FAILURES)]++;
  counters[base + SECONDS] += seconds;
  counters[base + FIRST_BUCKET + bucket]++;
}

export function countStatus(counters: RequestCounters, workerId: number, status: number): void {
  counters[workerId * SLOTS_PER_WORKER + STATUS_SLOTS[status]]++;
}

export function countEvent(counters: RequestCounters, workerId: number, event: ServerEvent): void {
  counters[workerId * SLOTS_PER_WORKER + EVENT_SLOTS[event]]++;
}

function sum(counters: Float64Array, slot: number): number {
  let total = 0;
  for (let at = slot; at < counters.length; at += SLOTS_PER_WORKER) total += counters[at];
  return total;
}

/** Counts are read in the opposite order to that of their writing, so that no part exceeds its whole. */
export function readOutcomes(counters: RequestCounters | ClientCounters): Outcomes {
  return { successes: sum(counters, SUCCESSES), failures: sum(counters, FAILURES), received: sum(counters, RECEIVED) };
}

export function readCounters(counters: RequestCounters): RequestTotals {
  const buckets = LATENCY_BUCKETS.map((_, bucket) => sum(counters, FIRST_BUCKET + bucket));
  const statuses = STATUSES.map(status => [status, sum(counters, STATUS_SLOTS[status])] as const);
  const events = Object.entries(EVENT_SLOTS).map(([event, slot]) => [event, sum(counters, slot)]);
  return {
    ...readOutcomes(counters),
    ...(Object.fromEntries(events) as Record<ServerEvent, number>),
    seconds: sum(counters, SECONDS),
    buckets,
    statuses: Object.fromEntries(statuses.filter(([, count]) => count > 0)),
  };
}

/** Stands for the id of a client that is not known, and for that of the resource of a request that has none. */
export const NO_ID = '';

/** What one worker counts of one client's requests to one resource: the first slots of a row. */
export type ClientCounters = Float64Array;

export function createClientCounters(): ClientCounters {
  return sharedArray(Float64Array, FAILURES + 1);
}

export function countClientRequest(counters: ClientCounters): void {
  counters[RECEIVED]++;
}

export function countClientOutcome(counters: ClientCounters, status: number): void {
  counters[status < 400 ? SUCCESSES : FAILURES]++;
}

/** One open update stream or TIPS view. */
export interface OpenStream {
  /** Names it to the operator. The token in its URI would let any reader of the state control it. */
  id: string;
  /** The id of the update resource. */
  resourceId: string;
  /** The known clients that have opened it. Clients that make the same request share a view. */
  clients: string[];
  /** The resources that it follows. */
  resources: string[];
  /** In milliseconds since the Unix epoch. */
  openedAt: number;
  /** The data events since it opened. */
  messages: number;
  /** The data events within the time window of the statistics. */
  recentMessages: number;
}
