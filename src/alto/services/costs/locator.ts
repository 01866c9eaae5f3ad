// Finds the place of an address (see readers.ts) by longest-prefix match. This is the hottest path of the endpoint cost
// service. A binary search of a whole routing table misses the CPU cache at most steps, so a table indexed by the first
// bits of an IPv4 address narrows the search to a few entries. IPv6 addresses crowd into a few blocks, so their first
// bits tell little, and a compact sample of the entries narrows the search instead.
import type { Resources } from '../../../encoding/meta.js';
import { maskOf, type Family, type Prefix } from '../../../model/address.js';
import type { PrefixIndex } from '../../../model/prefix-index.js';
import { HiddenProperty, memoize } from '../../../support/memoize.js';
import { networkMapOf, type AnyCostData, type CostSpec } from './readers.js';

const MAX_BITS = 18;
const ENTRIES_PER_SAMPLE = 8;

/** The first 53 bits of an IPv6 address, which is all that a double holds. */
function leadingBits(first: number, second: number): number {
  return first * 2 ** 21 + (second >>> 11);
}

export class Locator {
  /** Nothing reads this. It keeps the compiler from dropping the reads that only bring entries into the cache. */
  prefetched = 0;
  private readonly shift: number;
  /** For each value of the first bits, the first index entry whose address starts with that value or a higher one. */
  private readonly starts: Uint32Array;
  /** The leading bits of every few IPv6 entries. */
  private readonly samples: Float64Array;

  constructor(private readonly index: PrefixIndex) {
    const { words } = index.ipv4;
    const bits = Math.min(MAX_BITS, 33 - Math.clz32(words.length));
    this.shift = 32 - bits;
    this.starts = new Uint32Array(2 ** bits + 1);
    for (let entry = 0; entry < words.length; entry++) this.starts[(words[entry] >>> this.shift) + 1]++;
    for (let head = 1; head < this.starts.length; head++) this.starts[head] += this.starts[head - 1];
    const { words: ipv6, lengths } = index.ipv6;
    this.samples = new Float64Array(Math.ceil(lengths.length / ENTRIES_PER_SAMPLE));
    for (let sample = 0, at = 0; at < ipv6.length; sample++, at += 4 * ENTRIES_PER_SAMPLE)
      this.samples[sample] = leadingBits(ipv6[at], ipv6[at + 1]);
  }

  /** Returns the value of the longest prefix that contains the address, or -1. The argument must not be a block. */
  placeOf(address: Prefix): number {
    return this.placesOf([address])[0];
  }

  /**
   * Locates several addresses. Most of the time goes into waiting for memory, so each step is taken for all of them
   * before the next. The CPU then fetches for several addresses at once.
   */
  placesOf(addresses: Prefix[]): number[] {
    const places: number[] = [];
    for (const { family, words } of addresses)
      places.push(family === 'ipv4' ? this.likelyIpv4Entry(words[0]) : this.firstIpv6Candidate(words));
    for (let at = 0; at < places.length; at++) this.prefetch(addresses[at].family, places[at]);
    for (let at = 0; at < places.length; at++) {
      const { family, words } = addresses[at];
      places[at] = family === 'ipv4' ? this.searchIpv4(words[0], places[at]) : this.searchIpv6(words, places[at]);
    }
    return places;
  }

  /** Reads the memory that a search from this entry on is likely to need. */
  private prefetch(family: Family, entry: number): void {
    const { words, lengths, values } = family === 'ipv4' ? this.index.ipv4 : this.index.ipv6;
    if (entry >= lengths.length) return;
    this.prefetched ^= lengths[entry] ^ values[entry];
    if (family === 'ipv4') this.prefetched ^= words[entry];
    else {
      const last = Math.min(entry + ENTRIES_PER_SAMPLE, lengths.length - 1);
      this.prefetched ^= words[4 * entry] ^ words[4 * ((entry + last) >> 1)] ^ words[4 * last];
    }
  }

  /** Guesses the entry of an address, as if those with the same first bits were evenly spread. */
  private likelyIpv4Entry(word: number): number {
    const head = word >>> this.shift;
    const fraction = ((word << (32 - this.shift)) >>> 0) / 2 ** 32;
    return this.starts[head] + Math.floor(fraction * (this.starts[head + 1] - this.starts[head]));
  }

  private searchIpv4(word: number, guess: number): number {
    const { words, lengths, parents, values } = this.index.ipv4;
    let low = this.starts[word >>> this.shift];
    let high = this.starts[(word >>> this.shift) + 1];
    if (guess < high && words[guess] <= word) low = guess + 1;
    if (guess + 1 < high && words[guess + 1] > word) high = guess + 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (words[middle] <= word) low = middle + 1;
      else high = middle;
    }
    let entry = low - 1;
    while (entry >= 0 && ((words[entry] ^ word) & maskOf(lengths[entry], 0)) !== 0) entry = parents[entry];
    return entry < 0 ? -1 : values[entry];
  }

  /** The last sampled entry whose leading bits are lower than those of the address, or else the first entry. */
  private firstIpv6Candidate(address: number[]): number {
    return Math.max(0, this.samplesBelow(leadingBits(address[0], address[1])) - 1) * ENTRIES_PER_SAMPLE;
  }

  /** All entries before `low` must sort before the address. */
  private searchIpv6(address: number[], low: number): number {
    const { samples } = this;
    const { words, lengths, parents, values } = this.index.ipv6;
    const bits = leadingBits(address[0], address[1]);
    const next = low / ENTRIES_PER_SAMPLE + 1;
    const end = next < samples.length && samples[next] <= bits ? this.samplesBelow(bits + 1) : next;
    let high = Math.min(end * ENTRIES_PER_SAMPLE, lengths.length);
    while (low < high) {
      const middle = (low + high) >>> 1;
      let word = 0;
      while (word < 3 && words[4 * middle + word] === address[word]) word++;
      if (words[4 * middle + word] <= address[word]) low = middle + 1;
      else high = middle;
    }
    for (let entry = low - 1; entry >= 0; entry = parents[entry]) {
      let word = 0;
      while (word < 4 && ((words[4 * entry + word] ^ address[word]) & maskOf(lengths[entry], word)) === 0) word++;
      if (word === 4) return values[entry];
    }
    return -1;
  }

  /** Each step is arithmetic rather than a branch, which the CPU would mispredict half of the time. */
  private samplesBelow(bits: number): number {
    const { samples } = this;
    if (samples.length === 0) return 0;
    let base = 0;
    for (let count = samples.length; count > 1;) {
      const half = count >> 1;
      base += half & -Number(samples[base + half - 1] < bits);
      count -= half;
    }
    return base + Number(samples[base] < bits);
  }
}

/** Returns the locator of an index. It is built on first use. */
export const locatorOf = memoize((index: PrefixIndex) => new Locator(index), new HiddenProperty());

/** Returns the locator that gives the places of a cost resource: by its own coordinates, or else by its network map. */
export function locatorFor(data: AnyCostData, spec: CostSpec, resources: Resources): Locator {
  return locatorOf(data.kind === 'locations' ? data.prefixes : networkMapOf(spec, resources).prefixes);
}
