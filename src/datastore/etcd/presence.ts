// Tells the other replicas of this one, and learns of them. Each keeps one leased key, which etcd removes when the
// replica dies. It has a connection of its own, so that its failures cannot disturb a commit.
import { randomUUID } from 'node:crypto';
import type { Etcd3 } from 'etcd3';
import { messageOf } from '../../support/errors.js';
import { isJsonObject, type JsonObject } from '../../support/json.js';
import { FORMAT } from '../store.js';
import { Cluster } from './cluster.js';
import { Keys } from './keys.js';
import { DEFAULT_PREFIX, type EtcdOptions } from './options.js';

const LEASE_SECONDS = 10;
const RENEW_MS = 2000;
const POLL_MS = 500;
/** A stop waits this long for etcd to remove the key. After that, the lease does it. */
const LEAVE_MS = 1000;

/** What the other replicas have published, by their ids, or why that is not known. */
export interface OtherReplicas {
  statuses: Map<string, JsonObject>;
  error?: string;
}

export class Presence {
  private readonly cluster: Cluster;
  private readonly keys: Keys;
  private readonly ownKey: Buffer;
  private latest: Promise<OtherReplicas>;
  private lease: { id: string; renewedAt: number; published?: string } | undefined;
  private leaving = false;

  /** Publishes what `status` returns, whenever that changes, until close is called. */
  constructor(
    options: EtcdOptions,
    private readonly status: () => object,
  ) {
    this.cluster = new Cluster(options);
    this.keys = new Keys(options.prefix ?? DEFAULT_PREFIX);
    this.ownKey = this.keys.replica(randomUUID());
    this.latest = this.exchange();
    void this.run();
  }

  /** The result of the latest exchange with etcd. Only the first one is waited for. */
  others(): Promise<OtherReplicas> {
    return this.latest;
  }

  async close(): Promise<void> {
    const { cluster, lease } = this;
    this.leaving = true;
    if (lease) {
      const revoked = cluster.call(etcd => etcd.leaseClient.leaseRevoke({ ID: lease.id }), 0);
      await Promise.race([revoked.catch(() => {}), cluster.pause(LEAVE_MS)]);
    }
    cluster.close();
  }

  private async run(): Promise<void> {
    for (await this.latest; ;) {
      await this.cluster.pause(POLL_MS);
      if (this.leaving) return;
      this.latest = Promise.resolve(await this.exchange());
    }
  }

  private async exchange(): Promise<OtherReplicas> {
    try {
      await this.publish();
      const { kvs } = await this.cluster.call(etcd => etcd.kv.range(this.keys.replicas));
      // The key may have been deleted, or restored from a backup, while its lease lives. It is then written again.
      if (this.lease) this.lease.published = kvs.find(({ key }) => key.equals(this.ownKey))?.value.toString();
      const statuses = new Map<string, JsonObject>();
      for (const { key, value } of kvs) {
        const id = key.subarray(this.keys.replicas.key.length).toString();
        const status = parseStatus(value);
        if (status && !key.equals(this.ownKey)) statuses.set(id, status);
      }
      return { statuses };
    } catch (error) {
      return { statuses: new Map(), error: messageOf(error) };
    }
  }

  /** The key is written only when its value changes, because etcd keeps every write until it is compacted. */
  private async publish(): Promise<void> {
    const { cluster } = this;
    const now = performance.now();
    if (this.lease && now - this.lease.renewedAt > RENEW_MS) {
      const { id } = this.lease;
      if (await cluster.call(etcd => renewLease(etcd, id))) this.lease.renewedAt = now;
      else this.lease = undefined;
    }
    if (this.leaving) return;
    if (!this.lease) {
      const { ID } = await cluster.call(etcd => etcd.leaseClient.leaseGrant({ TTL: LEASE_SECONDS }));
      this.lease = { id: ID, renewedAt: now };
    }
    const { lease } = this;
    const text = JSON.stringify({ format: FORMAT, status: this.status() });
    if (text === lease.published) return;
    await cluster.call(etcd => etcd.kv.put({ key: this.ownKey, value: Buffer.from(text), lease: lease.id }));
    lease.published = text;
  }
}

/** Returns false if the lease has run out. */
async function renewLease(etcd: Etcd3, ID: string): Promise<boolean> {
  const stream = await etcd.leaseClient.leaseKeepAlive();
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(new Error('the lease was not renewed in time')), RENEW_MS);
      stream.on('error', reject).on('data', ({ TTL }) => resolve(Number(TTL) > 0));
      stream.write({ ID });
    });
  } finally {
    clearTimeout(timer);
    stream.cancel();
  }
}

/** Returns undefined for a value that altod did not write. */
function parseStatus(bytes: Buffer): JsonObject | undefined {
  try {
    const { status } = JSON.parse(bytes.toString()) as JsonObject;
    return isJsonObject(status) ? status : undefined;
  } catch {
    return undefined;
  }
}
