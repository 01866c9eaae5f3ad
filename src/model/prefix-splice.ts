// Makes the next version of sorted arrays, and of a prefix index, by copying the runs between a few edits.
import { WIDTH, type Prefix } from './address.js';
import { linkParents, refinements, type FamilyIndex } from './prefix-index.js';
import { countWhile } from './prefix-list.js';
import { bytesOf, copyBytes, sharedArray } from './shared-memory.js';

/** A change at one position of the old array. An edit that both removes and inserts replaces the item. */
export interface Edit {
  at: number;
  removes: boolean;
  inserts: boolean;
}

export function growthOf({ inserts, removes }: Edit): number {
  return Number(inserts) - Number(removes);
}

/**
 * Copies `source`, whose items have `width` elements each, with the edits applied. They are in the order of their
 * positions, and at one position a removal comes last. Elements that `itemOf` does not give are 0.
 */
export function splice<Items extends Uint8Array | Uint32Array | Int32Array, Each extends Edit>(
  source: Items,
  allocate: (length: number) => Items,
  edits: Each[],
  itemOf: (edit: Each) => number[],
  width = 1,
): Items {
  const target = allocate(edits.reduce((length, edit) => length + width * growthOf(edit), source.length));
  const targetBytes = bytesOf(target);
  const copy = (items: ArrayBufferView, at: number) =>
    copyBytes(bytesOf(items), targetBytes, at * target.BYTES_PER_ELEMENT);
  let from = 0;
  let to = 0;
  for (const edit of edits) {
    copy(source.subarray(from, width * edit.at), to);
    to += width * edit.at - from;
    from = width * (edit.at + Number(edit.removes));
    if (!edit.inserts) continue;
    target.set(itemOf(edit), to);
    to += width;
  }
  copy(source.subarray(from), to);
  return target;
}

export interface IndexEdit extends Edit {
  prefix: Prefix;
  value: number;
}

export const sharedWords = (length: number): Uint32Array => sharedArray(Uint32Array, length);

/** The edits are sorted by prefix. The new index shares the arrays that they leave as they are. */
export function spliceIndex(index: FamilyIndex, edits: IndexEdit[]): FamilyIndex {
  if (edits.length === 0) return index;
  const values = splice(index.values, sharedWords, edits, edit => [edit.value]);
  const resizing = edits.filter(edit => growthOf(edit) !== 0);
  if (resizing.length === 0) return { ...index, values };

  const { family } = index;
  const sharedBytes = (length: number): Uint8Array => sharedArray(Uint8Array, length);
  const spliced: FamilyIndex = {
    family,
    words: splice(index.words, sharedWords, resizing, edit => edit.prefix.words, WIDTH[family]),
    lengths: splice(index.lengths, sharedBytes, resizing, edit => [edit.prefix.length]),
    parents: shiftedParents(index.parents, resizing, values.length),
    values,
  };
  // Only a new entry, and the entries inside a new or removed one, can have another parent.
  let linked = 0;
  let growth = 0;
  for (const edit of resizing) {
    const { end } = refinements(spliced, edit.prefix);
    linkParents(spliced, Math.max(linked, edit.at + growth), end);
    linked = Math.max(linked, end);
    growth += growthOf(edit);
  }
  return spliced;
}

/** Copies the parents of the entries that stay, as positions in the new index. */
function shiftedParents(parents: Int32Array, edits: Edit[], size: number): Int32Array {
  const shifts = [0];
  for (const edit of edits) shifts.push(shifts.at(-1)! + growthOf(edit));
  const shifted = sharedArray(Int32Array, size);
  const firstEdited = edits[0].at;
  const shiftOf = (entry: number) => shifts[countWhile(edits.length, at => edits[at].at <= entry)];
  for (let run = 0, start = 0; run <= edits.length; run++) {
    const edit = edits.at(run);
    const end = edit?.at ?? parents.length;
    const shift = shifts[run];
    for (let entry = start; entry < end; entry++) {
      const parent = parents[entry];
      shifted[entry + shift] = parent + (parent < firstEdited ? 0 : parent >= start ? shift : shiftOf(parent));
    }
    start = end + Number(edit?.removes);
  }
  return shifted;
}
