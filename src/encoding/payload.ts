// The input and the output of encoding an update, and a way to assemble its body without blocking the thread.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Document, Resource, Snapshot } from '../model/snapshot.js';
import { bodyArray } from '../model/spliced-document.js';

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
  /** The length of `bytes`, where getting those takes work. */
  size?: number;
  /** Names the part that the patch applies to, if the answer is multipart. */
  contentId?: string;
}

/** A whole document as a payload. A spliced one is put together only if a recipient needs its bytes. */
export function documentPayload(mediaType: string, document: Document): Payload {
  return {
    mediaType,
    size: bodyArray(document).length,
    get bytes() {
      return document.body;
    },
  };
}

export function payloadSize(payload: Payload): number {
  return payload.size ?? payload.bytes.length;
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
