// Dictionary-encoded table columns, which keep large tables with few distinct values small.
import { requireRoomInMap } from '../support/heap.js';
import type { Json } from '../support/json.js';

/** One column of a table. Each distinct value is kept once. */
export interface Column {
  /** The distinct values. The first is undefined, so code 0 stands for an empty cell. */
  values: (Json | undefined)[];
  /** For each row, an index into `values`. */
  codes: Uint32Array;
}

export function cellOf(column: Column, row: number): Json | undefined {
  return column.values[column.codes[row]];
}

/** Builds a column cell by cell, and gives equal values the same code. */
export class ColumnBuilder {
  private readonly values: Column['values'] = [undefined];
  private readonly codeOfPrimitive = new Map<Json, number>();
  private readonly codeOfStructure = new Map<Json, number>();
  private codes: Uint32Array;

  constructor(expectedRows = 0) {
    this.codes = new Uint32Array(Math.max(16, expectedRows));
  }

  /** Rows may be set in any order. A row that is never set stays empty. */
  set(row: number, value: Json | undefined): void {
    if (value === undefined) return;
    if (row >= this.codes.length) this.codes = resized(this.codes, 2 * row);
    const structured = typeof value === 'object' && value !== null;
    const known = structured ? this.codeOfStructure : this.codeOfPrimitive;
    const key = structured ? JSON.stringify(value) : value;
    let code = known.get(key);
    if (code === undefined) {
      requireRoomInMap(known, 'a column of distinct values');
      code = this.values.push(value) - 1;
      known.set(key, code);
    }
    this.codes[row] = code;
  }

  finish(rows: number): Column {
    return { values: this.values, codes: rows === this.codes.length ? this.codes : resized(this.codes, rows) };
  }
}

/** A copy that is cut, or filled up with zeros. */
export function resized<T extends Uint32Array | Float64Array>(array: T, length: number): T {
  const copy = new (array.constructor as new (length: number) => T)(length);
  copy.set(array.subarray(0, length));
  return copy;
}
