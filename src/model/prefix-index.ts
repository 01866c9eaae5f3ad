// A longest-prefix-match index in flat arrays of shared memory. Entries are sorted by address and then by length, so
// the entries inside a block are consecutive, and the entries that cover an entry are the chain of its parents.
import { WIDTH, maskOf, type Family, type Prefix } from './address.js';
import { defaultRoute, readWords, readWordsInto, type PrefixList, type SearchResult } from './prefix-list.js';
import { sharedArray } from './shared-memory.js';

/** The entries of one address family. An entry is identified by its position in these arrays. */
export interface FamilyIndex {
  family: Family;
  /** The addresses, with WIDTH[family] words for each entry. */
  words: Uint32Array;
  lengths: Uint8Array;
  /** For each entry, the longest other entry that covers it, or -1. */
  parents: Int32Array;
  /** The number that the index maps each entry to, such as a PID number. */
  values: Uint32Array;
}

export type PrefixIndex = Record<Family, FamilyIndex>;

/** How the positions of a list become entries of an index. */
export interface IndexRules {
  /** The value of the entry for this position of the list. A negative value leaves the position out. */
  valueOf(position: number): number;
  /** Chooses between two positions that have the same prefix. It may throw. */
  choose(earlier: number, later: number): number;
}

/** Indexes a list of prefixes, which may be in any order and have duplicates. */
export function buildPrefixIndex(list: PrefixList, rules: IndexRules): PrefixIndex {
  return { ipv4: buildFamily(list, 'ipv4', rules), ipv6: buildFamily(list, 'ipv6', rules) };
}

function buildFamily(list: PrefixList, family: Family, rules: IndexRules): FamilyIndex {
  const width = WIDTH[family];
  const positions = distinctPositions(list, family, rules);
  const index: FamilyIndex = {
    family,
    words: sharedArray(Uint32Array, positions.length * width),
    lengths: sharedArray(Uint8Array, positions.length),
    parents: sharedArray(Int32Array, positions.length),
    values: sharedArray(Uint32Array, positions.length),
  };
  const { words } = defaultRoute(family);
  for (let entry = 0; entry < positions.length; entry++) {
    const position = positions[entry];
    readWordsInto(words, list.words, 4 * position);
    for (let word = 0; word < width; word++) index.words[entry * width + word] = words[word];
    index.lengths[entry] = list.lengths[position];
    index.values[entry] = rules.valueOf(position);
    index.parents[entry] = firstCovering(index, entry - 1, words, list.lengths[position]);
  }
  return index;
}

/** The positions of one family's prefixes in index order, with one position left for each distinct prefix. */
function distinctPositions(list: PrefixList, family: Family, rules: IndexRules): Uint32Array {
  const wanted = new Uint32Array(list.size);
  let size = 0;
  for (let position = 0; position < list.size; position++) {
    if (Boolean(list.isIpv6[position]) === (family === 'ipv6') && rules.valueOf(position) >= 0)
      wanted[size++] = position;
  }
  const sorted = sortPositions({ ...list, stride: 4 }, wanted.subarray(0, size), WIDTH[family]);
  let count = 0;
  for (let at = 0; at < size; at++) {
    const repeated = count > 0 && list.areEqual(sorted[count - 1], sorted[at]);
    if (repeated) sorted[count - 1] = rules.choose(sorted[count - 1], sorted[at]);
    else sorted[count++] = sorted[at];
  }
  return sorted.subarray(0, count);
}

/** Sets the parents of the entries from `start` up to `end`. Those of all earlier entries must be right. */
export function linkParents(index: FamilyIndex, start: number, end: number): void {
  for (let entry = start; entry < end; entry++) {
    const { words, length } = prefixAt(index, entry);
    index.parents[entry] = firstCovering(index, entry - 1, words, length);
  }
}

/** Walks from `entry` up through its parents, and returns the first that covers the block, or -1. */
function firstCovering(index: FamilyIndex, entry: number, words: number[], length: number): number {
  const width = words.length;
  for (; entry >= 0; entry = index.parents[entry]) {
    const own = index.lengths[entry];
    let covers = own <= length;
    for (let word = 0; covers && word < width; word++) {
      covers = ((index.words[entry * width + word] ^ words[word]) & maskOf(own, word)) === 0;
    }
    if (covers) break;
  }
  return entry;
}

/** Counts, by binary search, the entries that sort before the block or are equal to it. */
function countUpTo(index: FamilyIndex, words: number[], length: number): number {
  const width = words.length;
  let low = 0;
  let high = index.lengths.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    let order = 0;
    for (let word = 0; order === 0 && word < width; word++) order = index.words[middle * width + word] - words[word];
    if (order < 0 || (order === 0 && index.lengths[middle] <= length)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Finds the entry that is exactly this prefix. */
export function searchIndex(index: FamilyIndex, { words, length }: Prefix): SearchResult {
  const at = countUpTo(index, words, length - 1);
  return { at, found: countUpTo(index, words, length) > at };
}

/** The longest entry that covers all of an address or block, or -1. */
export function longestMatch(index: FamilyIndex, { words, length }: Prefix): number {
  return firstCovering(index, countUpTo(index, words, length) - 1, words, length);
}

/** The value of the longest match, or -1. */
export function lookUp(index: PrefixIndex, prefix: Prefix): number {
  const ofFamily = index[prefix.family];
  const entry = longestMatch(ofFamily, prefix);
  return entry < 0 ? -1 : ofFamily.values[entry];
}

/** The entries that lie inside a block and are longer than it: from `start` up to, not including, `end`. */
export function refinements(index: FamilyIndex, { words, length }: Prefix): { start: number; end: number } {
  const last = words.map((word, at) => (word | ~maskOf(length, at)) >>> 0);
  return { start: countUpTo(index, words, length), end: countUpTo(index, last, 32 * words.length) };
}

export function prefixAt({ family, words, lengths }: FamilyIndex, entry: number): Prefix {
  return { family, words: readWords(words, entry * WIDTH[family], WIDTH[family]), length: lengths[entry] };
}

/** The prefix at a position has its address from words[stride * position] on, and its length at lengths[position]. */
interface SortKeys {
  words: Uint32Array;
  stride: number;
  lengths: Uint8Array | Uint32Array;
}

/**
 * Sorts positions by the first `width` words of their address, and then by length. It is a stable radix sort,
 * so a routing table in any order takes linear time and two small arrays.
 */
export function sortPositions(keys: SortKeys, positions: Uint32Array, width: number): Uint32Array {
  if (isSorted(keys, positions, width)) return positions;
  const { lengths } = keys;
  let spare: Uint32Array = new Uint32Array(positions.length);
  const digits = new Uint8Array(positions.length);
  const pass = () => {
    if (distribute(positions, digits, spare)) [positions, spare] = [spare, positions];
  };
  for (let at = 0; at < digits.length; at++) digits[at] = lengths[positions[at]];
  pass();
  for (let word = width - 1; word >= 0; word--) {
    for (let shift = 0; shift < 32; shift += 8) {
      readDigits(keys, positions, word, shift, digits);
      pass();
    }
  }
  return positions;
}

function isSorted({ words, stride, lengths }: SortKeys, positions: Uint32Array, width: number): boolean {
  for (let at = 1; at < positions.length; at++) {
    const one = positions[at - 1];
    const other = positions[at];
    let order = 0;
    for (let word = 0; order === 0 && word < width; word++)
      order = words[stride * one + word] - words[stride * other + word];
    if ((order || lengths[one] - lengths[other]) > 0) return false;
  }
  return true;
}

function readDigits(keys: SortKeys, positions: Uint32Array, word: number, shift: number, digits: Uint8Array): void {
  const { words, stride } = keys;
  for (let at = 0; at < digits.length; at++) digits[at] = words[stride * positions[at] + word] >>> shift;
}

/**
 * One pass of the radix sort, from `items` into `sorted`. If they are in order already, it does nothing and returns
 * false.
 */
function distribute(items: Uint32Array, digits: Uint8Array, sorted: Uint32Array): boolean {
  let inOrder = 1;
  while (inOrder < digits.length && digits[inOrder - 1] <= digits[inOrder]) inOrder++;
  if (inOrder === digits.length) return false;
  const starts = new Uint32Array(257);
  for (let at = 0; at < digits.length; at++) starts[digits[at] + 1]++;
  for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
  for (let at = 0; at < digits.length; at++) sorted[starts[digits[at]]++] = items[at];
  return true;
}
