import { randomInt } from 'node:crypto';

/** Clients are told apart by a hash of 17 bits, so memory is fixed however many there are. */
const SLOTS = 1 << 17;
const SEED = SLOTS;

/** For each client, the time at which its bucket is full again. Threads that share the table share the buckets. */
export function createRateTable(): Float64Array {
  const table = new Float64Array(new SharedArrayBuffer((SLOTS + 1) * Float64Array.BYTES_PER_ELEMENT));
  table[SEED] = randomInt(2 ** 31);
  return table;
}

/** Milliseconds that never go back, and that are the same in every thread. */
const ORIGIN = Number(process.hrtime.bigint()) / 1e6 - performance.now();

/** A token bucket for each client, which holds one second's requests. */
export class RateLimiter {
  constructor(private readonly fullAt = createRateTable()) {}

  /** `now` is as from performance.now(). After a refusal, a wait of one second is always enough. */
  admit(client: string, perSecond: number, now = performance.now()): boolean {
    let hash = this.fullAt[SEED];
    for (let at = 0; at < client.length; at++) hash = Math.imul(hash ^ client.charCodeAt(at), 0x9e3779b1);
    const slot = hash >>> 15;
    const time = ORIGIN + now;
    const debt = Math.max(0, this.fullAt[slot] - time) + 1000 / perSecond;
    // The margin absorbs rounding.
    if (debt > 1000.001) return false;
    this.fullAt[slot] = time + debt;
    return true;
  }
}
