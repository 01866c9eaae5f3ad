// Lists of prefixes in typed arrays, so that a million of them need no million objects.
import { WIDTH, maskOf, type Family, type Prefix } from './address.js';

/** Prefixes of both families as plain data. The arrays may be longer than `size` entries. */
export interface PrefixArrays {
  size: number;
  /** Four words for each entry, of which IPv4 uses the first. */
  words: Uint32Array;
  lengths: Uint8Array;
  isIpv6: Uint8Array;
}

export function readPrefix({ words, lengths, isIpv6 }: PrefixArrays, position: number): Prefix {
  const family = isIpv6[position] ? 'ipv6' : 'ipv4';
  return { family, words: readWords(words, 4 * position, WIDTH[family]), length: lengths[position] };
}

/** A new object each time, so it can also serve as the one prefix that a loop fills again and again. */
export function defaultRoute(family: Family): Prefix {
  return { family, words: family === 'ipv4' ? [0] : [0, 0, 0, 0], length: 0 };
}

/** Copies the words of one address out of a typed array. `width` is 1 for IPv4 and 4 for IPv6. */
export function readWords(words: Uint32Array, start: number, width: number): number[] {
  return width === 1 ? [words[start]] : [words[start], words[start + 1], words[start + 2], words[start + 3]];
}

/**
 * Reads an address into the array that the caller has. A loop over a routing table must not make an array for each
 * row: once some from the same place have lived long, V8 puts all into the old generation, where they pile up.
 */
export function readWordsInto(address: number[], words: Uint32Array, start: number): void {
  for (let word = 0; word < address.length; word++) address[word] = words[start + word];
}

/** Whether all of an address or block lies inside a prefix. */
export function covers({ family, words, length }: Prefix, inner: Prefix): boolean {
  if (family !== inner.family || length > inner.length) return false;
  return words.every((word, at) => ((word ^ inner.words[at]) & maskOf(length, at)) === 0);
}

/** Scans for the entries that cover an address and are at least this long. It needs no index, and allocates little. */
export function positionsCovering(list: PrefixArrays, address: Prefix, leastLength: number): number[] {
  const { size, words, lengths } = list;
  const [first] = address.words;
  const positions: number[] = [];
  for (let at = 0; at < size; at++) {
    if (lengths[at] < leastLength || ((words[4 * at] ^ first) & maskOf(lengths[at], 0)) !== 0) continue;
    if (covers(readPrefix(list, at), address)) positions.push(at);
  }
  return positions;
}

/** Orders prefixes as an index does: IPv4 first, then by address, then by length. */
export function comparePrefixes(one: Prefix, other: Prefix): number {
  let order = one.words.length - other.words.length;
  for (let word = 0; order === 0 && word < one.words.length; word++) order = one.words[word] - other.words[word];
  return order || one.length - other.length;
}

/** Counts, by binary search, the first positions below `size` that pass the test. None may pass after one that fails. */
export function countWhile(size: number, test: (position: number) => boolean): number {
  let low = 0;
  let high = size;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Where a prefix is in a sorted sequence, or else where it belongs. */
export interface SearchResult {
  at: number;
  found: boolean;
}

export function searchSorted(sorted: PrefixArrays, prefix: Prefix): SearchResult {
  const orderAt = (position: number) => comparePrefixes(readPrefix(sorted, position), prefix);
  const at = countWhile(sorted.size, position => orderAt(position) < 0);
  return { at, found: at < sorted.size && orderAt(at) === 0 };
}

/** A list of prefixes that grows as they are added. */
export class PrefixList {
  size = 0;
  words = new Uint32Array(64);
  lengths = new Uint8Array(16);
  isIpv6 = new Uint8Array(16);

  /** Returns the position of the new entry. */
  push({ family, words, length }: Prefix): number {
    if (this.size === this.lengths.length) this.reserve(this.size);
    for (let word = 0; word < words.length; word++) this.words[4 * this.size + word] = words[word];
    this.lengths[this.size] = length;
    this.isIpv6[this.size] = family === 'ipv6' ? 1 : 0;
    return this.size++;
  }

  /** Adds the entries of another list, from the position `start` on. */
  append({ size, words, lengths, isIpv6 }: PrefixArrays, start = 0): void {
    this.reserve(size - start);
    this.words.set(words.subarray(4 * start, 4 * size), 4 * this.size);
    this.lengths.set(lengths.subarray(start, size), this.size);
    this.isIpv6.set(isIpv6.subarray(start, size), this.size);
    this.size += size - start;
  }

  at(position: number): Prefix {
    return readPrefix(this, position);
  }

  /** Whether two entries hold the same prefix. Both must be of the same family. */
  areEqual(one: number, other: number): boolean {
    for (let word = 0; word < 4; word++) if (this.words[4 * one + word] !== this.words[4 * other + word]) return false;
    return this.lengths[one] === this.lengths[other];
  }

  /** Makes room for `count` more entries at once, which avoids the garbage of growing a large list step by step. */
  reserve(count: number): void {
    const { words, lengths, isIpv6 } = this;
    const capacity = this.size + count;
    if (capacity <= lengths.length) return;
    this.words = new Uint32Array(4 * capacity);
    this.words.set(words);
    this.lengths = new Uint8Array(capacity);
    this.lengths.set(lengths);
    this.isIpv6 = new Uint8Array(capacity);
    this.isIpv6.set(isIpv6);
  }

  /** Returns the entries as plain data. The arrays are shared with this list, not copied. */
  finish(): PrefixArrays {
    const { size } = this;
    return {
      size,
      words: this.words.subarray(0, 4 * size),
      lengths: this.lengths.subarray(0, size),
      isIpv6: this.isIpv6.subarray(0, size),
    };
  }
}
