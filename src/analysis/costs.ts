// Reads a cost matrix one window at a time, so that a matrix of any size can be shown. The costs come from the code
// that answers ALTO requests, so they are what a client would get.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { currentInterval, nextIntervalStart } from '../alto/services/costs/calendar.js';
import { OnDemandCosts, inspectedRows } from '../alto/services/costs/on-demand.js';
import { costReader, gridsOf, hasCostPerPair, networkMapOf, pidsWithCosts } from '../alto/services/costs/readers.js';
import type { AnyCostData } from '../alto/services/costs/readers.js';
import { calendarOfCosts, tableIntervals } from '../model/calendars.js';
import type { CostData, OnDemandCostData } from '../model/resource-data.js';
import type { Calendar, CostType } from '../model/resource-spec.js';
import type { Snapshot } from '../model/snapshot.js';
import { InputError, quote } from '../support/errors.js';
import type { AxesOutput, CalendarPosition, WindowOutput } from './outputs.js';

export type MatrixInput = { resource: string; 'cost-type': string };
/** A window has up to `size` cells each way. It starts at `row` and `column`, and a cell spans `step` PIDs each way. */
export type WindowInput = MatrixInput & { row: number; column: number; size: number; step: number; interval?: number };

/** Reading this many costs takes about a millisecond. Other work then gets a turn of the event loop. */
const COSTS_PER_TURN = 100_000;
const MAX_UINT32 = 2 ** 32 - 1;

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

/** Lists the PIDs that label the rows and the columns of a matrix, and says which interval holds at `now`. */
export function costAxes(snapshot: Snapshot, input: MatrixInput, now: number): AxesOutput {
  const { pids, srcs, dsts, data, type, calendar } = requireMatrix(snapshot, input);
  const axes = { source: srcs.map(pid => pids[pid]), destination: dsts.map(pid => pids[pid]) };
  return { ...axes, ...calendarPosition(data, type, calendar, now) };
}

/** The result is empty for a cost type that has the same value in every interval. */
export function calendarPosition(
  data: AnyCostData,
  { name }: CostType,
  calendar: Calendar | undefined,
  now: number,
): CalendarPosition {
  if (!calendar || data.kind !== 'costs' || (data.matrices.get(name)?.intervals ?? 1) === 1) return {};
  const end = nextIntervalStart(calendar, now);
  return {
    interval: currentInterval(calendar, now),
    intervals: tableIntervals(calendar),
    'interval-end': new Date(end).toISOString(),
    'interval-left': Math.min(end - now, MAX_UINT32),
  };
}

/**
 * Returns the mean cost of each cell of a window, or NaN for a cell without costs. `now` picks the calendar interval,
 * unless the input does. Where costs are computed on demand, a cell has the cost of its first pair, since each
 * row takes a search.
 */
export async function costWindow(snapshot: Snapshot, input: WindowInput, now: number): Promise<WindowOutput> {
  const { data, type, calendar, ...axes } = requireMatrix(snapshot, input);
  const { interval = currentInterval(calendar, now) } = input;
  if (interval >= (calendar ? tableIntervals(calendar) : 1))
    throw new InputError(`${quote(type.name)} of ${quote(input.resource)} has no interval ${interval}`);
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
  if (spec && 'offer' in spec && !data) throw new InputError(`the resource ${quote(id)} is not ready: it has no data`);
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
