// Flattens JSON rows into cells. Each plain value gets the column of its dotted path, such as "site.slug".
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import type { TableMapping } from '../../format.js';
import { MAX_COLUMNS } from '../table/builders.js';
import { lowerCased, namesReadBy, type Cell } from '../table/table.js';
import { cellOfJson, isPlain, valueAt, type Scope } from './records.js';

/** The members that have been seen at one path. */
interface Member {
  path: string;
  column?: number;
  members: Map<string, Member>;
}

/** Gives the cells of JSON rows. It learns its headings from the rows, so they are complete after one pass. */
export interface JsonColumns {
  headings: string[];
  /** Some members got no column, because there are too many. */
  isTruncated?: boolean;
  cellsOf(record: Json, scope: Scope): Cell[];
}

export class RecordColumns implements JsonColumns {
  readonly headings: string[] = [];
  isTruncated = false;
  private readonly root: Member = { path: '', members: new Map() };
  private readonly wanted: { name: string; steps: string[]; column?: number }[];
  private readonly limit: number;
  private memberCount = 0;

  constructor(mapping: TableMapping | undefined) {
    this.wanted = [...new Set(namesReadBy(mapping))].map(name => ({ name, steps: name.split('.') }));
    this.limit = MAX_COLUMNS - this.wanted.length - (mapping?.column?.length ?? 0);
  }

  cellsOf(record: Json, scope: Scope): Cell[] {
    const cells: Cell[] = [];
    // A plain row, as in a list of prefixes, is the column "1".
    const own = isJsonObject(record) ? record : { 1: record };
    this.flatten(own, this.root, cells);
    this.flatten(scope.inherited, this.root, cells, own);
    for (const wanted of this.wanted) {
      if (wanted.column !== undefined && cells[wanted.column] !== undefined) continue;
      const value = lookUp(wanted.steps, own, scope);
      const cell = cellOfJson(value);
      // A null shows that the column exists, which a filter for empty cells needs.
      if (cell === undefined && value !== null) continue;
      wanted.column ??= this.columnNamed(wanted.name);
      cells[wanted.column] = cell;
    }
    return cells;
  }

  private columnNamed(name: string): number {
    const at = this.headings.includes(name)
      ? this.headings.indexOf(name)
      : lowerCased(this.headings).indexOf(name.toLowerCase());
    return at < 0 ? this.headings.push(name) - 1 : at;
  }

  /** The members of `hiding` are left out, even where they are null. */
  private flatten(object: JsonObject, outer: Member, cells: Cell[], hiding?: JsonObject): void {
    for (const name in object) {
      const value = object[name];
      if (value === null || (hiding && Object.hasOwn(hiding, name))) continue;
      const member = outer.members.get(name) ?? this.addMember(outer, name);
      if (!member) continue;
      if (isJsonObject(value)) this.flatten(value, member, cells);
      else if (isPlain(value) || (value as Json[]).every(isPlain)) {
        if (member.column === undefined && this.headings.length >= this.limit) this.isTruncated = true;
        else cells[(member.column ??= this.columnNamed(member.path))] ??= cellOfJson(value);
      }
    }
  }

  private addMember(outer: Member, name: string): Member | undefined {
    if (this.memberCount >= 4 * MAX_COLUMNS) {
      this.isTruncated = true;
      return undefined;
    }
    const member = { path: outer === this.root ? name.trim() : `${outer.path}.${name}`, members: new Map() };
    outer.members.set(name, member);
    this.memberCount++;
    return member;
  }
}

/** A path starts in the row, or else in the nearest parent that has its first member. */
function lookUp(steps: string[], record: JsonObject, scope: Scope): Json | undefined {
  const hasFirst = (object: JsonObject) => valueAt(object, [steps[0]]) !== undefined;
  if (hasFirst(record)) return valueAt(record, steps);
  if (steps.length === 1) return valueAt(scope.inherited, steps);
  for (let at: Scope | undefined = scope; at; at = at.outer) {
    if (at.parent && Object.hasOwn(at.parent, steps[0])) return valueAt(at.parent, steps);
  }
  return undefined;
}

/** The columns of a matrix: first the source, which is the row's key or else its first member, then the other members. */
export class MatrixColumns implements JsonColumns {
  readonly headings = ['key'];
  private readonly columns = new Map<string, number>();

  cellsOf(record: Json, { keys }: Scope): Cell[] {
    const members = isJsonObject(record) ? Object.entries(record) : [];
    const cells = [cellOfJson(keys.at(-1) ?? members.shift()?.[1])];
    for (const [name, value] of members) {
      const column = this.columns.get(name) ?? this.headings.push(name) - 1;
      this.columns.set(name, column);
      // A structure stays visible, so that it is reported as no number.
      cells[column] = isPlain(value) ? cellOfJson(value) : JSON.stringify(value);
    }
    return cells;
  }
}
