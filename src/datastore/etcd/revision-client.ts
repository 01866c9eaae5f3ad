// Reads and writes revisions in etcd. A configuration is stored gzipped, in chunks that each fit one request.
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import type { IRequestOp, ITxnRequest, ITxnResponse } from 'etcd3';
import { messageOf } from '../../support/errors.js';
import { isJsonObject } from '../../support/json.js';
import type { Tree } from '../../yang/tree.js';
import { StoreUnavailableError, type Revision } from '../datastore.js';
import {
  CorruptDataError,
  FORMAT,
  KEPT_REVISIONS,
  infoOf,
  oldestKept,
  refuseNewerFormat,
  type Head,
} from '../store.js';
import { EtcdRejectedError, type Cluster } from './cluster.js';
import type { HeadValue, Keys, RevisionValue } from './keys.js';

/**
 * The final transaction of a write is retried for longer than other calls, because giving up leaves its outcome
 * unknown.
 */
const WRITE_RETRY_FOR_MS = 10_000;

/** A sixth of etcd's default request limit, which leaves room for the rest of a transaction and for stricter clusters. */
const CHUNK_BYTES = 256 * 1024;

/** etcd's mod_revision of a key that does not exist. */
export const ABSENT = '0';

/** The head and the list of revisions, read in one transaction and without their configurations. */
export interface Listing {
  /** The mod_revision of the head. */
  version: string;
  head?: HeadValue;
  /** The stored revisions, the oldest first. */
  revisions: RevisionValue[];
}

const put = (key: Buffer, value: Buffer | object): IRequestOp => ({
  request_put: { key, value: Buffer.isBuffer(value) ? value : Buffer.from(JSON.stringify(value)) },
});

/** Returns undefined for a value that altod did not write. */
function parse<T>(bytes: Buffer): T | undefined {
  try {
    const value: unknown = JSON.parse(bytes.toString());
    return isJsonObject(value) && ('format' in value || 'write' in value) ? (value as T) : undefined;
  } catch {
    return undefined;
  }
}

/** Translates reads and writes of revisions into etcd requests. It keeps no state. */
export class RevisionClient {
  constructor(
    private readonly cluster: Cluster,
    private readonly keys: Keys,
  ) {}

  /** Returns the mod_revision of the head, which changes with every write. */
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
      throw new EtcdRejectedError(`the key ${this.keys.head.toString()} in etcd holds something that is not altod's`);
    refuseNewerFormat(head.format, 'the configuration in etcd');
    return {
      version: stored.mod_revision,
      head,
      revisions: revisions.flatMap(kv => parse<RevisionValue>(kv.value) ?? []),
    };
  }

  /** Reads a revision with its configuration. Throws a CorruptDataError if a chunk is damaged or missing. */
  async read(value: RevisionValue): Promise<Revision> {
    const chunks: Buffer[] = [];
    for (let index = 0; index < value.chunks; index++) {
      const key = this.keys.chunk(value.number, value.write, index);
      const { kvs } = await this.cluster.call(etcd => etcd.kv.range({ key }));
      chunks.push(...kvs.map(kv => kv.value));
    }
    return { ...infoOf(value), config: await fromChunks(chunks) };
  }

  /** Replaces the head if it is unchanged since `base` was listed. Returns false if another replica changed it. */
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
      ...this.pruneOperations(head),
    ];
    if (await this.compareAndSwap(base.version, success, number, write)) return true;
    // Remove the chunks of the lost write. If that fails, they are removed when this revision number is pruned.
    await this.cluster.call(etcd => etcd.kv.deleteRange(this.keys.ofWrite(number, write))).catch(() => {});
    return false;
  }

  /** Stores every chunk but the last; nothing refers to them yet. Returns the operations that complete the revision. */
  private async stage(revision: Revision, write: string): Promise<IRequestOp[]> {
    const chunks = await toChunks(revision.config);
    const puts = chunks.map((chunk, index) => put(this.keys.chunk(revision.number, write, index), chunk));
    for (const { request_put } of puts.slice(0, -1)) await this.cluster.call(etcd => etcd.kv.put(request_put!));
    const value: RevisionValue = { ...infoOf(revision), write, chunks: chunks.length };
    return [puts.at(-1)!, put(this.keys.revision(revision.number), value)];
  }

  /** The deletions of expired revisions. The revision that an unconfirmed commit would restore is kept. */
  private pruneOperations(head: Head): IRequestOp[] {
    const end = oldestKept(head);
    const spared = Math.min(head.pending?.revertTo ?? end, end);
    const ranges = [...this.keys.ofRevisions(1, spared), ...this.keys.ofRevisions(spared + 1, end)];
    return ranges.map(range => ({ request_delete_range: range }));
  }

  /**
   * Runs the operations if the head still has this version. If the response is lost, the transaction is sent again. The
   * comparison then fails, but the receipt key shows that the first attempt succeeded.
   */
  private async compareAndSwap(
    version: string,
    success: IRequestOp[],
    number: number,
    write: string,
  ): Promise<boolean> {
    const request: ITxnRequest = {
      compare: [{ key: this.keys.head, target: 'Mod', result: 'Equal', mod_revision: version }],
      success,
      failure: [this.keys.receipt(number, write), this.keys.head].map(key => ({ request_range: { key } })),
    };
    const unknownOutcome = (cause: string) =>
      new StoreUnavailableError(`the change may or may not have been stored, so look at the history: ${cause}`);
    let answer: ITxnResponse;
    try {
      answer = await this.cluster.call(etcd => etcd.kv.txn(request), WRITE_RETRY_FOR_MS);
    } catch (error) {
      throw error instanceof EtcdRejectedError ? error : unknownOutcome(messageOf(error));
    }
    if (answer.succeeded) return true;
    const [[receipt], [head]] = answer.responses.map(response => response.response_range.kvs);
    const newest = (head && parse<HeadValue>(head.value)?.number) ?? 0;
    if (!receipt && newest >= number + KEPT_REVISIONS) throw unknownOutcome('other replicas have moved too far ahead');
    return receipt !== undefined;
  }
}

async function toChunks(config: Tree): Promise<Buffer[]> {
  const bytes = await promisify(gzip)(JSON.stringify(config), { level: 1 });
  const length = Math.ceil(bytes.length / CHUNK_BYTES);
  return Array.from({ length }, (_, index) => bytes.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES));
}

/** Damage is detected by the checksum that gzip includes. */
async function fromChunks(chunks: Buffer[]): Promise<Tree> {
  try {
    return JSON.parse((await promisify(gunzip)(Buffer.concat(chunks))).toString()) as Tree;
  } catch (error) {
    throw new CorruptDataError(`its configuration does not unpack: ${messageOf(error)}`);
  }
}
