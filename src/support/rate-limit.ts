// Limits the request rate of each client, across all threads.
import { randomInt } from 'node:crypto';

/** Clients are mapped to slots by a 17-bit hash, so memory use is fixed however many there are. */
const SLOTS = 1 << 17;
/** The index, after the slots, at which the table stores the random seed of the hash. */
const SEED_INDEX = SLOTS;

/** Creates the shared table, which holds for each slot the time at which its token bucket is full again. */
export function createRateTable(): Float64Array {
  const table = new Float64Array(new SharedArrayBuffer((SLOTS + 1) * Float64Array.BYTES_PER_ELEMENT));
  table[SEED_INDEX] = randomInt(2 ** 31);
  return table;
}

/** Adding this to performance.now() gives a monotonic time in milliseconds that is the same in every thread. */
const CLOCK_OFFSET = Number(process.hrtime.bigint()) / 1e6 - performance.now();

/** A token bucket for each client, which holds one second's requests. */
export class RateLimiter {
  constructor(private readonly fullAt = createRateTable()) {}

  /** Whether a request is allowed. `now` comes from performance.now(). A refused client can retry after one second. */
  admit(client: string, perSecond: number, now = performance.now()): boolean {
    let hash = this.fullAt[SEED_INDEX];
    for (let at = 0; at < client.length; at++) hash = Math.imul(hash ^ client.charCodeAt(at), 0x9e3779b1);
    const slot = hash >>> 15;
    const time = CLOCK_OFFSET + now;
    const refillMs = Math.max(0, this.fullAt[slot] - time) + 1000 / perSecond;
    // The margin absorbs rounding.
    if (refillMs > 1000.001) return false;
    this.fullAt[slot] = time + refillMs;
    return true;
  }
}
