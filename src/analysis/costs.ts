// Reads a cost matrix one window at a time, so that a matrix of any size can be shown. The costs come from the code
// that answers ALTO requests, so they are what a client would get.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { currentInterval } from '../alto/services/costs/calendar.js';
import { OnDemandCosts, inspectedRows } from '../alto/services/costs/on-demand.js';
import { costReader, gridsOf, hasCostPerPair, networkMapOf, pidsWithCosts } from '../alto/services/costs/readers.js';
import { calendarOfCosts } from '../model/calendars.js';
import type { CostData, OnDemandCostData } from '../model/resource-data.js';
import type { Calendar, CostType } from '../model/resource-spec.js';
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
  data: CostData | OnDemandCostData;
  type: CostType;
  calendar: Calendar | undefined;
}

/** Lists the PIDs that label the rows and the columns of a matrix. */
export function costAxes(snapshot: Snapshot, input: MatrixInput): AxesOutput {
  const { pids, srcs, dsts } = requireMatrix(snapshot, input);
  return { source: srcs.map(pid => pids[pid]), destination: dsts.map(pid => pids[pid]) };
}

/**
 * Returns the mean cost of each cell of a window, or NaN for a cell without costs. `now` picks the calendar interval.
 * Where costs are computed on demand, a cell has the cost of its first pair, since each row takes a search.
 */
export async function costWindow(snapshot: Snapshot, input: WindowInput, now: number): Promise<WindowOutput> {
  const { data, type, calendar, ...axes } = requireMatrix(snapshot, input);
  const interval = currentInterval(calendar, now);
  const { row, column, size, step } = input;
  const srcs = axes.srcs.slice(row, row + size * step);
  const dsts = axes.dsts.slice(column, column + size * step);
  const rows = Math.ceil(srcs.length / step);
  const columns = Math.ceil(dsts.length / step);
  if (data.kind === 'on-demand-costs') {
    const firstOfCells = (pids: number[]) => pids.filter((_, at) => at % step === 0);
    return windowOf(rows, columns, await computeCosts(data, type, firstOfCells(srcs), firstOfCells(dsts)));
  }
  const reader = costReader(data, type);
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
  const means = sums.map((sum, cell) => sum / counts[cell]);
  return windowOf(rows, columns, means);
}

async function computeCosts(
  data: OnDemandCostData,
  type: CostType,
  srcs: number[],
  dsts: number[],
): Promise<Float64Array> {
  const costs = new OnDemandCosts(data, [type], srcs, dsts, inspectedRows);
  const reader = costs.readerOf(type.metric);
  const values = new Float64Array(srcs.length * dsts.length);
  for (const steps = costs.prepare(); !steps.next().done;) await nextTurn();
  for (const [row, src] of srcs.entries()) {
    if (costs.moveTo(src)) await nextTurn();
    for (const [column, dst] of dsts.entries()) values[row * dsts.length + column] = reader.cost(src, dst);
  }
  return values;
}

function windowOf(rows: number, columns: number, values: Float64Array): WindowOutput {
  const cells = Buffer.alloc(values.byteLength);
  values.forEach((value, cell) => cells.writeDoubleLE(value, cell * values.BYTES_PER_ELEMENT));
  return { rows, columns, cells: cells.toString('base64') };
}

function requireMatrix({ resources }: Snapshot, { resource: id, 'cost-type': typeName }: MatrixInput): Matrix {
  const { spec, data } = resources.get(id) ?? {};
  if (!spec || !('offer' in spec) || (data?.kind !== 'costs' && data?.kind !== 'on-demand-costs'))
    throw new InputError(`there is no resource ${quote(id)} that has costs between PIDs`);
  const type = spec.offer.types.find(({ name }) => name === typeName);
  if (type?.mode === 'ordinal' && data.kind === 'on-demand-costs') {
    const reason = 'its costs are computed on demand, and ranked among the pairs of each request';
    throw new InputError(`${quote(id)} has no matrix of ${quote(typeName)}: ${reason}`);
  }
  if (!type || !hasCostPerPair(data, type))
    throw new InputError(`${quote(id)} has no numerical or ordinal cost type ${quote(typeName)}`);
  const { pids } = networkMapOf(spec, resources);
  const grids = data.kind === 'costs' ? [data.matrices.get(type.name)!] : gridsOf(data);
  return {
    pids,
    srcs: pidsWithCosts([...pids.keys()], grids, 'rowOf'),
    dsts: pidsWithCosts([...pids.keys()], grids, 'columnOf'),
    data,
    type,
    calendar: calendarOfCosts(spec.offer, data, type),
  };
}
