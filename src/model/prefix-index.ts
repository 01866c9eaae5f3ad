// Prefix lookup in flat shared arrays. Entries are sorted by address, then by length, so whatever lies inside a block
// is one run of entries, and the blocks around an entry are the chain of its parents.
import { WIDTH, maskOf, type Family, type Prefix } from './address.js';
import { readWords, type PrefixList } from './prefix-list.js';
import { sortPositions } from './prefix-sort.js';
import { sharedArray } from './shared-memory.js';

export interface FamilyIndex {
  family: Family;
  /** WIDTH[family] words an entry. */
  words: Uint32Array;
  lengths: Uint8Array;
  /** The nearest entry around each one, or -1. */
  parents: Int32Array;
  values: Uint32Array;
}

export type PrefixIndex = Record<Family, FamilyIndex>;

export interface IndexRules {
  /** What the entry for this position of the list holds. A negative value leaves the position out. */
  valueOf(position: number): number;
  /** Chooses between two positions that have the same prefix. It may throw. */
  choose(earlier: number, later: number): number;
}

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
  for (let entry = 0; entry < positions.length; entry++) {
    const position = positions[entry];
    const words = readWords(list.words, 4 * position, width);
    for (let word = 0; word < width; word++) index.words[entry * width + word] = words[word];
    index.lengths[entry] = list.lengths[position];
    index.values[entry] = rules.valueOf(position);
    index.parents[entry] = climb(index, entry - 1, words, list.lengths[position]);
  }
  return index;
}

function distinctPositions(list: PrefixList, family: Family, rules: IndexRules): Uint32Array {
  const wanted = new Uint32Array(list.size);
  let size = 0;
  for (let position = 0; position < list.size; position++) {
    if (Boolean(list.isIpv6[position]) === (family === 'ipv6') && rules.valueOf(position) >= 0)
      wanted[size++] = position;
  }
  const sorted = sortPositions(list, wanted.subarray(0, size), WIDTH[family]);
  let count = 0;
  for (let at = 0; at < size; at++) {
    const repeated = count > 0 && list.areEqual(sorted[count - 1], sorted[at]);
    if (repeated) sorted[count - 1] = rules.choose(sorted[count - 1], sorted[at]);
    else sorted[count++] = sorted[at];
  }
  return sorted.subarray(0, count);
}

/** The first of `entry` and its parents that covers the block, or -1. */
function climb(index: FamilyIndex, entry: number, words: number[], length: number): number {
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

/** How many entries sort before the block or are equal to it. */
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

/** The longest entry that covers all of an address or block, or -1. */
export function longestMatch(index: FamilyIndex, { words, length }: Prefix): number {
  return climb(index, countUpTo(index, words, length) - 1, words, length);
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
