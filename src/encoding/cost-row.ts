// Writes the costs of one source in a full cost map, either anew or by editing the text of its previous version.
import { copyBytes } from '../model/shared-memory.js';
import { numberLength, writeNumber } from './numbers.js';
import { keyOf } from './pieces.js';

const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
/** If more than this share of a row's costs have changed, it is faster to write the row anew. */
const MAX_EDITED_SHARE = 0.2;

/** The destinations of a matrix, in the order of their PIDs. */
export interface Destinations {
  columns: Int32Array;
  keyLengths: Int32Array;
  /** The text `,"name":` of each destination, padded to whole 32-bit words so that it can be copied quickly. */
  words: Int32Array;
}

/** The lengths of a row's text, in bytes. They are kept, since measuring a number costs more than comparing it. */
export interface RowSize {
  /** Of each destination's key and cost, or 0 without a cost. A PID's name is short enough for this (RFC 7285 §10.1). */
  members: Uint8Array;
  /** Of the whole row with its braces, or 0 if it has no cost. */
  length: number;
}

/** One cost that takes the place of another in a row's text. */
interface Edit {
  /** Where the old cost starts in the old text. */
  offset: number;
  oldLength: number;
  /** By how many bytes the new cost is longer. */
  growth: number;
  cost: number;
}

/** A row's previous text, and what turns it into the new one. */
export interface EditedRow {
  text: Uint8Array;
  edits: Edit[];
  /** That of the new text. */
  size: RowSize;
}

export function destinationsOf(pids: string[], columnOf: Int32Array): Destinations {
  const present = [...pids.keys()].filter(pid => columnOf[pid] >= 0);
  const keys = present.map(pid => `,${keyOf(pids[pid])}`);
  const padded = Buffer.from(keys.map(key => key.padEnd(4 * Math.ceil(key.length / 4))).join(''));
  return {
    columns: Int32Array.from(present, pid => columnOf[pid]),
    keyLengths: Int32Array.from(keys, key => key.length),
    words: Int32Array.from({ length: padded.length / 4 }, (_, word) => padded.readInt32LE(4 * word)),
  };
}

export function measureRow(row: Float64Array, { columns, keyLengths }: Destinations): RowSize {
  const members = new Uint8Array(row.length > 0 ? columns.length : 0);
  let length = 0;
  for (let at = 0; at < members.length; at++) {
    const cost = row[columns[at]];
    if (!Number.isNaN(cost)) length += members[at] = keyLengths[at] + numberLength(cost);
  }
  return { members, length: length > 0 ? length + 1 : 0 };
}

/**
 * Copies keys four bytes at a time. Their padding spills over at most three bytes, which the text that follows
 * overwrites. The opening brace replaces the comma of the first key.
 */
export function writeRow(
  body: Uint8Array,
  view: DataView,
  start: number,
  row: Float64Array,
  destinations: Destinations,
): void {
  const { columns, keyLengths, words } = destinations;
  let end = start;
  for (let at = 0, firstWord = 0; at < columns.length; at++) {
    const cost = row[columns[at]];
    const count = (keyLengths[at] + 3) >> 2;
    if (!Number.isNaN(cost)) {
      for (let word = 0; word < count; word++) view.setInt32(end + 4 * word, words[firstWord + word], true);
      end = writeNumber(body, end + keyLengths[at], cost);
    }
    firstWord += count;
  }
  body[start] = OPEN_BRACE;
  body[end] = CLOSE_BRACE;
}

/** Returns undefined if the row must be written anew: a cost has come or gone, or many have changed. */
export function findEdits(
  text: Uint8Array,
  oldSize: RowSize,
  before: Float64Array,
  after: Float64Array,
  { columns, keyLengths }: Destinations,
): EditedRow | undefined {
  const edits: Edit[] = [];
  const oldMembers = oldSize.members;
  const members = oldMembers.slice();
  let { length } = oldSize;
  /** The old text of the destinations before `passed` ends at `end`. */
  let passed = 0;
  let end = 0;
  for (let at = 0; (at = nextDifference(before, after, columns, at)) < columns.length; at++) {
    const oldCost = before[columns[at]];
    const cost = after[columns[at]];
    if (Number.isNaN(oldCost) !== Number.isNaN(cost)) return undefined;
    if (Number.isNaN(cost)) continue;
    if (edits.length > MAX_EDITED_SHARE * columns.length) return undefined;
    while (passed <= at) end += oldMembers[passed++];
    const oldLength = members[at] - keyLengths[at];
    const growth = numberLength(cost) - oldLength;
    edits.push({ offset: end - oldLength, oldLength, growth, cost });
    members[at] += growth;
    length += growth;
  }
  return { text, edits, size: { members, length } };
}

/** Most of the search for edits is this loop. It makes no call, so that the compiler can keep it in registers. */
function nextDifference(before: Float64Array, after: Float64Array, columns: Int32Array, at: number): number {
  const { length } = columns;
  while (at < length && before[columns[at]] === after[columns[at]]) at++;
  return at;
}

/** Copies the old text, in one piece for each cost of another length, and then writes the new costs over it. */
export function writeEditedRow(body: Buffer, start: number, { text, edits }: EditedRow): void {
  let copied = 0;
  let shift = start;
  for (const { offset, oldLength, growth } of edits) {
    if (growth === 0) continue;
    copyBytes(text.subarray(copied, offset), body, copied + shift);
    copied = offset + oldLength;
    shift += growth;
  }
  copyBytes(text.subarray(copied), body, copied + shift);
  shift = start;
  for (const { offset, growth, cost } of edits) {
    writeNumber(body, offset + shift, cost);
    shift += growth;
  }
}
