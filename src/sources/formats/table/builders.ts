// Builders for prefix, property and cost tables. To keep large tables small, none of them makes an object for each row.
import { parseAddressEntity, requirePrefix, type Prefix } from '../../../model/address.js';
import { ColumnBuilder, resized, type Column } from '../../../model/column.js';
import type { CostTable, LineRuns, PrefixTable, PropertyTable, RowProvenance } from '../../../model/dataset.js';
import { PrefixList } from '../../../model/prefix-list.js';
import { InputError, quote } from '../../../support/errors.js';
import type { Json } from '../../../support/json.js';

type Cells = (Json | undefined)[];

/** The number of columns is limited because each takes memory for every row, even where it is empty. */
export const MAX_COLUMNS = 256;

class Columns {
  private readonly builders: ColumnBuilder[];

  constructor(private readonly names: string[]) {
    this.builders = names.map(() => new ColumnBuilder());
  }

  set(row: number, cells: Cells): void {
    for (let at = 0; at < cells.length; at++) this.builders[at].set(row, cells[at]);
  }

  finish(rows: number): Map<string, Column> {
    return new Map(this.names.map((name, at) => [name, this.builders[at].finish(rows)]));
  }
}

/** Collects rows that each have a prefix and one cell for each named column. */
export class PrefixTableBuilder {
  readonly prefixes = new PrefixList();
  private readonly columns: Columns;

  constructor(columnNames: string[]) {
    this.columns = new Columns(columnNames);
  }

  add(prefix: Prefix, cells: Cells): void {
    this.columns.set(this.prefixes.push(prefix), cells);
  }

  finish(provenance: RowProvenance): PrefixTable {
    const prefixes = this.prefixes.finish();
    return { kind: 'prefix-table', prefixes, columns: this.columns.finish(prefixes.size), provenance };
  }
}

/** Collects rows that each have an entity identifier and one cell for each named column. */
export class PropertyTableBuilder {
  readonly entities: string[] = [];
  private readonly columns: Columns;

  constructor(columnNames: string[]) {
    this.columns = new Columns(columnNames);
  }

  /** Throws an InputError for a malformed identifier. */
  add(text: string, cells: Cells): void {
    const entity = text[0] === 'I' ? text.replace(/^IPv(?=[46]:)/i, 'ipv') : text;
    checkEntity(entity);
    this.columns.set(this.entities.push(entity) - 1, cells);
  }

  finish(provenance: RowProvenance): PropertyTable {
    const { entities } = this;
    return { kind: 'property-table', entities, columns: this.columns.finish(entities.length), provenance };
  }
}

/** An entity identifier is a domain name, a colon, and an identifier within that domain (RFC 9240 §5.1.3). */
function checkEntity(entity: string): void {
  if (/^ipv[46]:/.test(entity)) {
    if (parseAddressEntity(entity)) return;
    requirePrefix(entity.slice(5));
    throw new InputError(`${quote(entity)} is not an entity: the address is of the other family`);
  }
  const bareAddress = /^(?:[\d.]+|[\da-f]*:[\da-f]*:[\da-f:.]*)(?:\/\d+)?$/i.test(entity);
  if (bareAddress || !/^[\w.@-][\w.@:-]*:./.test(entity)) {
    throw new InputError(`${quote(entity)} is not an entity: write it like "ipv4:192.0.2.0/24" or "net.pid:p1"`);
  }
}

/** Records the line on which each row of a table was read. */
export class RowLines {
  private readonly lines: LineRuns = { firstRows: [], offsets: [] };
  private rows = 0;

  push(line: number): void {
    const { firstRows, offsets } = this.lines;
    const offset = line - this.rows;
    if (offset !== offsets[offsets.length - 1]) {
      firstRows.push(this.rows);
      offsets.push(offset);
    }
    this.rows++;
  }

  /** `input` is what messages call the text. */
  finish(input: string): RowProvenance {
    return { by: 'line', input, lines: this.lines };
  }
}

/** Collects rows of costs in typed arrays. */
export class CostTableBuilder {
  private size = 0;
  private readonly codes = new Map<string, number>();
  private src: Uint32Array;
  private dst: Uint32Array;
  private interval: Uint32Array | undefined;
  private values: Float64Array[];

  /** `rows` is the expected number of rows. If it is not too low, the arrays are never copied. */
  constructor(
    private readonly metrics: string[],
    rows = 16,
  ) {
    this.src = new Uint32Array(rows);
    this.dst = new Uint32Array(rows);
    this.values = metrics.map(() => new Float64Array(rows));
  }

  /** `values` has one number for each metric. NaN means no value. */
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
    if (code === undefined) {
      code = this.codes.size;
      // A substring keeps the whole text of its file in memory, so store a copy of the name.
      this.codes.set(structuredClone(name), code);
    }
    return code;
  }

  private resize(rows: number): void {
    this.src = resized(this.src, rows);
    this.dst = resized(this.dst, rows);
    this.interval &&= resized(this.interval, rows);
    this.values = this.values.map(values => resized(values, rows));
  }
}
