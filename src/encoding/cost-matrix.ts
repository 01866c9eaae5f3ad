// A full cost map (RFC 7285 §11.2.3.6), measured first and then written into one buffer of exactly its size.
import type { CostMatrix } from '../model/resource-data.js';
import { sharedArray } from '../model/shared-memory.js';
import type { JsonObject } from '../support/json.js';
import { numberLength, writeNumber } from './numbers.js';
import { keyOf } from './pieces.js';

const [OPEN, CLOSE] = [0x7b, 0x7d];

/** The destinations in the order of their PIDs. Each key has a comma before it, and is padded to whole words. */
interface Destinations {
  columns: Int32Array;
  keyLengths: Int32Array;
  words: Int32Array;
}

/** Where the costs of each source lie in a body, so that the next version can copy those that did not change. */
interface Layout {
  matrix: CostMatrix;
  pids: string[];
  /** By PID number. */
  starts: Float64Array;
  lengths: Float64Array;
}

const layouts = new WeakMap<Uint8Array, Layout>();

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
    (_, pid) => copies[pid]?.length ?? rowLength(rowOf(matrix, pid), destinations),
  );
  const sources = [...pids.keys()].filter(pid => lengths[pid] > 0);
  const head = `{"meta":${JSON.stringify(meta)},"cost-map":{`;
  const keys = sources.map((pid, at) => (at > 0 ? ',' : '') + keyOf(pids[pid]));
  const size = sources.reduce((sum, pid, at) => sum + keys[at].length + lengths[pid], Buffer.byteLength(head) + 2);

  const body = sharedArray(Uint8Array, size);
  const [text, view] = [Buffer.from(body.buffer), new DataView(body.buffer)];
  const starts = new Float64Array(pids.length);
  let end = text.write(head);
  for (const [at, pid] of sources.entries()) {
    starts[pid] = end + text.write(keys[at], end);
    if (copies[pid]) body.set(copies[pid], starts[pid]);
    else writeRow(body, view, starts[pid], rowOf(matrix, pid), destinations);
    end = starts[pid] + lengths[pid];
  }
  text.write('}}', end);
  layouts.set(body, { matrix, pids, starts, lengths });
  return body;
}

function rowOf({ rowOf, columns, values }: CostMatrix, pid: number): Float64Array {
  return rowOf[pid] < 0 ? values.subarray(0, 0) : values.subarray(rowOf[pid] * columns, (rowOf[pid] + 1) * columns);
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

/** By PID number, the bytes of the previous body that still hold. */
function unchangedRows(pids: string[], matrix: CostMatrix, previous?: Uint8Array): (Uint8Array | undefined)[] {
  const old = previous && layouts.get(previous);
  if (!old || !sameBytes(old.matrix.columnOf, matrix.columnOf) || pids.some((name, pid) => name !== old.pids[pid]))
    return [];
  return pids.map((_, pid) =>
    old.lengths[pid] > 0 && sameBytes(rowOf(old.matrix, pid), rowOf(matrix, pid))
      ? previous.subarray(old.starts[pid], old.starts[pid] + old.lengths[pid])
      : undefined,
  );
}

/** With its braces, or 0 for a row without a cost. */
function rowLength(row: Float64Array, { columns, keyLengths }: Destinations): number {
  if (row.length === 0) return 0;
  let length = 0;
  for (let at = 0; at < columns.length; at++) {
    const cost = row[columns[at]];
    if (!Number.isNaN(cost)) length += keyLengths[at] + numberLength(cost);
  }
  return length > 0 ? length + 1 : 0;
}

/** Keys go a word at a time. Their padding lands on the next three bytes at most, which are written afterwards. */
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
  body[start] = OPEN;
  body[end] = CLOSE;
}
