// The rows that CSV, JSON and xlsx all come down to, and the columns that say what kind of table they are.
import { listFirst, quote } from '../../../support/errors.js';
import type { ParseContext, RecordLocation, TableMapping } from '../../format.js';

/** Text is trimmed. A cell is a number only if its format says that it is one. */
export type Cell = string | number | undefined;

/** A line number, or a function that describes the row while it is being visited. */
export type RowLocation = number | (() => RecordLocation);

export type RowVisitor = (cells: Cell[], location: RowLocation) => void;

export interface Table {
  /** Names the input in messages, with its page or sheet. */
  context: ParseContext;
  /** As they are written. A table without a header has its positions as headings. */
  headings: string[];
  headerLine?: number;
  /** The columns have no order, so they cannot be named by position. */
  unordered?: boolean;
  /** Parses a number that is written as text, or throws an InputError. NaN means no value. */
  readNumber(text: string): number;
  /** An upper bound of the number of rows, where one is cheap to find. */
  maxRows?(): number;
  /** Visits the data rows, and reports malformed ones to the context. A row may have holes. */
  forEachRow(visit: RowVisitor): void;
}

export const isEmpty = (cell: Cell): cell is undefined | '' => cell === undefined || cell === '';

export const textOf = (cell: Cell): string => (typeof cell === 'string' ? cell : String(cell ?? ''));

export const lowerCased = (names: string[]): string[] => names.map(name => name.toLowerCase());

export type TableKind = 'prefix' | 'range' | 'cost' | 'property' | 'links';

export interface KindRule {
  kind: TableKind;
  needs: string[];
  needsOneOf?: string[];
}

/** A table is of the first kind whose columns it has. */
const KINDS: KindRule[] = [
  { kind: 'prefix', needs: ['prefix', 'pid'] },
  { kind: 'cost', needs: ['src', 'dst'] },
  { kind: 'property', needs: ['entity'] },
  { kind: 'prefix', needs: ['prefix'] },
  { kind: 'range', needs: ['first', 'last'] },
  { kind: 'links', needs: ['from', 'to'], needsOneOf: ['metric', 'weight', 'cost', 'delay', 'bandwidth', 'loss'] },
];

/** The columns that identify a row. */
export const KEY_COLUMNS = ['prefix', 'first', 'last', 'src', 'dst', 'entity', 'from', 'to'];

export const WANTED_COLUMNS =
  'the columns prefix and pid, or first and last, or src and dst, or from, to and metric, or entity';

/**
 * Finds the kind from the column names, in lower case. Key columns that a mapping has `made` decide before those that
 * the table happens to have.
 */
export function kindOf(keys: string[], made: string[] = []): KindRule | undefined {
  const has = (key: string) => keys.includes(key);
  const fitting = KINDS.filter(({ needs, needsOneOf }) => needs.every(has) && (needsOneOf?.some(has) ?? true));
  const madeKeys = made.filter(key => KEY_COLUMNS.includes(key));
  return madeKeys.length === 0 ? fitting[0] : fitting.find(({ needs }) => needs.some(key => madeKeys.includes(key)));
}

export type ColumnRule = NonNullable<TableMapping['column']>[number];

/** The names that a column is read from. It has none if it has a fixed value. */
export const sourcesOf = ({ name, from, value }: ColumnRule): string[] => from ?? (value === undefined ? [name] : []);

/** The headings, positions and paths that a mapping reads. */
export function namesReadBy(mapping: TableMapping | undefined): string[] {
  const columns = (mapping?.column ?? []).flatMap(sourcesOf);
  return [...columns, ...(mapping?.where ?? []).map(({ column }) => column)];
}

export const isPosition = (name: string): boolean => /^[1-9]\d{0,4}$/.test(name);

const MAX_LISTED = 40;

/** Lists names for a message. */
export function listed(names: Iterable<string>): string {
  const distinct = [...new Set(names)].filter(Boolean);
  return listFirst(distinct, MAX_LISTED, quote) || 'none';
}
