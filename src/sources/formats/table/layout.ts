// Applies a mapping to tables: works out the columns of the result, and makes each row from a row of the input.
import type { Dataset, RowProvenance } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import type { ParseContext } from '../../format.js';
import { Filter } from './filter.js';
import { scaled } from './numbers.js';
import {
  KEY_COLUMNS,
  isEmpty,
  isPosition,
  listed,
  lowerCased,
  sourcesOf,
  textOf,
  type Cell,
  type ColumnRule,
  type RowLocation,
  type Table,
} from './table.js';

/** Collects the mapped rows of one kind of table. */
export interface DatasetBuilder {
  /** Returns the number of records that the row gave, or throws an InputError if it is bad. */
  add(cells: Cell[], table: Table, location: RowLocation): number;
  finish(provenance: RowProvenance): Dataset;
}

export function unfilledColumnMessage(rule: ColumnRule, found: Iterable<string>): string {
  const wanted = sourcesOf(rule).map(quote).join(' or ');
  return `no row has a value in ${wanted}, for the column ${quote(rule.name)}; the names found are ${listed(found)}`;
}

/** Returns the position of a heading in any case, or of a column that is named by its position, or else -1. */
function findColumn(table: Table, name: string): number {
  const { headings } = table;
  const matching = [...headings.keys()].filter(at => headings[at].toLowerCase() === name.toLowerCase());
  const found = matching.length > 1 ? matching.filter(at => headings[at] === name) : matching;
  if (found.length === 1) return found[0];
  if (matching.length > 1) {
    const cause = `the columns ${matching.map(at => at + 1).join(' and ')} are all ${quote(name)}; name one by its position`;
    throw table.context.error(cause, table.headerLine);
  }
  return isPosition(name) && !table.unordered ? Number(name) - 1 : -1;
}

/** The columns that the mapping makes, followed by those of the tables that stay. */
export class Layout {
  readonly names: string[];
  /** The names in lower case. */
  readonly keys: string[];
  /** The first keys: those that the mapping makes. */
  readonly made: string[];
  /** For each column that stays, its position from 1 in the first table that has it. */
  readonly positions: number[] = [];
  private readonly rules: ColumnRule[];
  /** For each table and each column of the result, the positions that it is read from. */
  private readonly picks = new Map<Table, number[][]>();
  private readonly filled: boolean[];
  private readonly filters: Filter[];
  private rows = 0;
  private kept = 0;

  constructor(
    private readonly tables: Table[],
    readonly context: ParseContext,
  ) {
    const { column: rules = [], where = [] } = context.options.table ?? {};
    this.rules = rules;
    this.names = rules.map(({ name }) => name);
    this.made = lowerCased(this.names);
    this.filled = rules.map(({ value }) => value !== undefined);
    this.filters = where.map(({ column, value }) => new Filter(column, value));
    const known = new Map<string, number>();
    for (const table of tables) this.picks.set(table, this.addColumnsOf(table, known));
    this.keys = lowerCased(this.names);
  }

  /** Makes an error about the header. */
  readonly error = (cause: string): InputError => this.tables[0].context.error(cause, this.tables[0].headerLine);

  /** `known` gives the column of the result for each heading of the earlier tables. */
  private addColumnsOf(table: Table, known: Map<string, number>): number[][] {
    const picks = this.rules.map(rule =>
      sourcesOf(rule)
        .map(name => findColumn(table, name))
        .filter(at => at >= 0),
    );
    // A column that has become a key is not kept, since its values are nearly all distinct and take much memory.
    const usedAsKey = picks.filter((_, at) => KEY_COLUMNS.includes(this.made[at])).flat();
    const repeats = new Map<string, number>();
    for (const [at, key] of lowerCased(table.headings).entries()) {
      if (key === '' || this.made.includes(key) || usedAsKey.includes(at)) continue;
      repeats.set(key, (repeats.get(key) ?? 0) + 1);
      const id = `${repeats.get(key)} ${key}`;
      const column = known.get(id) ?? this.names.push(table.headings[at]) - 1;
      known.set(id, column);
      this.positions[column] ??= at + 1;
      picks[column] = [at];
    }
    return picks;
  }

  /** Returns a function that maps a row of this table. It returns nothing for a row that "where" leaves out. */
  mapperFor(table: Table): (cells: Cell[]) => Cell[] | undefined {
    const { rules, filled } = this;
    const picks = this.names.map((_, at) => this.picks.get(table)?.[at] ?? []);
    const tests = this.filters.map(filter => {
      const madeAt = this.made.indexOf(filter.column.toLowerCase());
      const at = madeAt < 0 ? findColumn(table, filter.column) : madeAt;
      filter.isFound ||= at >= 0;
      return (row: Cell[], cells: Cell[]) => filter.accepts(textOf(madeAt < 0 ? cells[at] : row[at]));
    });
    return cells => {
      this.rows++;
      const row = picks.map(positions => firstValue(cells, positions));
      for (let at = 0; at < rules.length; at++) {
        row[at] ??= rules[at].value;
        filled[at] ||= row[at] !== undefined;
      }
      if (!tests.every(test => test(row, cells))) return undefined;
      this.kept++;
      for (let at = 0; at < rules.length; at++) {
        const { name, scale } = rules[at];
        if (scale !== undefined) row[at] = scaled(row[at], scale, name, table);
      }
      return row;
    };
  }

  /** Whether this table has anything from which the column is made. */
  gives(table: Table, key: string): boolean {
    const at = this.keys.indexOf(key);
    return this.rules[at]?.value !== undefined || (this.picks.get(table)?.[at] ?? []).length > 0;
  }

  /** Refuses a column that no table has, before its absence makes every row a bad record. */
  checkNames(): void {
    const missing = this.rules.find((_, at) => !this.tables.some(table => this.gives(table, this.made[at])));
    if (missing) throw this.error(unfilledColumnMessage(missing, this.headings));
  }

  /** Reports the parts of the mapping that the rows did not match. */
  finish(): void {
    if (this.rows === 0) return;
    const unfilled = this.rules.find((_, at) => !this.filled[at]);
    if (unfilled) throw this.error(unfilledColumnMessage(unfilled, this.headings));
    for (const { column, isFound, nearMiss, seen, hasMatched } of this.filters) {
      if (!isFound)
        throw this.error(`"where" names the column ${quote(column)}, but the names found are ${listed(this.headings)}`);
      if (nearMiss) this.context.warn(`"where" leaves out rows whose ${column} is ${quote(nearMiss)}: case counts`);
      if (this.kept === 0 && !hasMatched && seen.size > 0)
        this.context.warn(`"where" keeps no row: ${column} has values such as ${listed(seen)}`);
    }
  }

  get headings(): string[] {
    return this.tables.flatMap(({ headings }) => headings);
  }
}

function firstValue(cells: Cell[], positions: number[]): Cell {
  for (const at of positions) if (!isEmpty(cells[at])) return cells[at];
  return undefined;
}
