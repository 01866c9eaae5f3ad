// A document that differs little from an earlier one. It is kept as runs of that one's bytes and of a few new ones, and
// is put together by the first thread that needs it whole. A version that no client fetches is never copied.
import { sharedArray } from './shared-memory.js';

/** The answer to a GET, encoded once for each version. */
export interface Document {
  /** In shared memory. Getting it may take a copy, so use `bodyArray` for its length. */
  readonly body: Uint8Array;
  /** With its quotes. */
  etag: string;
}

/** All that crosses to another thread. Every array is in shared memory. */
export interface Splices {
  base: Uint8Array;
  added: Uint8Array;
  /** The start and the length of each run. Starts from the length of `base` on lie in `added`. */
  runs: Float64Array;
  /** The system gives these pages no memory until they are written. */
  whole: Uint8Array;
  /** Its one element is 1 once `whole` has been written. */
  isWritten: Int32Array;
}

/** Beyond these limits a document is put together at once, and becomes the base of the next. */
const MAX_RUNS = 4096;
const maxAddedBytes = (size: number) => 512 + size / 8;

class SplicedDocument implements Document {
  constructor(
    readonly etag: string,
    readonly splices: Splices,
  ) {}

  /** Threads that get here at the same time write the same bytes, so they need no lock. */
  get body(): Uint8Array {
    const { whole, isWritten } = this.splices;
    if (Atomics.load(isWritten, 0) === 0) {
      concatenate(runsOf(this), whole);
      Atomics.store(isWritten, 0, 1);
    }
    return whole;
  }
}

const splicesOf = (document: Document) => (document as Partial<SplicedDocument>).splices;

/** A copy from another thread has lost its class. */
export function reviveDocument(document: Document): Document {
  const splices = splicesOf(document);
  return splices ? new SplicedDocument(document.etag, splices) : document;
}

/** The array that holds a document's body or will hold it. Use it for its length or identity, never for its bytes. */
export function bodyArray(document: Document): Uint8Array {
  return splicesOf(document)?.whole ?? document.body;
}

/** The last body that was written whole, which this document is or is made from. */
export function baseBody(document: Document): Uint8Array {
  return splicesOf(document)?.base ?? document.body;
}

/** The memory of a document beside its base. */
export function splicedBytes(document: Document): number {
  const splices = splicesOf(document);
  if (!splices) return 0;
  return splices.added.length + splices.runs.byteLength + Atomics.load(splices.isWritten, 0) * splices.whole.length;
}

function runsOf(document: Document): Uint8Array[] {
  const splices = splicesOf(document);
  if (!splices) return [document.body];
  const { base, added, runs } = splices;
  return Array.from({ length: runs.length / 2 }, (_, run) => {
    const start = runs[2 * run];
    const end = start + runs[2 * run + 1];
    return start < base.length ? base.subarray(start, end) : added.subarray(start - base.length, end - base.length);
  });
}

function concatenate(parts: Uint8Array[], target: Uint8Array): Uint8Array {
  let at = 0;
  for (const part of parts) {
    target.set(part, at);
    at += part.length;
  }
  return target;
}

const lengthOf = (parts: Uint8Array[]) => parts.reduce((sum, { length }) => sum + length, 0);

/** Writes a document from new text and from parts of the previous one, which it takes in their order. */
export class DocumentSplicer {
  size = 0;
  private readonly parts: Uint8Array[] = [];
  private readonly oldRuns: Uint8Array[];
  /** The old run that was last copied from, and its offset in the previous document. */
  private run = 0;
  private runStart = 0;

  constructor(private readonly previous: Document) {
    this.oldRuns = runsOf(previous);
  }

  write(text: string): void {
    this.add(Buffer.from(text));
  }

  /** Copies the bytes from `start` up to `end` of the previous document. */
  copy(start: number, end: number): void {
    while (start < end) {
      const run = this.oldRuns[this.run];
      const runEnd = this.runStart + run.length;
      if (start < runEnd) {
        this.add(run.subarray(start - this.runStart, end - this.runStart));
        start = Math.min(end, runEnd);
      } else {
        this.run++;
        this.runStart = runEnd;
      }
    }
  }

  finish(etag: string): Document {
    const { parts, size } = this;
    const base = baseBody(this.previous);
    const added = parts.filter(({ buffer }) => buffer !== base.buffer);
    const runs: number[] = [];
    let addedEnd = base.length;
    let runEnd = -1;
    for (const { buffer, byteOffset, length } of parts) {
      const start = buffer === base.buffer ? byteOffset - base.byteOffset : addedEnd;
      if (buffer !== base.buffer) addedEnd += length;
      if (start === runEnd && start !== base.length) runs[runs.length - 1] += length;
      else runs.push(start, length);
      runEnd = start + length;
    }
    const whole = sharedArray(Uint8Array, size);
    if (runs.length > 2 * MAX_RUNS || lengthOf(added) > maxAddedBytes(size))
      return { etag, body: concatenate(parts, whole) };
    const splices = {
      base,
      added: concatenate(added, sharedArray(Uint8Array, lengthOf(added))),
      runs: sharedArray(Float64Array, runs.length),
      whole,
      isWritten: sharedArray(Int32Array, 1),
    };
    splices.runs.set(runs);
    return new SplicedDocument(etag, splices);
  }

  private add(part: Uint8Array): void {
    if (part.length > 0) this.parts.push(part);
    this.size += part.length;
  }
}
