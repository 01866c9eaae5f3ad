// Allocates, measures and releases shared memory. The build thread fills a resource's arrays once, and the serving
// threads read them without a copy.
import { collectGarbageSoon } from '../support/heap.js';
import { withHugePages } from '../support/libc.js';

interface ArrayType<T> {
  new (buffer: SharedArrayBuffer): T;
  readonly BYTES_PER_ELEMENT: number;
}

/** A zeroed typed array in shared memory. */
export function sharedArray<T extends ArrayBufferView>(Type: ArrayType<T>, length: number): T {
  return withHugePages(new Type(new SharedArrayBuffer(length * Type.BYTES_PER_ELEMENT)));
}

/** A copy of a typed array in shared memory. */
export function sharedCopy<T extends Uint8Array | Int32Array | Uint32Array | Float64Array>(array: T): T {
  const copy = sharedArray(array.constructor as unknown as ArrayType<T>, array.length);
  copyBytes(bytesOf(array), bytesOf(copy), 0);
  return copy;
}

export function bytesOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}

/** V8 copies shared memory in atomic steps. Node's `fill` calls memcpy instead, which is three times as fast. */
export function copyBytes(source: Uint8Array, target: Buffer, at: number): void {
  if (source.length > 0) target.fill(source, at, at + source.length);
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
/** A collection costs more than a small rebuild, so while little memory waits, collections keep this far apart. */
const COLLECT_INTERVAL_MS = 1000;
const LITTLE_BYTES = 32 << 20;
/** The shared memory that this thread has stopped using since its last collection. */
let retiredBytes = 0;
let collectAfterMs = 200;
let collectedAt = -Infinity;

/**
 * Makes this thread collect earlier than the others. A serving thread calls it, so that its collection does not compete
 * with theirs for the cores, and so that another thread drops the last reference and pays for unmapping the memory.
 */
export function collectBeforeOtherThreads(): void {
  collectAfterMs = 100;
}

/**
 * Reports shared memory that this thread no longer uses, and schedules a garbage collection once there is enough of it.
 * V8 does not count shared buffers when it decides to collect, so a thread that allocates little would otherwise keep
 * every old version of a map alive.
 */
export function retireSharedMemory(bytes: number): void {
  const isScheduled = retiredBytes >= COLLECT_AFTER_BYTES;
  retiredBytes += bytes;
  if (isScheduled || retiredBytes < COLLECT_AFTER_BYTES) return;
  setTimeout(collectRetired, collectAfterMs).unref();
}

function collectRetired(): void {
  if (retiredBytes < LITTLE_BYTES && performance.now() - collectedAt < COLLECT_INTERVAL_MS)
    return void setTimeout(collectRetired, collectAfterMs).unref();
  retiredBytes = 0;
  collectedAt = performance.now();
  collectGarbageSoon();
}
