// Applies a mapping's columns to records that are no rows of a table: the data of GraphML, and the records of mmdb.
import type { ParseContext } from '../../format.js';
import { unfilledColumnMessage } from './layout.js';
import { numberReader, scaled } from './numbers.js';
import { isEmpty, sourcesOf, type Cell, type ColumnRule } from './table.js';

const NUMBERS = { readNumber: numberReader() };

export class FieldMapping {
  readonly names: string[];
  private readonly rules: ColumnRule[];
  private readonly unfilled: Set<ColumnRule>;

  constructor(private readonly context: ParseContext) {
    this.rules = context.options.table?.column ?? [];
    this.names = this.rules.map(({ name }) => name);
    this.unfilled = new Set(this.rules);
  }

  /** Whether the mapping makes a column that takes the place of this field. */
  replaces(field: string): boolean {
    return this.names.some(name => name.toLowerCase() === field.toLowerCase());
  }

  /** Returns one cell for each of `names`, or throws an InputError for a value that cannot be scaled. */
  cellsOf(field: (name: string) => Cell): Cell[] {
    return this.rules.map(rule => {
      const cell =
        rule.value ??
        sourcesOf(rule)
          .map(field)
          .find(value => !isEmpty(value));
      if (cell !== undefined) this.unfilled.delete(rule);
      return rule.scale === undefined ? cell : scaled(cell, rule.scale, rule.name, NUMBERS);
    });
  }

  /** Refuses a column that no record has filled. `found` gives the names that there are. */
  finish(found: () => Iterable<string>): void {
    for (const rule of this.unfilled) throw this.context.error(unfilledColumnMessage(rule, found()));
  }
}
