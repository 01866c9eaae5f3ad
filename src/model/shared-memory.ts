// Resources live in shared memory: the build thread fills it once, and serving threads read it without a copy.
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { withHugePages } from '../support/libc.js';

interface ArrayType<T> {
  new (buffer: SharedArrayBuffer): T;
  readonly BYTES_PER_ELEMENT: number;
}

/** A zeroed typed array in shared memory. */
export function sharedArray<T extends ArrayBufferView>(Type: ArrayType<T>, length: number): T {
  return withHugePages(new Type(new SharedArrayBuffer(length * Type.BYTES_PER_ELEMENT)));
}

/** The bytes that a value holds: exact for typed arrays, estimated for the rest. */
export function memorySize(value: unknown): number {
  if (typeof value === 'string') return 16 + value.length;
  if (typeof value !== 'object' || value === null) return 8;
  if (ArrayBuffer.isView(value)) return value.byteLength;
  let total = 16;
  for (const item of value instanceof Map ? value : Object.values(value)) total += memorySize(item);
  return total;
}

const COLLECT_AFTER_BYTES = 16 << 20;
let retiredBytes = 0;
let collectAfterMs = 200;
let collect: (() => void) | undefined;

export function collectGarbage(): void {
  if (!collect) setFlagsFromString('--expose-gc');
  (collect ??= runInNewContext('gc') as () => void)();
}

/** For a serving thread: it then has the cores to itself, and is not the last holder, who pays for unmapping. */
export function collectBeforeOtherThreads(): void {
  collectAfterMs = 100;
}

/**
 * Reports shared memory that this thread has let go of. V8 feels no pressure from shared buffers, so a thread with a
 * quiet heap would otherwise keep every old version of a map alive.
 */
export function retireSharedMemory(bytes: number): void {
  const wasDue = retiredBytes >= COLLECT_AFTER_BYTES;
  retiredBytes += bytes;
  if (wasDue || retiredBytes < COLLECT_AFTER_BYTES) return;
  setTimeout(() => {
    retiredBytes = 0;
    collectGarbage();
  }, collectAfterMs).unref();
}
