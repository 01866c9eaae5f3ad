// An advisory lock that makes commits fair between replicas. With compare-and-swap alone, a busy replica would always
// be ahead and starve the others. So a replica that loses once queues for this lock, and the others wait for it.
// Correctness never depends on the lock: every write is still a compare-and-swap.
import { StoreUnavailableError } from '../datastore.js';
import type { Cluster } from './cluster.js';
import type { Keys } from './keys.js';

/** The lock's lease: a replica that dies while it holds the lock blocks the others for this long. */
const LEASE_SECONDS = 5;
const POLL_MS = 15;
const MAX_ATTEMPTS = 25;

export class WriteLock {
  constructor(
    private readonly cluster: Cluster,
    private readonly keys: Keys,
  ) {}

  /** Repeats `attempt` until it returns a result. The first try skips the lock if no replica is waiting for it. */
  async contend<T>(attempt: () => Promise<T | undefined>): Promise<T> {
    let result = (await this.holder()) === undefined ? await attempt() : undefined;
    for (let attempts = 1; result === undefined; attempts++) {
      if (attempts === MAX_ATTEMPTS) throw new StoreUnavailableError('other replicas keep changing the configuration');
      result = await this.withLock(attempt);
    }
    return result;
  }

  private async withLock<T>(attempt: () => Promise<T | undefined>): Promise<T | undefined> {
    const { ID } = await this.cluster.call(etcd => etcd.leaseClient.leaseGrant({ TTL: LEASE_SECONDS }));
    const key = this.keys.lockWaiter(ID);
    try {
      await this.cluster.call(etcd => etcd.kv.put({ key, lease: ID })).catch(() => {});
      const until = performance.now() + LEASE_SECONDS * 1000;
      while (performance.now() < until && !((await this.holder()) ?? key).equals(key))
        await this.cluster.pause(POLL_MS);
      // The first try may lose to a commit that began before the lock was taken, so try twice.
      return (await attempt()) ?? (await attempt());
    } finally {
      await this.cluster.call(etcd => etcd.kv.deleteRange({ key }), 0).catch(() => {});
    }
  }

  /** Returns the key of the replica that holds the lock, which is the one that has waited longest. */
  private async holder(): Promise<Buffer | undefined> {
    const oldest = { ...this.keys.lockWaiters, sort_target: 'Create', sort_order: 'Ascend', limit: 1 } as const;
    return (await this.cluster.call(etcd => etcd.kv.range(oldest))).kvs[0]?.key;
  }
}
