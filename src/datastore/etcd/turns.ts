// Compare-and-swap alone would starve a replica beside a busy one, which always has a head start.
// So a replica that has lost once queues for a turn, and the others hold back. Safety never depends on this.
import { StoreUnavailableError } from '../datastore.js';
import type { Cluster } from './cluster.js';
import type { Keys } from './keys.js';

/** How long a replica that dies on its turn holds up the others. */
const TURN_SECONDS = 5;
const POLL_MS = 15;
const MAX_ATTEMPTS = 25;

export class Turns {
  constructor(
    private readonly cluster: Cluster,
    private readonly keys: Keys,
  ) {}

  async contend<T>(attempt: () => Promise<T | undefined>): Promise<T> {
    let result = (await this.first()) === undefined ? await attempt() : undefined;
    for (let attempts = 1; result === undefined; attempts++) {
      if (attempts === MAX_ATTEMPTS) throw new StoreUnavailableError('other replicas keep changing the configuration');
      result = await this.onOwnTurn(attempt);
    }
    return result;
  }

  private async onOwnTurn<T>(attempt: () => Promise<T | undefined>): Promise<T | undefined> {
    const { ID } = await this.cluster.call(etcd => etcd.leaseClient.leaseGrant({ TTL: TURN_SECONDS }));
    const key = this.keys.turn(ID);
    try {
      await this.cluster.call(etcd => etcd.kv.put({ key, lease: ID })).catch(() => {});
      const until = performance.now() + TURN_SECONDS * 1000;
      while (performance.now() < until && !((await this.first()) ?? key).equals(key)) await this.cluster.pause(POLL_MS);
      // The first try may have lost to a commit that was under way already.
      return (await attempt()) ?? (await attempt());
    } finally {
      await this.cluster.call(etcd => etcd.kv.deleteRange({ key }), 0).catch(() => {});
    }
  }

  private async first(): Promise<Buffer | undefined> {
    const oldest = { ...this.keys.turns, sort_target: 'Create', sort_order: 'Ascend', limit: 1 } as const;
    return (await this.cluster.call(etcd => etcd.kv.range(oldest))).kvs[0]?.key;
  }
}
