// The prefix table of a RIB that keeps changing. After a few changes, the next version is made from the last one.
import type { Prefix } from '../../../model/address.js';
import { cellOf, type Column } from '../../../model/column.js';
import type { PrefixTable } from '../../../model/dataset.js';
import { registerLiveTable } from '../../../model/prefix-history.js';
import { searchSorted, type PrefixArrays } from '../../../model/prefix-list.js';
import { growthOf, sharedWords, splice, type Edit } from '../../../model/prefix-splice.js';
import { retireSharedMemory } from '../../../model/shared-memory.js';
import type { Json } from '../../../support/json.js';
import { withHugePages } from '../../../support/libc.js';
import type { Route } from './attributes.js';
import { COLUMNS, type Rib } from './rib.js';

/** A column keeps the values that no row has any more. Once it has so many more than twice its first, all is made anew. */
const SPARE_VALUES = 4096;

interface RowEdit extends Edit {
  prefix: Prefix;
  route: Route | undefined;
}

const newWords = (length: number): Uint32Array => withHugePages(new Uint32Array(length));
const newBytes = (length: number): Uint8Array => new Uint8Array(length);

export class LiveTable {
  private last: { table: PrefixTable; hidden: string; maxValues: number } | undefined;
  /** For each column of the last table, the code of each value. */
  private readonly codes = new Map<string, Map<Json | undefined, number>>();

  constructor(private readonly rib: Rib) {}

  /** Gives the table without the routes of the `hidden` peers. It is the same object for as long as no row changes. */
  current(name: string, hidden: Set<number>): PrefixTable {
    const { rib, last } = this;
    const changed = rib.takeChanges();
    const hiddenText = [...hidden].join();
    if (changed && last?.hidden === hiddenText && countValues(last.table) <= last.maxValues) {
      last.table = this.updated(last.table, changed, rib.bestRoutes(changed, hidden));
      return last.table;
    }
    const table = rib.table(name, hidden, 'sorted');
    registerLiveTable(table);
    this.codes.clear();
    this.last = { table, hidden: hiddenText, maxValues: 2 * countValues(table) + SPARE_VALUES };
    return table;
  }

  private updated(from: PrefixTable, changed: Prefix[], routes: (Route | undefined)[]): PrefixTable {
    const edits = changed
      .map((prefix, position): RowEdit => {
        const { at, found } = searchSorted(from.prefixes, prefix);
        return { at, removes: found, inserts: routes[position] !== undefined, prefix, route: routes[position] };
      })
      .filter(edit => [...from.columns].some(([name, column]) => changesColumn(edit, name, column)));
    if (edits.length === 0) return from;
    const columns = new Map([...from.columns].map(([name, column]) => [name, this.spliceColumn(name, column, edits)]));
    const table = { ...from, prefixes: splicePrefixes(from.prefixes, edits), columns };
    registerLiveTable(table, { from, changed: edits.map(({ prefix }) => prefix) });
    return table;
  }

  private spliceColumn(name: string, column: Column, allEdits: RowEdit[]): Column {
    const edits = allEdits.filter(edit => changesColumn(edit, name, column));
    if (edits.length === 0) return column;
    const known = this.codes.get(name) ?? new Map(column.values.map((value, code) => [value, code]));
    this.codes.set(name, known);
    const added: Column['values'] = [];
    // V8 would answer a stream of large ordinary arrays with full collections. It does not count shared ones.
    retireSharedMemory(column.codes.byteLength);
    const codes = splice(column.codes, sharedWords, edits, ({ route }) => {
      const value = COLUMNS[name](route!);
      if (!known.has(value)) known.set(value, column.values.length + added.push(value) - 1);
      return [known.get(value)!];
    });
    return { values: added.length > 0 ? column.values.concat(added) : column.values, codes };
  }
}

function changesColumn(edit: RowEdit, name: string, column: Column): boolean {
  return growthOf(edit) !== 0 || (edit.route !== undefined && COLUMNS[name](edit.route) !== cellOf(column, edit.at));
}

function countValues({ columns }: PrefixTable): number {
  return [...columns.values()].reduce((sum, { values }) => sum + values.length, 0);
}

function splicePrefixes(prefixes: PrefixArrays, allEdits: RowEdit[]): PrefixArrays {
  const edits = allEdits.filter(edit => growthOf(edit) !== 0);
  if (edits.length === 0) return prefixes;
  const lengths = splice(prefixes.lengths, newBytes, edits, ({ prefix }) => [prefix.length]);
  return {
    size: lengths.length,
    words: splice(prefixes.words, newWords, edits, ({ prefix }) => prefix.words, 4),
    lengths,
    isIpv6: splice(prefixes.isIpv6, newBytes, edits, ({ prefix }) => [Number(prefix.family === 'ipv6')]),
  };
}
