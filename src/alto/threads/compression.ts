import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { sharedArray } from '../../model/shared-memory.js';
import type { Document } from '../../model/snapshot.js';

/** The first client waits for it, and the usual level would take seconds on a carrier's cost map. */
const FASTEST_ABOVE_BYTES = 4 << 20;

const compressed = new WeakMap<Document, Promise<Uint8Array>>();

/** Runs in Node's thread pool, once for each document. The result is in shared memory. */
export function compress(document: Document): Promise<Uint8Array> {
  if (!compressed.has(document)) compressed.set(document, gzipShared(document.body));
  return compressed.get(document)!;
}

async function gzipShared(body: Uint8Array): Promise<Uint8Array> {
  const level = body.length > FASTEST_ABOVE_BYTES ? 1 : 6;
  const bytes = await promisify(gzip)(body, { level, chunkSize: 256 << 10 });
  const shared = sharedArray(Uint8Array, bytes.length);
  shared.set(bytes);
  return shared;
}
