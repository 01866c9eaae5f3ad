// Reads and writes revisions in etcd.
import { randomUUID } from 'node:crypto';
import type { IRequestOp, ITxnRequest, ITxnResponse } from 'etcd3';
import { messageOf } from '../../support/errors.js';
import { isJsonObject } from '../../support/json.js';
import { StoreUnavailableError, type Revision } from '../datastore.js';
import { FORMAT, KEPT_REVISIONS, infoOf, oldestKept, refuseNewerFormat, type Head } from '../store.js';
import { fromChunks, toChunks } from './chunks.js';
import { EtcdRefusal, type Cluster } from './cluster.js';
import type { HeadValue, Keys, RevisionValue } from './keys.js';

/** It is worth more time to learn what became of a write than to start one. */
const WRITE_PATIENCE_MS = 10_000;

/** etcd's mod_revision of a key that does not exist. */
export const ABSENT = '0';

export interface Listing {
  /** The mod_revision of the head. */
  version: string;
  head?: HeadValue;
  /** The oldest first. */
  revisions: RevisionValue[];
}

const put = (key: Buffer, value: Buffer | object): IRequestOp => ({
  request_put: { key, value: Buffer.isBuffer(value) ? value : Buffer.from(JSON.stringify(value)) },
});

function parse<T>(bytes: Buffer): T | undefined {
  try {
    const value: unknown = JSON.parse(bytes.toString());
    return isJsonObject(value) && ('format' in value || 'write' in value) ? (value as T) : undefined;
  } catch {
    return undefined;
  }
}

export class Remote {
  constructor(
    private readonly cluster: Cluster,
    private readonly keys: Keys,
  ) {}

  async version(): Promise<string> {
    const { kvs } = await this.cluster.call(etcd => etcd.kv.range({ key: this.keys.head, keys_only: true }));
    return kvs[0]?.mod_revision ?? ABSENT;
  }

  async list(): Promise<Listing> {
    const success = [{ request_range: { key: this.keys.head } }, { request_range: this.keys.revisions }];
    const { responses } = await this.cluster.call(etcd => etcd.kv.txn({ success }));
    const [[stored], revisions] = responses.map(response => response.response_range.kvs);
    if (!stored) return { version: ABSENT, revisions: [] };
    const head = parse<HeadValue>(stored.value);
    if (!head)
      throw new EtcdRefusal(`the key ${this.keys.head.toString()} in etcd holds something that is not altod's`);
    refuseNewerFormat(head.format, 'the configuration in etcd');
    return {
      version: stored.mod_revision,
      head,
      revisions: revisions.flatMap(kv => parse<RevisionValue>(kv.value) ?? []),
    };
  }

  /** Throws a DamageError if a chunk is wrong or gone. */
  async read(value: RevisionValue): Promise<Revision> {
    const chunks: Buffer[] = [];
    for (let index = 0; index < value.chunks; index++) {
      const key = this.keys.chunk(value.number, value.write, index);
      const { kvs } = await this.cluster.call(etcd => etcd.kv.range({ key }));
      chunks.push(...kvs.map(kv => kv.value));
    }
    return { ...infoOf(value), config: await fromChunks(chunks) };
  }

  /** Replaces the head if it still has the version of the listing. Gives false if it has not. */
  async write(head: Head, nextNumber: number, base: Listing): Promise<boolean> {
    const { revision, pending, seedDigest } = head;
    const { number } = revision;
    const write = randomUUID();
    const value: HeadValue = { format: FORMAT, number, nextNumber, pending, seedDigest };
    const isStored = number === 0 || base.revisions.some(stored => stored.number === number);
    const success = [
      ...(isStored ? [] : await this.stage(revision, write)),
      put(this.keys.head, value),
      put(this.keys.receipt(number, write), Buffer.alloc(0)),
      ...this.pruning(head),
    ];
    if (await this.swap(base.version, success, number, write)) return true;
    // Whatever stays behind goes when that number is pruned.
    await this.cluster.call(etcd => etcd.kv.deleteRange(this.keys.ofWrite(number, write))).catch(() => {});
    return false;
  }

  /** Stores all chunks but the last, which nothing refers to yet, and gives the puts that complete the revision. */
  private async stage(revision: Revision, write: string): Promise<IRequestOp[]> {
    const chunks = await toChunks(revision.config);
    const puts = chunks.map((chunk, index) => put(this.keys.chunk(revision.number, write, index), chunk));
    for (const { request_put } of puts.slice(0, -1)) await this.cluster.call(etcd => etcd.kv.put(request_put!));
    const value: RevisionValue = { ...infoOf(revision), write, chunks: chunks.length };
    return [puts.at(-1)!, put(this.keys.revision(revision.number), value)];
  }

  private pruning(head: Head): IRequestOp[] {
    const end = oldestKept(head);
    const spared = Math.min(head.pending?.revertTo ?? end, end);
    const ranges = [...this.keys.ofRevisions(1, spared), ...this.keys.ofRevisions(spared + 1, end)];
    return ranges.map(range => ({ request_delete_range: range }));
  }

  /** When an answer is lost the transaction is sent again. It then fails its comparison, but finds its receipt. */
  private async swap(version: string, success: IRequestOp[], number: number, write: string): Promise<boolean> {
    const request: ITxnRequest = {
      compare: [{ key: this.keys.head, target: 'Mod', result: 'Equal', mod_revision: version }],
      success,
      failure: [this.keys.receipt(number, write), this.keys.head].map(key => ({ request_range: { key } })),
    };
    const unknown = (cause: string) =>
      new StoreUnavailableError(`the change may or may not have been stored, so look at the history: ${cause}`);
    let answer: ITxnResponse;
    try {
      answer = await this.cluster.call(etcd => etcd.kv.txn(request), WRITE_PATIENCE_MS);
    } catch (error) {
      throw error instanceof EtcdRefusal ? error : unknown(messageOf(error));
    }
    if (answer.succeeded) return true;
    const [[receipt], [head]] = answer.responses.map(response => response.response_range.kvs);
    const newest = (head && parse<HeadValue>(head.value)?.number) ?? 0;
    if (!receipt && newest >= number + KEPT_REVISIONS) throw unknown('other replicas have moved too far ahead');
    return receipt !== undefined;
  }
}
