// Builds prefix tables and property tables: each row has a key, and its other cells stay text.
import { WIDTH, type Prefix } from '../../../model/address.js';
import type { PrefixTable, PropertyTable } from '../../../model/dataset.js';
import { InputError, quote } from '../../../support/errors.js';
import { prefixesIn, prefixesOfRange, withLength } from './addresses.js';
import { PrefixTableBuilder, PropertyTableBuilder } from './builders.js';
import type { DatasetBuilder, Layout } from './layout.js';
import { isEmpty, textOf, type Cell } from './table.js';

/** One range can be 254 prefixes, so without a limit a small file could fill the memory. */
const MAX_PREFIXES_PER_ROW = 16;
const FREE_PREFIXES = 1_000_000;

/** Headings of columns that may say how far a block reaches. */
const EXTENT = /mask|cidr|bits|size|hosts|len(gth)?($|[^a-z])|(^|[^a-z])(end|last|broadcast)($|[^a-z])/;
const FORMULA_ERROR = /^#(N\/A$|[A-Z/0]+[!?]$)/;

/** The columns other than the keys, and a function that gives their values in a row. */
function otherColumns({ names, keys, positions }: Layout, keyColumns: string[]) {
  const kept = [...keys.keys()].filter(at => !keyColumns.includes(keys[at]));
  // Columns that share a heading get their position added to it, so that neither is picked by accident.
  const nameAt = (at: number) =>
    keys.indexOf(keys[at]) === keys.lastIndexOf(keys[at]) ? names[at] : `${names[at]} (column ${positions[at]})`;
  return { names: kept.map(nameAt), valuesOf: (cells: Cell[]) => kept.map(at => textOf(cells[at]) || undefined) };
}

function requireKey(cells: Cell[], at: number, name: string): string {
  if (isEmpty(cells[at])) throw new InputError(`the ${name} is missing in ${quote(cells.join())}`);
  return textOf(cells[at]);
}

export function propertyBuilder(layout: Layout): DatasetBuilder {
  const keyAt = layout.keys.indexOf('entity');
  const { names, valuesOf } = otherColumns(layout, ['entity']);
  const table = new PropertyTableBuilder(names);
  return {
    add(cells) {
      table.add(requireKey(cells, keyAt, 'entity'), valuesOf(cells));
      return 1;
    },
    finish: provenance => withWarnings(table.finish(provenance), layout),
  };
}

export function prefixBuilder(layout: Layout, kind: 'prefix' | 'range'): DatasetBuilder {
  const { names, valuesOf } = otherColumns(layout, kind === 'range' ? ['first', 'last'] : ['prefix']);
  const prefixesOf = kind === 'range' ? rangeReader(layout) : prefixReader(layout);
  const table = new PrefixTableBuilder(names);
  let allowed = FREE_PREFIXES;
  return {
    add(cells) {
      const prefixes = prefixesOf(cells);
      allowed += MAX_PREFIXES_PER_ROW;
      if (table.prefixes.size + prefixes.length > allowed)
        throw new InputError(`the ranges give more than the limit of ${MAX_PREFIXES_PER_ROW} prefixes for each row`);
      const values = valuesOf(cells);
      for (const prefix of prefixes) table.add(prefix, values);
      return prefixes.length;
    },
    finish: provenance => withWarnings(table.finish(provenance), layout),
  };
}

function rangeReader({ keys }: Layout): (cells: Cell[]) => Prefix[] {
  const firstAt = keys.indexOf('first');
  const lastAt = keys.indexOf('last');
  return cells =>
    prefixesOfRange(requireKey(cells, firstAt, 'first address'), requireKey(cells, lastAt, 'last address'));
}

function prefixReader({ names, keys, context }: Layout): (cells: Cell[]) => Prefix[] {
  const prefixAt = keys.indexOf('prefix');
  const lengthsAt = ['length', 'netmask'].map(key => keys.indexOf(key)).filter(at => at >= 0);
  let unusedAt = [...keys.keys()].filter(at => !lengthsAt.includes(at) && EXTENT.test(keys[at]));
  return cells => {
    const text = requireKey(cells, prefixAt, 'prefix');
    const prefixes = prefixesIn(text);
    const [address] = prefixes;
    if (address.length < 32 * WIDTH[address.family] || /[/\s–-]/.test(text)) return prefixes;
    const [one, other = one] = lengthsAt
      .filter(at => !isEmpty(cells[at]))
      .map(at => withLength(address, textOf(cells[at])));
    if (one?.length !== other?.length) throw new InputError(`the length and the netmask of ${quote(text)} disagree`);
    if (one) return [one];
    const unused = unusedAt.find(at => /^\/?\d[\d.]*$|^[\da-f]*:[\da-f:]+$/i.test(textOf(cells[at])));
    if (unused !== undefined) {
      const advice = 'if it says how large the block is, map it to length or netmask, or use first and last';
      context.warn(
        `${quote(text)} is read as one address, and the column ${quote(names[unused])} is not used: ${advice}`,
      );
      unusedAt = [];
    }
    return prefixes;
  };
}

/** A lookup that failed in a spreadsheet would otherwise become a PID or a property without a word. */
function withWarnings<T extends PrefixTable | PropertyTable>(table: T, { context }: Layout): T {
  for (const [name, { values }] of table.columns) {
    const failed = values.find(value => typeof value === 'string' && FORMULA_ERROR.test(value));
    if (failed) context.warn(`the column ${quote(name)} holds ${quote(failed)}, the error of a spreadsheet's formula`);
  }
  return table;
}
