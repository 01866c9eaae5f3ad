// A compact hash table of fixed-width rows, on which the RIB is built.
import { randomInt } from 'node:crypto';
import { releaseLargeAllocations } from '../../../support/libc.js';

const SEED = randomInt(2 ** 32);
/**
 * From this size on, each rebuild frees arrays that glibc would not return to the system: about 50 MB at a million
 * rows.
 */
const MANY_ROWS = 1 << 18;

function hash(words: Uint32Array, start: number, width: number): number {
  let value = SEED;
  for (let at = start; at < start + width; at++) {
    value = Math.imul(value ^ words[at], 0x9e3779b1);
    value ^= value >>> 15;
  }
  return Math.imul(value, 0x85ebca6b) >>> 4;
}

function sameWords(one: Uint32Array, start: number, other: Uint32Array, otherStart: number, width: number): boolean {
  for (let at = 0; at < width; at++) if (one[start + at] !== other[otherStart + at]) return false;
  return true;
}

/**
 * Rows of 32-bit words, packed into one array and keyed by their first words. A Map would take several times the
 * memory.
 */
export class RowSet {
  size = 0;
  words: Uint32Array;
  /** The hash slots, with linear probing. A slot holds its row's index plus one, or 0 if it is free. */
  private slots = new Uint32Array(32);

  constructor(
    private readonly width: number,
    private readonly keyWidth: number,
  ) {
    this.words = new Uint32Array((width * this.slots.length) / 2);
  }

  /** Returns the row whose key begins at `start` in `key`, or -1. */
  find(key: Uint32Array, start = 0): number {
    return this.slots[this.slotOf(key, start)] - 1;
  }

  /**
   * Finds the row whose key begins at `start` in `key`, or appends one. The caller sets the other words of a new row.
   */
  findOrAdd(key: Uint32Array, start = 0): number {
    if (2 * this.size === this.slots.length) this.grow();
    const slot = this.slotOf(key, start);
    if (this.slots[slot] === 0) {
      for (let at = 0; at < this.keyWidth; at++) this.words[this.size * this.width + at] = key[start + at];
      this.slots[slot] = ++this.size;
    }
    return this.slots[slot] - 1;
  }

  /** Deletes the row with this key, if there is one. The last row moves into its place. */
  delete(key: Uint32Array, start = 0): void {
    const slot = this.slotOf(key, start);
    const row = this.slots[slot] - 1;
    if (row < 0) return;
    this.freeSlot(slot);
    const last = --this.size * this.width;
    if (row === this.size) return;
    this.slots[this.slotOf(this.words, last)] = row + 1;
    this.words.copyWithin(row * this.width, last, last + this.width);
  }

  /**
   * Groups the eligible rows by their first `groupWidth` words, and returns the offset in `words` of each group's best
   * row.
   */
  bestOfEach(
    groupWidth: number,
    isEligible: (start: number) => boolean,
    isBetter: (start: number, otherStart: number) => boolean,
  ): Uint32Array {
    const { words, width } = this;
    const best = new Uint32Array(this.size);
    // A hash table like `slots`, whose entries point into `best`.
    const groups = new Uint32Array(this.slots.length);
    const mask = groups.length - 1;
    let count = 0;
    for (let start = 0; start < width * this.size; start += width) {
      if (!isEligible(start)) continue;
      let slot = hash(words, start, groupWidth) & mask;
      while (groups[slot] !== 0 && !sameWords(words, best[groups[slot] - 1], words, start, groupWidth))
        slot = (slot + 1) & mask;
      const isNew = groups[slot] === 0;
      if (isNew) groups[slot] = ++count;
      if (isNew || isBetter(start, best[groups[slot] - 1])) best[groups[slot] - 1] = start;
    }
    return best.subarray(0, count);
  }

  /** Returns the slot that holds the key, or the free slot where it belongs. */
  private slotOf(key: Uint32Array, start: number): number {
    const { slots, words, width, keyWidth } = this;
    const mask = slots.length - 1;
    for (let slot = hash(key, start, keyWidth) & mask; ; slot = (slot + 1) & mask) {
      if (slots[slot] === 0 || sameWords(words, (slots[slot] - 1) * width, key, start, keyWidth)) return slot;
    }
  }

  /** Frees a slot and moves later entries back, so that no probe stops early at the gap. */
  private freeSlot(gap: number): void {
    const { slots } = this;
    const mask = slots.length - 1;
    for (let slot = (gap + 1) & mask; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const home = hash(this.words, (slots[slot] - 1) * this.width, this.keyWidth);
      if (((slot - home) & mask) < ((slot - gap) & mask)) continue;
      slots[gap] = slots[slot];
      gap = slot;
    }
    slots[gap] = 0;
  }

  private grow(): void {
    if (this.size === MANY_ROWS) releaseLargeAllocations();
    const { words } = this;
    this.words = new Uint32Array(2 * words.length);
    this.words.set(words);
    this.slots = new Uint32Array(2 * this.slots.length);
    for (let row = 0; row < this.size; row++) this.slots[this.slotOf(this.words, row * this.width)] = row + 1;
  }
}
