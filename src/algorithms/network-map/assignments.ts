// Collects which prefix belongs to which PID, source by source, and resolves the conflicts between those assignments.
import { FAMILIES, formatPrefix, type Prefix } from '../../model/address.js';
import { locateRow, type PrefixTable, type Skipped } from '../../model/dataset.js';
import { PrefixList } from '../../model/prefix-list.js';
import { quote } from '../../support/errors.js';
import type { SourceData } from '../algorithm.js';
import { rejectRow } from '../inputs.js';

/** The owner of a row that belongs to no PID. */
export const NO_OWNER = -1;

/** One source assigns the same prefix twice. */
interface Conflict {
  prefix: Prefix;
  /** The positions of the two assignments within their source. */
  rows: [number, number];
  owners: [string, string];
}

/**
 * Returns a negative number if the first assignment wins, a positive one if the second does, and 0 to pick the PID
 * whose name sorts first. It may throw.
 */
type ConflictResolver = (conflict: Conflict) => number;

/** Makes a resolver that accepts a prefix repeated in one PID, and rejects a prefix in two (RFC 7285 §11.2.2). */
export function rejectConflicts(reject: (message: string, rows: Conflict['rows']) => void): ConflictResolver {
  return ({ prefix, rows, owners: [first, second] }) => {
    if (first !== second)
      reject(`the prefix ${formatPrefix(prefix)} is in two PIDs, ${quote(first)} and ${quote(second)}`, rows);
    return 0;
  };
}

/** Makes the resolver of a table, whose error names both rows. */
export function rejectRowConflicts(source: SourceData<PrefixTable>, skipped: Skipped): ConflictResolver {
  const { dataset } = source;
  return rejectConflicts((message, [first, second]) =>
    rejectRow(source, skipped, `${locateRow(dataset, second)}: ${message}; see also ${locateRow(dataset, first)}`),
  );
}

/**
 * The prefixes of all sources, each with its owner. An owner is a PID as the data names it, before that name is
 * cleaned.
 */
export class PrefixAssignments {
  readonly prefixes = new PrefixList();
  /** For each position in `prefixes`, the number of its owner, or NO_OWNER. */
  ownerAt = new Int32Array(0);
  /** The owners' names. An owner's number is its position here. */
  readonly owners: string[] = [];
  /** The owners that have a PID even without a prefix. */
  readonly keptOwners: number[] = [];
  readonly ownerNumbers = new Map<string, number>();
  private readonly sources: { start: number; resolver: ConflictResolver }[] = [];

  /**
   * Starts the next source. Reserves room for its prefixes, and for the /0 of each family that may complete the map.
   */
  beginSource(resolver: ConflictResolver, expectedPrefixes = 0): void {
    this.prefixes.reserve(expectedPrefixes + FAMILIES.length);
    this.sources.push({ start: this.prefixes.size, resolver });
  }

  /** Returns the number of an owner, and registers the owner if it is new. */
  ownerNumber(name: string): number {
    if (!this.ownerNumbers.has(name)) this.ownerNumbers.set(name, this.owners.push(name) - 1);
    return this.ownerNumbers.get(name)!;
  }

  add(prefix: Prefix, owner: number): void {
    const position = this.prefixes.push(prefix);
    this.growOwners();
    this.ownerAt[position] = owner;
  }

  /** Adds all rows of a table, and asks for their owners in the order of the rows. */
  addRows({ prefixes }: PrefixTable, ownerOf: (row: number) => number): void {
    const start = this.prefixes.size;
    this.prefixes.append(prefixes);
    this.growOwners();
    for (let row = 0; row < prefixes.size; row++) this.ownerAt[start + row] = ownerOf(row);
  }

  /**
   * Chooses between two positions that hold the same prefix. A later source overrides an earlier one; within one source
   * its resolver decides. `pidOf` gives each owner's PID number, and those numbers follow the order of the names.
   */
  choose(earlier: number, later: number, pidOf: number[]): number {
    const { start, resolver } = this.sources.findLast(source => source.start <= later)!;
    if (earlier < start) return later;
    const first = this.ownerAt[earlier];
    const second = this.ownerAt[later];
    const order = resolver({
      prefix: this.prefixes.at(later),
      rows: [earlier - start, later - start],
      owners: [this.owners[first], this.owners[second]],
    });
    return (order || pidOf[first] - pidOf[second]) <= 0 ? earlier : later;
  }

  private growOwners(): void {
    if (this.ownerAt.length >= this.prefixes.size) return;
    const larger = new Int32Array(this.prefixes.lengths.length);
    larger.set(this.ownerAt);
    this.ownerAt = larger;
  }
}
