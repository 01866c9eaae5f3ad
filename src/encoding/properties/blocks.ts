// Walks the address blocks that a property map lists. The work grows with the blocks listed, not with the tables.
import { WIDTH, type Family, type Prefix } from '../../model/address.js';
import { prefixAt, refinements, type FamilyIndex } from '../../model/prefix-index.js';
import { comparePrefixes, countWhile, covers } from '../../model/prefix-list.js';
import { memoize } from '../../support/memoize.js';
import { inheritedValue, type Property, type Values } from './property.js';

export interface Block {
  prefix: Prefix;
  values: Values;
}

/**
 * Returns the index entries that define a property. One cache entry is enough, since a property has only one family.
 */
const definingEntries = memoize(({ valueAt }: Property, { values }: FamilyIndex) => {
  const entries = new Uint32Array(values.length);
  let count = 0;
  for (let entry = 0; entry < values.length; entry++)
    if (valueAt(values[entry]) !== undefined) entries[count++] = entry;
  return entries.slice(0, count);
});

/** Returns the index entries that define a property: all those of a family, or only those strictly inside a block. */
export function entriesOf(property: Property, family: Family, within?: Prefix): Uint32Array {
  const index = property.addresses[family];
  const entries = definingEntries(property, index);
  if (!within) return entries;
  const { start, end } = refinements(index, within);
  const countBelow = (limit: number) => countWhile(entries.length, at => entries[at] < limit);
  return entries.subarray(countBelow(start), countBelow(end));
}

/** A requested block that no other requested block contains, with the requested blocks inside it in address order. */
export interface BlockGroup {
  outer: Prefix;
  inner: Prefix[];
}

/** Groups the requested blocks under their outermost ones, and drops duplicates. */
export function groupBlocks(blocks: Prefix[]): BlockGroup[] {
  const groups: BlockGroup[] = [];
  for (const block of blocks.toSorted(comparePrefixes)) {
    const last = groups.at(-1);
    if (!last || !covers(last.outer, block)) groups.push({ outer: block, inner: [] });
    else if (comparePrefixes(last.inner.at(-1) ?? last.outer, block) !== 0) last.inner.push(block);
  }
  return groups;
}

/**
 * Yields blocks in address order, each with the values that it defines itself, by merging the entries of the
 * properties. With a group, it yields only the blocks inside the outer one, including those that were requested.
 */
export function* definedBlocks(properties: Property[], family: Family, group?: BlockGroup): Generator<Block> {
  const cursors = properties.map(property => {
    const index = property.addresses[family];
    const entries = entriesOf(property, family, group?.outer);
    return { property, index, entries, at: 0, head: entries.length > 0 ? prefixAt(index, entries[0]) : undefined };
  });
  for (let requested = 0; ;) {
    let prefix = group?.inner[requested];
    for (const { head } of cursors) if (head && (!prefix || comparePrefixes(head, prefix) < 0)) prefix = head;
    if (!prefix) return;
    if (prefix === group?.inner[requested]) requested++;
    const values = cursors.map(cursor => {
      const { property, index, entries, head } = cursor;
      if (!head || comparePrefixes(head, prefix) !== 0) return undefined;
      const value = property.valueAt(index.values[entries[cursor.at++]]);
      cursor.head = cursor.at < entries.length ? prefixAt(index, entries[cursor.at]) : undefined;
      return value;
    });
    yield { prefix, values };
  }
}

function addressCount({ family, length }: Prefix): bigint {
  return 1n << BigInt(32 * WIDTH[family] - length);
}

/**
 * Yields the requested blocks and the more specific blocks inside them, each with its own and its inherited values.
 * A block that more specific ones cover completely is left out (RFC 9240 §8.6). That is known only after they have all
 * been seen, so a block comes after those inside it.
 */
export function* resolvedBlocks(properties: Property[], group: BlockGroup): Generator<Block> {
  const { outer } = group;
  // This stack holds the blocks that contain the current one, and counts their addresses that are not yet covered.
  const open = [
    {
      prefix: outer,
      values: properties.map(property => inheritedValue(property, outer)),
      uncovered: addressCount(outer),
    },
  ];
  for (const { prefix, values } of definedBlocks(properties, outer.family, group)) {
    while (!covers(open.at(-1)!.prefix, prefix)) {
      const block = open.pop()!;
      if (block.uncovered > 0) yield block;
    }
    const parent = open.at(-1)!;
    const size = addressCount(prefix);
    parent.uncovered -= size;
    open.push({
      prefix,
      values: values.map((value, at) => (value === undefined ? parent.values[at] : value)),
      uncovered: size,
    });
  }
  yield* open.reverse().filter(block => block.uncovered > 0);
}
