// Reads a cost matrix one window at a time, so that a matrix of any size can be shown. The costs come from the code
// that answers ALTO requests, so they are what a client would get.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { currentInterval } from '../alto/services/costs/calendar.js';
import {
  costReader,
  hasCostPerPair,
  networkMapOf,
  pidsWithCosts,
  type CostReader,
} from '../alto/services/costs/readers.js';
import type { Calendar } from '../model/resource-spec.js';
import type { Snapshot } from '../model/snapshot.js';
import { InputError, quote } from '../support/errors.js';
import type { AxesOutput, WindowOutput } from './outputs.js';

export type MatrixInput = { resource: string; 'cost-type': string };
/** A window has up to `size` cells each way. It starts at `row` and `column`, and a cell spans `step` PIDs each way. */
export type WindowInput = MatrixInput & { row: number; column: number; size: number; step: number };

/** Reading this many costs takes about a millisecond. Other work then gets a turn of the event loop. */
const COSTS_PER_TURN = 100_000;

/** The costs of one type in one resource. */
interface Matrix {
  pids: string[];
  /** The numbers of the PIDs that have a row, and of those that have a column. */
  srcs: number[];
  dsts: number[];
  reader: CostReader;
  calendar: Calendar | undefined;
}

/** Lists the PIDs that label the rows and the columns of a matrix. */
export function costAxes(snapshot: Snapshot, input: MatrixInput): AxesOutput {
  const { pids, srcs, dsts } = requireMatrix(snapshot, input);
  return { source: srcs.map(pid => pids[pid]), destination: dsts.map(pid => pids[pid]) };
}

/**
 * Returns the mean cost of each cell of a window, or NaN for a cell without costs. `now` picks the calendar interval.
 */
export async function costWindow(snapshot: Snapshot, input: WindowInput, now: number): Promise<WindowOutput> {
  const { reader, calendar, ...axes } = requireMatrix(snapshot, input);
  const interval = currentInterval(calendar, now);
  const { row, column, size, step } = input;
  const srcs = axes.srcs.slice(row, row + size * step);
  const dsts = axes.dsts.slice(column, column + size * step);
  const rows = Math.ceil(srcs.length / step);
  const columns = Math.ceil(dsts.length / step);
  const sums = new Float64Array(rows * columns);
  const counts = new Uint32Array(rows * columns);
  const addRow = (src: number, firstCell: number) => {
    for (let at = 0; at < dsts.length; at++) {
      const cost = reader.cost(src, dsts[at], interval);
      if (Number.isNaN(cost)) continue;
      const cell = firstCell + Math.floor(at / step);
      sums[cell] += cost;
      counts[cell]++;
    }
  };
  const rowsPerTurn = Math.ceil(COSTS_PER_TURN / dsts.length);
  for (const [at, src] of srcs.entries()) {
    addRow(src, Math.floor(at / step) * columns);
    if ((at + 1) % rowsPerTurn === 0) await nextTurn();
  }
  const cells = Buffer.alloc(sums.byteLength);
  sums.forEach((sum, cell) => cells.writeDoubleLE(sum / counts[cell], cell * sums.BYTES_PER_ELEMENT));
  return { rows, columns, cells: cells.toString('base64') };
}

function requireMatrix({ resources }: Snapshot, { resource: id, 'cost-type': typeName }: MatrixInput): Matrix {
  const { spec, data } = resources.get(id) ?? {};
  if (!spec || !('offer' in spec) || data?.kind !== 'costs')
    throw new InputError(`there is no resource ${quote(id)} that has costs between PIDs`);
  const type = spec.offer.types.find(({ name }) => name === typeName);
  if (!type || !hasCostPerPair(data, type))
    throw new InputError(`${quote(id)} has no numerical or ordinal cost type ${quote(typeName)}`);
  const { pids } = networkMapOf(spec, resources);
  const grids = [data.matrices.get(type.name)!];
  return {
    pids,
    srcs: pidsWithCosts([...pids.keys()], grids, 'rowOf'),
    dsts: pidsWithCosts([...pids.keys()], grids, 'columnOf'),
    reader: costReader(data, type),
    calendar: spec.offer.calendar,
  };
}
