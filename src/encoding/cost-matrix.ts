// Encodes a full cost map (RFC 7285 §11.2.3.6). It measures the text first, then writes it into one buffer of that
// size.
import { costRow } from '../model/compare.js';
import type { CostMatrix } from '../model/resource-data.js';
import { sharedArray } from '../model/shared-memory.js';
import type { JsonObject } from '../support/json.js';
import { numberLength, writeNumber } from './numbers.js';
import { keyOf } from './pieces.js';

const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

/** The destinations of a matrix, in the order of their PIDs. */
interface Destinations {
  columns: Int32Array;
  keyLengths: Int32Array;
  /** The text `,"name":` of each destination, padded to whole 32-bit words so that it can be copied quickly. */
  words: Int32Array;
}

/** Where the costs of each source lie in a body, so that the next version can copy those that did not change. */
interface Layout {
  matrix: CostMatrix;
  pids: string[];
  /** The offset and the length in bytes of each source's row, indexed by PID number. */
  starts: Float64Array;
  lengths: Float64Array;
}

const layouts = new WeakMap<Uint8Array, Layout>();

/** Returns the document in shared memory. Rows that did not change are copied from the `previous` document. */
export function encodeCostMatrix(
  meta: JsonObject,
  pids: string[],
  matrix: CostMatrix,
  previous?: Uint8Array,
): Uint8Array {
  const destinations = destinationsOf(pids, matrix);
  const copies = unchangedRows(pids, matrix, previous);
  const lengths = Float64Array.from(
    pids,
    (_, pid) => copies[pid]?.length ?? rowLength(costRow(matrix, pid), destinations),
  );
  const sources = [...pids.keys()].filter(pid => lengths[pid] > 0);
  const head = `{"meta":${JSON.stringify(meta)},"cost-map":{`;
  const keys = sources.map((pid, at) => (at > 0 ? ',' : '') + keyOf(pids[pid]));
  const size = sources.reduce((sum, pid, at) => sum + keys[at].length + lengths[pid], Buffer.byteLength(head) + 2);

  const body = sharedArray(Uint8Array, size);
  const text = Buffer.from(body.buffer);
  const view = new DataView(body.buffer);
  const starts = new Float64Array(pids.length);
  let end = text.write(head);
  for (const [at, pid] of sources.entries()) {
    starts[pid] = end + text.write(keys[at], end);
    if (copies[pid]) body.set(copies[pid], starts[pid]);
    else writeRow(body, view, starts[pid], costRow(matrix, pid), destinations);
    end = starts[pid] + lengths[pid];
  }
  text.write('}}', end);
  layouts.set(body, { matrix, pids, starts, lengths });
  return body;
}

function destinationsOf(pids: string[], { columnOf }: CostMatrix): Destinations {
  const present = [...pids.keys()].filter(pid => columnOf[pid] >= 0);
  const keys = present.map(pid => `,${keyOf(pids[pid])}`);
  const padded = Buffer.from(keys.map(key => key.padEnd(4 * Math.ceil(key.length / 4))).join(''));
  return {
    columns: Int32Array.from(present, pid => columnOf[pid]),
    keyLengths: Int32Array.from(keys, key => key.length),
    words: Int32Array.from({ length: padded.length / 4 }, (_, word) => padded.readInt32LE(4 * word)),
  };
}

function sameBytes(a: ArrayBufferView, b: ArrayBufferView): boolean {
  const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView) => Buffer.from(buffer, byteOffset, byteLength);
  return bytesOf(a).equals(bytesOf(b));
}

/** Returns the text of each row that is the same as in the previous body, indexed by PID number. */
function unchangedRows(pids: string[], matrix: CostMatrix, previous?: Uint8Array): (Uint8Array | undefined)[] {
  const old = previous && layouts.get(previous);
  if (!old || !sameBytes(old.matrix.columnOf, matrix.columnOf) || pids.some((name, pid) => name !== old.pids[pid]))
    return [];
  return pids.map((_, pid) =>
    old.lengths[pid] > 0 && sameBytes(costRow(old.matrix, pid), costRow(matrix, pid))
      ? previous.subarray(old.starts[pid], old.starts[pid] + old.lengths[pid])
      : undefined,
  );
}

/** Returns the length of a row in bytes, braces included, or 0 if the row has no cost. */
function rowLength(row: Float64Array, { columns, keyLengths }: Destinations): number {
  if (row.length === 0) return 0;
  let length = 0;
  for (let at = 0; at < columns.length; at++) {
    const cost = row[columns[at]];
    if (!Number.isNaN(cost)) length += keyLengths[at] + numberLength(cost);
  }
  return length > 0 ? length + 1 : 0;
}

/**
 * Copies keys four bytes at a time. Their padding spills over at most three bytes, which the text that follows
 * overwrites. The opening brace replaces the comma of the first key.
 */
function writeRow(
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
