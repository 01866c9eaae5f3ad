// Keeps input from filling the JavaScript heap. V8 ends a thread whose heap is full, and often the whole process, so a
// parser has to stop before that. The limit follows the heap that there is: what fits is read.
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { measureMemory, runInNewContext } from 'node:vm';
import { InputError } from './errors.js';

const MEBIBYTE = 1 << 20;
/** Input may fill this share of the heap. Above it, V8 gives up if its collections free little. */
const USABLE_SHARE = 0.8;
/** Garbage is collected only above this higher share, so that collections do not follow each other closely. */
const COLLECT_ABOVE_SHARE = 0.87;
/** So little is never refused, so that the edit which relieves a full heap can still be read. */
const HARMLESS_BYTES = MEBIBYTE;
const STEPS_BETWEEN_CHECKS = 64;
const MAP_GROWTH_BYTES_PER_ENTRY = 56;

/** The size that long-lived objects may reach. V8's own figure includes the young generation, of 48 MiB or more. */
function findHeapLimit(): number {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const given = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
  const total = getHeapStatistics().heap_size_limit;
  const estimate = total - Math.min(48 * MEBIBYTE, total / 4);
  return Number(given) > 0 ? Math.min(Number(given) * MEBIBYTE, total) : estimate;
}

/** The size of this thread's heap, in bytes. */
const HEAP_LIMIT = findHeapLimit();

/** An input that does not fit into memory. It concerns the input as a whole, so it is never skipped as a bad record. */
export class HeapError extends InputError {
  readonly reason: string;

  constructor(source: string) {
    const reason =
      `it needs more memory than is left of the heap of ${Math.round(HEAP_LIMIT / MEBIBYTE)} MiB; ` +
      'make it smaller, or raise --max-old-space-size in NODE_OPTIONS';
    super(`${source}: ${reason}`);
    this.reason = reason;
  }
}

type Collector = (options?: { type: 'minor' }) => void;

let exposed: Collector | undefined;

function collector(): Collector {
  if (exposed) return exposed;
  // The flag adds gc() only to contexts that are created after it is set.
  setFlagsFromString('--expose-gc');
  return (exposed = runInNewContext('gc') as Collector);
}

/** Forces a full garbage collection in this thread. */
export function collectGarbage(): void {
  collector()();
}

/** Collects this thread's young generation, which takes about a millisecond. An object that survives twice is old. */
export function collectYoungGarbage(): void {
  collector()({ type: 'minor' });
}

/**
 * Has this thread collect its garbage in the next turns of the event loop. A forced collection also discards the
 * optimized code of every class that has no instance at the moment, and compiling that again costs more than a rebuild.
 * Measuring the memory starts an ordinary collection, which keeps the code.
 */
export function collectGarbageSoon(): void {
  // Node warns that the call is experimental, which would be a stray line in the log.
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    measureMemory({ execution: 'eager' }).catch(collectGarbage);
  } finally {
    process.emitWarning = emitWarning;
  }
}

function usedBytes(): number {
  return getHeapStatistics().used_heap_size;
}

function fitsWithin(share: number, bytes: number): boolean {
  return usedBytes() + bytes <= share * HEAP_LIMIT;
}

/** Whether so many more bytes fit even if no garbage is collected. */
export function fitsEasily(bytes: number): boolean {
  return bytes <= HARMLESS_BYTES || fitsWithin(USABLE_SHARE, bytes);
}

/** Throws a HeapError unless so many more bytes fit, however few they are. */
export function checkHeap(bytes: number, source: string): void {
  if (fitsWithin(COLLECT_ABOVE_SHARE, bytes)) return;
  if (bytes < HEAP_LIMIT) collectGarbage();
  if (!fitsWithin(USABLE_SHARE, bytes)) throw new HeapError(source);
}

/** Call it before a step that takes so many bytes and cannot be interrupted. `source` names the input in the error. */
export function requireHeap(bytes: number, source: string): void {
  if (bytes > HARMLESS_BYTES) checkHeap(bytes, source);
}

/** Call it before adding to a large Map, which doubles in one step once its size is a power of two. */
export function requireRoomInMap({ size }: Map<unknown, unknown>, source: string): void {
  if ((size & (size - 1)) === 0) requireHeap(MAP_GROWTH_BYTES_PER_ENTRY * size, source);
}

/** Watches the heap while one input is being read in small steps. */
export class HeapGuard {
  private steps = 0;
  /** The least use of the heap that was seen. What has come since then is taken to belong to this input. */
  private leastUsed = Infinity;

  constructor(private readonly source: string) {}

  /** Call it for each thing that is built. `reserve` is what a growing array or table may take at once. */
  step(reserve = 0): void {
    if (++this.steps % STEPS_BETWEEN_CHECKS !== 0) return;
    const used = usedBytes();
    this.leastUsed = Math.min(this.leastUsed, used);
    const needed = used + reserve;
    const isCritical = needed > COLLECT_ABOVE_SHARE * HEAP_LIMIT && needed - this.leastUsed > HARMLESS_BYTES;
    if (isCritical) checkHeap(reserve, this.source);
  }
}
