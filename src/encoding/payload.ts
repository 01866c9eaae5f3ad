import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Resource, Snapshot } from '../model/snapshot.js';

const TURN_MS = 2;

/** A resource together with what it depends on. */
export interface Version {
  snapshot: Snapshot;
  resource: Resource;
}

/** The body of one update: a full replacement or a patch. All who get it share the same object. */
export interface Payload {
  mediaType: string;
  bytes: Uint8Array;
  /** For a patch of one part of a multipart answer. */
  contentId?: string;
}

/** Joins pieces while other work gets its turns. Gives undefined as soon as they have `limit` bytes. */
export async function gather(pieces: Iterable<string | Uint8Array>, limit = Infinity): Promise<Buffer | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  let turnEnds = performance.now() + TURN_MS;
  for (const piece of pieces) {
    const chunk = typeof piece === 'string' ? Buffer.from(piece) : piece;
    size += chunk.length;
    if (size >= limit) return undefined;
    chunks.push(chunk);
    if (performance.now() < turnEnds) continue;
    await nextTurn();
    turnEnds = performance.now() + TURN_MS;
  }
  return Buffer.concat(chunks, size);
}
