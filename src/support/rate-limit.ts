import { BoundedMap } from './bounded-map.js';

const REMEMBERED_CLIENTS = 100_000;

/** A token bucket for each client, which holds one second's requests. */
export class RateLimiter {
  private readonly buckets = new BoundedMap<string, { tokens: number; filledAt: number }>(REMEMBERED_CLIENTS);

  /** `now` is in milliseconds. After a refusal, a wait of one second is always enough. */
  admit(client: string, perSecond: number, now = performance.now()): boolean {
    let bucket = this.buckets.get(client);
    if (!bucket) this.buckets.set(client, (bucket = { tokens: perSecond, filledAt: now }));
    bucket.tokens = Math.min(perSecond, bucket.tokens + ((now - bucket.filledAt) * perSecond) / 1000);
    bucket.filledAt = now;
    if (bucket.tokens < 1) return false;
    bucket.tokens--;
    return true;
  }
}
