// Bounds-checked reading of the binary fields of BGP, BMP and MRT.
import { WIDTH, maskOf, type Family, type Prefix } from '../../../model/address.js';
import { InputError } from '../../../support/errors.js';

/** Reads big-endian fields in order. Reading past the end throws an InputError. */
export class Cursor {
  constructor(
    private readonly bytes: Uint8Array,
    private at = 0,
    private readonly end = bytes.length,
  ) {}

  get left(): number {
    return this.end - this.at;
  }

  /** Advances by `count` bytes, and returns the position at which they start. */
  skip(count: number): number {
    if (count < 0 || count > this.end - this.at) throw new InputError('a field runs past the end of its message');
    const start = this.at;
    this.at += count;
    return start;
  }

  u8(): number {
    return this.bytes[this.skip(1)];
  }

  u16(): number {
    const at = this.skip(2);
    return (this.bytes[at] << 8) | this.bytes[at + 1];
  }

  u32(): number {
    return this.u16() * 0x10000 + this.u16();
  }

  /** Consumes the next `count` bytes, and returns a cursor over just those. */
  take(count: number): Cursor {
    const start = this.skip(count);
    return new Cursor(this.bytes, start, start + count);
  }

  copy(): Cursor {
    return new Cursor(this.bytes, this.at, this.end);
  }

  /** The bytes that are left, without consuming or copying them. */
  rest(): Uint8Array {
    return this.bytes.subarray(this.at, this.end);
  }

  address(family: Family): Prefix {
    return this.bits(family, 32 * WIDTH[family]);
  }

  /** Reads a prefix length and the address bytes that it needs (RFC 4271 §4.3). Host bits are cleared. */
  prefix(family: Family): Prefix {
    return this.bits(family, checkLength(this.u8(), family));
  }

  /** Reads the address bytes of a prefix of this length. */
  bits(family: Family, length: number): Prefix {
    const count = (length + 7) >> 3;
    const start = this.skip(count);
    const words = family === 'ipv4' ? [0] : [0, 0, 0, 0];
    for (let at = 0; at < count; at++) words[at >> 2] |= this.bytes[start + at] << (24 - 8 * (at & 3));
    for (let word = 0; word < words.length; word++) words[word] = (words[word] & maskOf(length, word)) >>> 0;
    return { family, words, length };
  }
}

export function checkLength(length: number, family: Family): number {
  if (length > 32 * WIDTH[family]) throw new InputError(`an ${family} prefix has the length ${length}`);
  return length;
}
