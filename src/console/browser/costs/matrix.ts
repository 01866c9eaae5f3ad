// A cost matrix that stays on the daemon. The browser fetches only a few windows of it.
import type { AxesOutput, CalendarPosition, WindowOutput } from '../../../analysis/outputs.js';
import { invoke } from '../restconf.js';

/** The rpc get-cost-window returns at most this many cells along each side. */
const WINDOW_SIDE = 256;

/** A rectangular part of a matrix, which starts at "row" and "column". */
export interface CostWindow {
  row: number;
  column: number;
  /** Each cell is the mean of this many rows and this many columns. */
  step: number;
  rows: number;
  columns: number;
  cells: Float64Array;
}

export class Matrix {
  private constructor(
    private readonly name: object,
    readonly sources: string[],
    readonly destinations: string[],
    /** All windows are read from this interval, so that they agree even when the calendar has moved on. */
    readonly calendar: CalendarPosition,
  ) {}

  static async open(resource: string, costType: string, signal: AbortSignal): Promise<Matrix> {
    const name = { resource, 'cost-type': costType };
    const axes = await invoke<AxesOutput>('altod-console:get-cost-axes', name, signal);
    const { source = [], destination = [], ...calendar } = axes;
    return new Matrix({ ...name, interval: calendar.interval }, source, destination, calendar);
  }

  /** Fetches "span" rows and columns from the given position, at the highest resolution that fits in one response. */
  async window(row: number, column: number, span: number, signal?: AbortSignal): Promise<CostWindow> {
    const step = Math.ceil(span / WINDOW_SIDE) || 1;
    const input = { ...this.name, row, column, step, size: Math.ceil(span / step) || 1 };
    const { rows, columns, cells } = await invoke<WindowOutput>('altod-console:get-cost-window', input, signal);
    const bytes = new DataView(Uint8Array.from(atob(cells), character => character.charCodeAt(0)).buffer);
    const values = Float64Array.from({ length: rows * columns }, (_, cell) => bytes.getFloat64(8 * cell, true));
    return { row, column, step, rows, columns, cells: values };
  }
}

/** Returns the cost at a position of the matrix: undefined outside the window, and NaN where there is no cost. */
export function valueIn(
  { step, rows, columns, cells, ...corner }: CostWindow,
  row: number,
  column: number,
): number | undefined {
  const down = Math.floor((row - corner.row) / step);
  const across = Math.floor((column - corner.column) / step);
  return down >= 0 && down < rows && across >= 0 && across < columns ? cells[down * columns + across] : undefined;
}
