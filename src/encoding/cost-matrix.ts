// Encodes a full cost map (RFC 7285 §11.2.3.6). It measures the text first, then writes it into one buffer of that
// size.
import { costRow } from '../model/compare.js';
import type { CostMatrix } from '../model/resource-data.js';
import { bytesOf, sharedArray } from '../model/shared-memory.js';
import type { JsonObject } from '../support/json.js';
import {
  destinationsOf,
  findEdits,
  measureRow,
  writeEditedRow,
  writeRow,
  type Destinations,
  type EditedRow,
  type RowSize,
} from './cost-row.js';
import { keyOf } from './pieces.js';

/** Where the costs of each source lie in a body, so that the next version can copy what did not change. */
interface Layout {
  matrix: CostMatrix;
  pids: string[];
  /** The offset and the size of each source's row, indexed by PID number. */
  starts: Float64Array;
  sizes: RowSize[];
}

const layouts = new WeakMap<Uint8Array, Layout>();

/** Returns the document in shared memory. What did not change is copied from the `previous` document. */
export function encodeCostMatrix(
  meta: JsonObject,
  pids: string[],
  matrix: CostMatrix,
  previous?: Uint8Array,
): Uint8Array {
  const destinations = destinationsOf(pids, matrix.columnOf);
  const edited = editedRows(pids, matrix, destinations, previous);
  const sizes = pids.map((_, pid) => edited[pid]?.size ?? measureRow(costRow(matrix, pid), destinations));
  const sources = [...pids.keys()].filter(pid => sizes[pid].length > 0);
  const head = `{"meta":${JSON.stringify(meta)},"cost-map":{`;
  const keys = sources.map((pid, at) => (at > 0 ? ',' : '') + keyOf(pids[pid]));
  const size = sources.reduce((sum, pid, at) => sum + keys[at].length + sizes[pid].length, Buffer.byteLength(head) + 2);

  const body = sharedArray(Uint8Array, size);
  const text = Buffer.from(body.buffer);
  const view = new DataView(body.buffer);
  const starts = new Float64Array(pids.length);
  let end = text.write(head);
  for (const [at, pid] of sources.entries()) {
    starts[pid] = end + text.write(keys[at], end);
    if (edited[pid]) writeEditedRow(text, starts[pid], edited[pid]);
    else writeRow(text, view, starts[pid], costRow(matrix, pid), destinations);
    end = starts[pid] + sizes[pid].length;
  }
  text.write('}}', end);
  layouts.set(body, { matrix, pids, starts, sizes });
  return body;
}

function sameBytes(a: ArrayBufferView, b: ArrayBufferView): boolean {
  return bytesOf(a).equals(bytesOf(b));
}

/** Returns each row that can be made from its text in the previous body, indexed by PID number. */
function editedRows(
  pids: string[],
  matrix: CostMatrix,
  destinations: Destinations,
  previous?: Uint8Array,
): (EditedRow | undefined)[] {
  const old = previous && layouts.get(previous);
  if (!old || !sameBytes(old.matrix.columnOf, matrix.columnOf) || pids.some((name, pid) => name !== old.pids[pid]))
    return [];
  return pids.map((_, pid) => {
    const before = costRow(old.matrix, pid);
    const after = costRow(matrix, pid);
    const size = old.sizes[pid];
    if (size.length === 0 || after.length === 0) return undefined;
    const text = previous.subarray(old.starts[pid], old.starts[pid] + size.length);
    return sameBytes(before, after) ? { text, edits: [], size } : findEdits(text, size, before, after, destinations);
  });
}
