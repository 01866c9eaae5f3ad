// A configuration as pieces that each fit an etcd request. Gzip brings the checksum.
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { messageOf } from '../../support/errors.js';
import type { Tree } from '../../yang/tree.js';
import { DamageError } from '../store.js';

/** A sixth of etcd's default limit, which leaves room for the rest of a transaction and for stricter clusters. */
const CHUNK_BYTES = 256 * 1024;

export async function toChunks(config: Tree): Promise<Buffer[]> {
  const bytes = await promisify(gzip)(JSON.stringify(config), { level: 1 });
  const length = Math.ceil(bytes.length / CHUNK_BYTES);
  return Array.from({ length }, (_, index) => bytes.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES));
}

export async function fromChunks(chunks: Buffer[]): Promise<Tree> {
  try {
    return JSON.parse((await promisify(gunzip)(Buffer.concat(chunks))).toString()) as Tree;
  } catch (error) {
    throw new DamageError(`its configuration does not unpack: ${messageOf(error)}`);
  }
}
