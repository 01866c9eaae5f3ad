// Allocates, measures and releases shared memory. The build thread fills a resource's arrays once, and the serving
// threads read them without a copy.
import { collectGarbageSoon, collectYoungGarbage } from '../support/heap.js';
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

const MEBIBYTE = 1 << 20;
/** Less than this is left waiting. */
const FULL_COLLECTION_BYTES = 16 * MEBIBYTE;
/** A version between these sizes is left to a young collection. A smaller one is not worth even that. */
const YOUNG_BYTES = { least: MEBIBYTE, most: 32 * MEBIBYTE };
/** When the process has grown this much, young collections have missed too many versions. */
const MAX_GROWTH_BYTES = 20 * MEBIBYTE;
/** Once no version has been retired for this long, a full collection frees what they have missed. */
const QUIET_MS = 2000;

/** What this thread has stopped using since its last collection of any kind, and since its last full one. */
let newBytes = 0;
let bytesSinceFull = 0;
/** The least resident size of the process that was seen since the last full collection. */
let leastResident = Infinity;
let collectAfterMs = 200;
let timer: NodeJS.Timeout | undefined;
let quietTimer: NodeJS.Timeout | undefined;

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
 * every old version of a map alive. A buffer is freed once each thread that had it has collected.
 */
export function retireSharedMemory(bytes: number): void {
  newBytes += bytes;
  if (newBytes >= YOUNG_BYTES.least) timer ??= setTimeout(collectRetired, collectAfterMs).unref();
}

/**
 * A full collection costs several times as much as the rebuild for a moved route. While routes keep moving, a version
 * is replaced before it is old, so one young collection after each swap frees it.
 */
function collectRetired(): void {
  const isLarge = newBytes > YOUNG_BYTES.most;
  bytesSinceFull += newBytes;
  newBytes = 0;
  timer = undefined;
  clearTimeout(quietTimer);
  if (isLarge || growth() > MAX_GROWTH_BYTES) return collectFully();
  collectYoungGarbage();
  quietTimer = setTimeout(collectFully, QUIET_MS).unref();
}

function collectFully(): void {
  if (bytesSinceFull < FULL_COLLECTION_BYTES) return;
  bytesSinceFull = 0;
  leastResident = Infinity;
  collectGarbageSoon();
}

function growth(): number {
  let resident: number;
  try {
    resident = process.memoryUsage.rss();
  } catch {
    // Reading it takes a file descriptor.
    return Infinity;
  }
  leastResident = Math.min(leastResident, resident);
  return resident - leastResident;
}
