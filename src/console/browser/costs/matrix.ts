// A matrix of costs on the daemon, of which the browser only ever holds a few windows.
import type { AxesOutput, WindowOutput } from '../../../analysis/outputs.js';
import { invoke } from '../restconf.js';

/** The most cells along a side that get-cost-window gives. */
const WINDOW_SIDE = 256;

export interface CostWindow {
  row: number;
  column: number;
  /** A cell is the mean of so many rows and columns. */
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
  ) {}

  static async open(resource: string, costType: string): Promise<Matrix> {
    const name = { resource, 'cost-type': costType };
    const { source = [], destination = [] } = await invoke<AxesOutput>('altod-console:get-cost-axes', name);
    return new Matrix(name, source, destination);
  }

  /** So many rows and columns from this place on, as finely as one answer allows. */
  async window(row: number, column: number, span: number): Promise<CostWindow> {
    const step = Math.ceil(span / WINDOW_SIDE) || 1;
    const input = { ...this.name, row, column, step, size: Math.ceil(span / step) || 1 };
    const { rows, columns, cells } = await invoke<WindowOutput>('altod-console:get-cost-window', input);
    const bytes = new DataView(Uint8Array.from(atob(cells), character => character.charCodeAt(0)).buffer);
    const values = Float64Array.from({ length: rows * columns }, (_, cell) => bytes.getFloat64(8 * cell, true));
    return { row, column, step, rows, columns, cells: values };
  }
}

/** Undefined outside the window, and NaN where there is no cost. */
export function valueIn(
  { step, rows, columns, cells, ...corner }: CostWindow,
  row: number,
  column: number,
): number | undefined {
  const [down, across] = [Math.floor((row - corner.row) / step), Math.floor((column - corner.column) / step)];
  return down >= 0 && down < rows && across >= 0 && across < columns ? cells[down * columns + across] : undefined;
}
