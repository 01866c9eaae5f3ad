// The input and the output of encoding an update, and a way to assemble its body without blocking the thread.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Resource, Snapshot } from '../model/snapshot.js';

/** How long `gather` runs before it yields to the event loop. */
const TURN_MS = 2;

/** One version of a resource, with the snapshot that holds its dependencies. */
export interface ResourceVersion {
  snapshot: Snapshot;
  resource: Resource;
}

/** The body of one update: a full replacement or a patch. All its recipients share the same object. */
export interface Payload {
  mediaType: string;
  bytes: Uint8Array;
  /** Names the part that the patch applies to, if the answer is multipart. */
  contentId?: string;
}

/** Joins pieces into one buffer, and lets other work run meanwhile. Returns undefined once they reach `limit` bytes. */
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
