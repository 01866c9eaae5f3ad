// A matrix of costs, a window at a time.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { currentInterval } from '../alto/services/costs/calendar.js';
import { MatrixReader } from '../alto/services/costs/readers.js';
import type { NetworkMapData } from '../model/resource-data.js';
import type { CostOffer } from '../model/resource-spec.js';
import { InputError, quote } from '../support/errors.js';
import type { AxesOutput, WindowOutput } from './outputs.js';
import type { Sight } from './sight.js';

export type MatrixInput = { resource: string; 'cost-type': string };
export type WindowInput = MatrixInput & { row: number; column: number; size: number; step: number };

/** About a millisecond of work. */
const COSTS_PER_TURN = 100_000;

interface Matrix {
  pids: string[];
  /** PID numbers. */
  srcs: number[];
  dsts: number[];
  cost(src: number, dst: number): number;
}

export function costAxes(sight: Sight, input: MatrixInput): AxesOutput {
  const { pids, srcs, dsts } = matrixOf(sight, input);
  return { source: srcs.map(pid => pids[pid]), destination: dsts.map(pid => pids[pid]) };
}

export async function costWindow(sight: Sight, input: WindowInput): Promise<WindowOutput> {
  const { cost, ...axes } = matrixOf(sight, input);
  const { row, column, size, step } = input;
  const [srcs, dsts] = [axes.srcs.slice(row, row + size * step), axes.dsts.slice(column, column + size * step)];
  const [rows, columns] = [srcs, dsts].map(({ length }) => Math.ceil(length / step));
  const [sums, counts] = [new Float64Array(rows * columns), new Uint32Array(rows * columns)];
  const rowsPerTurn = Math.ceil(COSTS_PER_TURN / dsts.length);
  const addRow = (src: number, firstCell: number) => {
    for (let at = 0; at < dsts.length; at++) {
      const [value, cell] = [cost(src, dsts[at]), firstCell + Math.floor(at / step)];
      if (Number.isNaN(value)) continue;
      sums[cell] += value;
      counts[cell]++;
    }
  };
  for (const [at, src] of srcs.entries()) {
    addRow(src, Math.floor(at / step) * columns);
    if ((at + 1) % rowsPerTurn === 0) await nextTurn();
  }
  const cells = Buffer.alloc(sums.byteLength);
  sums.forEach((sum, cell) => cells.writeDoubleLE(sum / counts[cell], cell * sums.BYTES_PER_ELEMENT));
  return { rows, columns, cells: cells.toString('base64') };
}

export function intervalNow({ calendar }: CostOffer): number {
  return calendar ? currentInterval(calendar, Date.now()) : 0;
}

function matrixOf(sight: Sight, { resource: id, 'cost-type': type }: MatrixInput): Matrix {
  sight.requireResource(id);
  const { resources } = sight.snapshot;
  const { spec, data } = resources.get(id) ?? {};
  if (!spec || !('offer' in spec) || data?.kind !== 'costs')
    throw new InputError(`there is no resource ${quote(id)} that has costs between PIDs`);
  const matrix = data.matrices.get(type);
  if (!matrix) throw new InputError(`${quote(id)} has no numerical or ordinal cost type ${quote(type)}`);
  const { pids } = resources.get(spec.networkMap!)!.data as NetworkMapData;
  const [srcs, dsts] = [matrix.rowOf, matrix.columnOf].map(place => [...place.keys()].filter(pid => place[pid] >= 0));
  const [reader, interval] = [new MatrixReader(matrix), intervalNow(spec.offer)];
  return { pids, srcs, dsts, cost: (src, dst) => reader.cost(src, dst, interval) };
}
