import { WIDTH, type Prefix } from './address.js';

/** A growing list of prefixes of both families, without an object for each. */
export class PrefixList {
  size = 0;
  /** Four words an entry, of which IPv4 uses the first. */
  words = new Uint32Array(64);
  lengths = new Uint8Array(16);
  isIpv6 = new Uint8Array(16);

  /** Gives the new entry's position. */
  push({ family, words, length }: Prefix): number {
    if (this.size === this.lengths.length) this.reserve(this.size);
    for (let word = 0; word < words.length; word++) this.words[4 * this.size + word] = words[word];
    this.lengths[this.size] = length;
    this.isIpv6[this.size] = family === 'ipv6' ? 1 : 0;
    return this.size++;
  }

  at(position: number): Prefix {
    const family = this.isIpv6[position] ? 'ipv6' : 'ipv4';
    return { family, words: readWords(this.words, 4 * position, WIDTH[family]), length: this.lengths[position] };
  }

  /** For two positions of one family. */
  areEqual(one: number, other: number): boolean {
    for (let word = 0; word < 4; word++) if (this.words[4 * one + word] !== this.words[4 * other + word]) return false;
    return this.lengths[one] === this.lengths[other];
  }

  /** Makes room for this many more at once, which spares a large list the garbage of growing step by step. */
  reserve(count: number): void {
    const { words, lengths, isIpv6 } = this;
    const capacity = this.size + count;
    if (capacity <= lengths.length) return;
    (this.words = new Uint32Array(4 * capacity)).set(words);
    (this.lengths = new Uint8Array(capacity)).set(lengths);
    (this.isIpv6 = new Uint8Array(capacity)).set(isIpv6);
  }
}

export function readWords(words: Uint32Array, start: number, width: number): number[] {
  return width === 1 ? [words[start]] : [words[start], words[start + 1], words[start + 2], words[start + 3]];
}
