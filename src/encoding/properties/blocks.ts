// The address blocks that a property map lists. The work follows the blocks listed, not the size of the tables.
import { WIDTH, truncate, type Family, type Prefix } from '../../model/address.js';
import { prefixAt, refinements, type FamilyIndex } from '../../model/prefix-index.js';
import { memoize } from '../../support/memoize.js';
import { inheritedValue, type Property, type Values } from './property.js';

export interface Block {
  prefix: Prefix;
  values: Values;
}

/** A property belongs to one domain, and so to one family. */
const definingEntries = memoize(({ valueAt }: Property, { values }: FamilyIndex) => {
  const entries = new Uint32Array(values.length);
  let count = 0;
  for (let entry = 0; entry < values.length; entry++)
    if (valueAt(values[entry]) !== undefined) entries[count++] = entry;
  return entries.slice(0, count);
});

function countBelow(sorted: Uint32Array, limit: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The index entries that define a property: all of a family, or those that refine a block. */
export function entriesOf(property: Property, family: Family, within?: Prefix): Uint32Array {
  const index = property.addresses[family];
  const entries = definingEntries(property, index);
  if (!within) return entries;
  const { start, end } = refinements(index, within);
  return entries.subarray(countBelow(entries, start), countBelow(entries, end));
}

/** The order of an index: by address, then by length. */
function compare(a: Prefix, b: Prefix): number {
  for (let word = 0; word < a.words.length; word++)
    if (a.words[word] !== b.words[word]) return a.words[word] - b.words[word];
  return a.length - b.length;
}

function contains(outer: Prefix, inner: Prefix): boolean {
  return outer.length <= inner.length && compare(outer, truncate(inner, outer.length)) === 0;
}

/** A requested block that lies in no other, and the requested blocks inside it, in order. */
export interface Nest {
  outer: Prefix;
  inner: Prefix[];
}

export function nestsOf(blocks: Prefix[]): Nest[] {
  const nests: Nest[] = [];
  for (const block of blocks.toSorted(compare)) {
    const last = nests.at(-1);
    if (!last || !contains(last.outer, block)) nests.push({ outer: block, inner: [] });
    else if (compare(last.inner.at(-1) ?? last.outer, block) !== 0) last.inner.push(block);
  }
  return nests;
}

/** In order, each with the values that it defines itself: all of a family, or what lies inside a nest. */
export function* definedBlocks(properties: Property[], family: Family, nest?: Nest): Generator<Block> {
  const cursors = properties.map(property => {
    const [index, entries] = [property.addresses[family], entriesOf(property, family, nest?.outer)];
    return { property, index, entries, at: 0, head: entries.length > 0 ? prefixAt(index, entries[0]) : undefined };
  });
  for (let requested = 0; ;) {
    let prefix = nest?.inner[requested];
    for (const { head } of cursors) if (head && (!prefix || compare(head, prefix) < 0)) prefix = head;
    if (!prefix) return;
    if (prefix === nest?.inner[requested]) requested++;
    const values = cursors.map(cursor => {
      const { property, index, entries, head } = cursor;
      if (!head || compare(head, prefix) !== 0) return undefined;
      const value = property.valueAt(index.values[entries[cursor.at++]]);
      cursor.head = cursor.at < entries.length ? prefixAt(index, entries[cursor.at]) : undefined;
      return value;
    });
    yield { prefix, values };
  }
}

function sizeOf({ family, length }: Prefix): bigint {
  return 1n << BigInt(32 * WIDTH[family] - length);
}

/**
 * The requested blocks and every refinement, each with all that it inherits, but for a block that others cover
 * wholly (RFC 9240 §8.6). That is known only once they are past, so a block comes after those inside it.
 */
export function* resolvedBlocks(properties: Property[], nest: Nest): Generator<Block> {
  const { outer } = nest;
  const open = [
    { prefix: outer, values: properties.map(property => inheritedValue(property, outer)), rest: sizeOf(outer) },
  ];
  for (const { prefix, values } of definedBlocks(properties, outer.family, nest)) {
    while (!contains(open.at(-1)!.prefix, prefix)) {
      const block = open.pop()!;
      if (block.rest > 0) yield block;
    }
    const parent = open.at(-1)!;
    const size = sizeOf(prefix);
    parent.rest -= size;
    open.push({
      prefix,
      values: values.map((value, at) => (value === undefined ? parent.values[at] : value)),
      rest: size,
    });
  }
  yield* open.reverse().filter(block => block.rest > 0);
}
