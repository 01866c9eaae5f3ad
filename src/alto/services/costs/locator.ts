// Finds the place of an address (see readers.ts) by longest-prefix match. This is the hottest path of the endpoint cost
// service. A binary search of a whole routing table misses the CPU cache at most steps, so a table indexed by the first
// bits of an IPv4 address narrows the search to a few entries.
import type { Resources } from '../../../encoding/meta.js';
import { maskOf, type Prefix } from '../../../model/address.js';
import { lookUp, type PrefixIndex } from '../../../model/prefix-index.js';
import { memoize } from '../../../support/memoize.js';
import { networkMapOf, type AnyCostData, type CostSpec } from './readers.js';

const MAX_BITS = 18;

export class Locator {
  private readonly shift: number;
  /** For each value of the first bits, the first index entry whose address starts with that value or a higher one. */
  private readonly starts: Uint32Array;

  constructor(private readonly index: PrefixIndex) {
    const { words } = index.ipv4;
    const bits = Math.min(MAX_BITS, 33 - Math.clz32(words.length));
    this.shift = 32 - bits;
    this.starts = new Uint32Array(2 ** bits + 1);
    for (let entry = 0; entry < words.length; entry++) this.starts[(words[entry] >>> this.shift) + 1]++;
    for (let head = 1; head < this.starts.length; head++) this.starts[head] += this.starts[head - 1];
  }

  /** Returns the value of the longest prefix that contains the address, or -1. The argument must not be a block. */
  placeOf(address: Prefix): number {
    if (address.family !== 'ipv4') return lookUp(this.index, address);
    const { words, lengths, parents, values } = this.index.ipv4;
    const word = address.words[0];
    let low = this.starts[word >>> this.shift];
    let high = this.starts[(word >>> this.shift) + 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (words[middle] <= word) low = middle + 1;
      else high = middle;
    }
    let entry = low - 1;
    while (entry >= 0 && ((words[entry] ^ word) & maskOf(lengths[entry], 0)) !== 0) entry = parents[entry];
    return entry < 0 ? -1 : values[entry];
  }
}

/** Returns the locator of an index. It is built on first use. */
export const locatorOf = memoize((index: PrefixIndex) => new Locator(index));

/** Returns the locator that gives the places of a cost resource: by its own coordinates, or else by its network map. */
export function locatorFor(data: AnyCostData, spec: CostSpec, resources: Resources): Locator {
  return locatorOf(data.kind === 'locations' ? data.prefixes : networkMapOf(spec, resources).prefixes);
}
