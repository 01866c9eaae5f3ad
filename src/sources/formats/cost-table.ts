import type { CostTable, RowProvenance } from '../../model/dataset.js';

function resized<T extends Uint32Array | Float64Array>(array: T, length: number): T {
  const copy = new (array.constructor as new (length: number) => T)(length);
  copy.set(array.subarray(0, length));
  return copy;
}

/** Collects rows of costs in typed arrays. */
export class CostTableBuilder {
  private size = 0;
  private readonly codes = new Map<string, number>();
  private src: Uint32Array;
  private dst: Uint32Array;
  private interval: Uint32Array | undefined;
  private values: Float64Array[];

  /** With a good guess of the `rows` to come, the arrays are never copied. */
  constructor(
    private readonly metrics: string[],
    rows = 16,
  ) {
    [this.src, this.dst] = [new Uint32Array(rows), new Uint32Array(rows)];
    this.values = metrics.map(() => new Float64Array(rows));
  }

  /** One value for each metric; NaN is none. */
  add(src: string, dst: string, values: number[], interval?: number): void {
    if (this.size === this.src.length) this.resize(2 * this.size + 1);
    const row = this.size++;
    this.src[row] = this.codeOf(src);
    this.dst[row] = this.codeOf(dst);
    for (let at = 0; at < values.length; at++) this.values[at][row] = values[at];
    if (interval !== undefined) (this.interval ??= new Uint32Array(this.src.length))[row] = interval;
  }

  finish(provenance: RowProvenance): CostTable {
    const cut = <T extends Uint32Array | Float64Array>(array: T) => array.subarray(0, this.size) as T;
    return {
      kind: 'cost-table',
      names: [...this.codes.keys()],
      src: cut(this.src),
      dst: cut(this.dst),
      ...(this.interval && { interval: cut(this.interval) }),
      metrics: new Map(this.metrics.map((metric, at) => [metric.toLowerCase(), cut(this.values[at])])),
      provenance,
    };
  }

  private codeOf(name: string): number {
    let code = this.codes.get(name);
    // A name cut from a file's text would keep all that text in memory; its clone does not.
    if (code === undefined) this.codes.set(structuredClone(name), (code = this.codes.size));
    return code;
  }

  private resize(rows: number): void {
    [this.src, this.dst] = [resized(this.src, rows), resized(this.dst, rows)];
    this.interval &&= resized(this.interval, rows);
    this.values = this.values.map(values => resized(values, rows));
  }
}
