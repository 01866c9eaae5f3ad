// Checks the size of a value in a MaxMind DB file before the library decodes it. The library believes each size that it
// reads, so five bytes could make it allocate an array of 128 MiB.
import { InputError } from '../../support/errors.js';
import { HeapGuard } from '../../support/heap.js';

/** A record of MaxMind's largest database has a few hundred values. */
const MAX_RECORD_VALUES = 10_000;
const MAX_DEPTH = 100;
/** A string counts as one more value for each so many bytes. */
const BYTES_PER_VALUE = 64;

const POINTER = 1;
const MAP = 7;
const ARRAY = 11;
const BOOLEAN = 14;
/** What is added to a pointer of one to four bytes, and to a size of one to three extra bytes. */
const POINTER_BIASES = [0, 2048, 526_336, 0];
const SIZE_BIASES = [29, 285, 65_821];

/** Walks over the values of one section, whose pointers count from `base`. */
export class RecordChecker {
  /** The values of all records so far. */
  total = 0;
  private left = 0;
  private readonly heap: HeapGuard;

  /** `isDecoded` tells whether the library has the value at an offset in its cache. */
  constructor(
    private readonly bytes: Buffer,
    private readonly base: number,
    private readonly isDecoded: (offset: number) => boolean,
    source: string,
  ) {
    this.heap = new HeapGuard(source);
  }

  /** Throws an InputError if the record is too large, and a RangeError if it leaves the file. */
  check(offset: number): void {
    this.left = MAX_RECORD_VALUES;
    this.skipValue(offset, 0);
  }

  /** Returns the offset after the value. */
  private skipValue(offset: number, depth: number): number {
    const { bytes } = this;
    if (depth > MAX_DEPTH) throw new InputError(`it nests deeper than ${MAX_DEPTH} levels`);
    this.count(1);
    const control = bytes.readUInt8(offset++);
    if (control >> 5 === POINTER) {
      const length = ((control >> 3) & 3) + 1;
      const high = length === 4 ? 0 : (control & 7) << (8 * length);
      const target = this.base + POINTER_BIASES[length - 1] + high + bytes.readUIntBE(offset, length);
      if (!this.isDecoded(target)) this.skipValue(target, depth + 1);
      return offset + length;
    }
    const type = control >> 5 || 7 + bytes.readUInt8(offset++);
    let size = control & 31;
    if (size >= SIZE_BIASES[0]) {
      const length = size - SIZE_BIASES[0] + 1;
      size = SIZE_BIASES[length - 1] + bytes.readUIntBE(offset, length);
      offset += length;
    }
    if (type === BOOLEAN) return offset;
    if (type !== MAP && type !== ARRAY) {
      this.count(Math.floor(size / BYTES_PER_VALUE));
      return offset + size;
    }
    for (let items = type === MAP ? 2 * size : size; items > 0; items--) offset = this.skipValue(offset, depth + 1);
    return offset;
  }

  private count(values: number): void {
    for (let counted = 0; counted < values; counted++) {
      if (this.left-- === 0) throw new InputError(`it has more than ${MAX_RECORD_VALUES} values`);
      this.total++;
      this.heap.step();
    }
  }
}
