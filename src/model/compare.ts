// Compares two versions of a network map or of a cost matrix. Update patches and impacts come from this comparison.
// A change can touch millions of entries, so the differences are walked in place, without an object for each.
import { WIDTH, type Family, type Prefix } from './address.js';
import { knownChanges, type ListChanges } from './map-changes.js';
import { pidNumber } from './names.js';
import { prefixAt, type FamilyIndex } from './prefix-index.js';
import type { CostMatrix, NetworkMapData } from './resource-data.js';

/** A PID with its numbers in two versions of a network map. The number is -1 in a version that lacks the PID. */
export interface MatchedPid {
  name: string;
  before: number;
  after: number;
}

/** Matches two sorted lists of PID names. The result holds every name once, and is sorted too. */
export function matchPids(before: string[], after: string[]): MatchedPid[] {
  const pids: MatchedPid[] = [];
  let oldPid = 0;
  let newPid = 0;
  while (oldPid < before.length || newPid < after.length) {
    const name = newPid === after.length || before[oldPid] < after[newPid] ? before[oldPid] : after[newPid];
    pids.push({ name, before: before[oldPid] === name ? oldPid++ : -1, after: after[newPid] === name ? newPid++ : -1 });
  }
  return pids;
}

/** The PIDs that may differ between two versions of a network map, sorted. Without a history, these are all of them. */
export function changedPids(before: NetworkMapData, after: NetworkMapData): MatchedPid[] {
  const changes = knownChanges(before, after);
  if (changes && before.pids === after.pids) {
    const numbers = [...changes.keys()].sort().map(name => pidNumber(after.pids, name));
    return numbers.map(pid => ({ name: after.pids[pid], before: pid, after: pid }));
  }
  const pids = matchPids(before.pids, after.pids);
  return changes ? pids.filter(pid => pid.before < 0 || pid.after < 0 || changes.has(pid.name)) : pids;
}

/** The length of a run of equal prefixes after which the caller gets a chance to let other work run. */
const PREFIXES_PER_PAUSE = 4096;

/** One PID's prefixes of one address family, in one version of a network map. */
interface PidPrefixes {
  pids: string[];
  index: FamilyIndex;
  /** Entries of the index, in its order. */
  entries: Uint32Array;
}

/**
 * A cursor over the prefixes of one address family that a PID gained or lost, in address order. To compare two whole
 * network maps, walk one for each family of each PID that `changedPids` returns.
 */
export class PrefixComparison {
  private readonly before: PidPrefixes;
  private readonly after: PidPrefixes;
  /** How many prefixes of each version the cursor has passed. */
  private passedBefore = 0;
  private passedAfter = 0;
  private isGain = false;
  /** Where the differences are, if the history tells, and how many of each kind the cursor has passed. */
  private readonly known: ListChanges | undefined;
  private readonly passed = { lost: 0, gained: 0 };

  constructor(before: NetworkMapData, after: NetworkMapData, pid: MatchedPid, family: Family) {
    this.before = prefixesOf(before, pid.before, family);
    this.after = prefixesOf(after, pid.after, family);
    const changes = knownChanges(before, after);
    this.known = changes && (changes.get(pid.name)?.[family] ?? { lost: [], gained: [] });
  }

  get countBefore(): number {
    return this.before.entries.length;
  }

  get countAfter(): number {
    return this.after.entries.length;
  }

  /** Advances to the next difference. After a long run of equal prefixes it returns 'pause' instead: call it again. */
  next(): 'gained' | 'lost' | 'pause' | 'done' {
    const { before, after, countBefore, countAfter } = this;
    if (this.known) this.skipToDifference(this.known);
    let order = 0;
    while (this.passedBefore < countBefore && this.passedAfter < countAfter) {
      const oldEntry = before.entries[this.passedBefore];
      order = compareEntries(before.index, oldEntry, after.index, after.entries[this.passedAfter]);
      if (order !== 0) break;
      this.passedBefore++;
      this.passedAfter++;
      if (this.passedAfter % PREFIXES_PER_PAUSE === 0) return 'pause';
    }
    if (this.passedBefore === countBefore && this.passedAfter === countAfter) return 'done';
    this.isGain = order > 0 || this.passedBefore === countBefore;
    if (this.isGain) this.passedAfter++;
    else this.passedBefore++;
    const step = this.isGain ? 'gained' : 'lost';
    this.passed[step]++;
    return step;
  }

  /** The position of the current prefix in the PID's list, once all earlier differences are applied to that list. */
  get position(): number {
    return this.isGain ? this.passedAfter - 1 : this.passedAfter;
  }

  prefix(): Prefix {
    return prefixAt((this.isGain ? this.after : this.before).index, this.currentEntry());
  }

  /** The prefix at a position of the PID's new list, wherever the cursor is. */
  prefixAfter(position: number): Prefix {
    return prefixAt(this.after.index, this.after.entries[position]);
  }

  /**
   * Says what happened to the current prefix in the whole map. A moved prefix is lost by one PID and gained by another.
   */
  kind(): 'added' | 'removed' | 'moved' {
    if (this.otherPid() !== undefined) return 'moved';
    return this.isGain ? 'added' : 'removed';
  }

  /** The PID that the current prefix moved from or to, if any. This takes a search, which a patch does not need. */
  otherPid(): string | undefined {
    const own = this.isGain ? this.after : this.before;
    const other = this.isGain ? this.before : this.after;
    const entry = findEqualEntry(other.index, own.index, this.currentEntry());
    return entry < 0 ? undefined : other.pids[other.index.values[entry]];
  }

  private skipToDifference({ lost, gained }: ListChanges): void {
    const equal = Math.min(
      (lost[this.passed.lost] ?? this.countBefore) - this.passedBefore,
      (gained[this.passed.gained] ?? this.countAfter) - this.passedAfter,
    );
    this.passedBefore += equal;
    this.passedAfter += equal;
  }

  private currentEntry(): number {
    return this.isGain ? this.after.entries[this.passedAfter - 1] : this.before.entries[this.passedBefore - 1];
  }
}

function prefixesOf({ pids, prefixes, members }: NetworkMapData, pid: number, family: Family): PidPrefixes {
  const { starts, entries } = members[family];
  return {
    pids,
    index: prefixes[family],
    entries: pid < 0 ? entries.subarray(0, 0) : entries.subarray(starts[pid], starts[pid + 1]),
  };
}

/** Orders the entries of two indexes as each index orders its own: by address, then by length. */
export function compareEntries(one: FamilyIndex, entry: number, other: FamilyIndex, otherEntry: number): number {
  const width = WIDTH[one.family];
  for (let word = 0; word < width; word++) {
    const difference = one.words[entry * width + word] - other.words[otherEntry * width + word];
    if (difference !== 0) return difference;
  }
  return one.lengths[entry] - other.lengths[otherEntry];
}

/** Returns the entry of `index` that has the same prefix as an entry of another index, or -1. */
function findEqualEntry(index: FamilyIndex, other: FamilyIndex, otherEntry: number): number {
  let low = 0;
  let high = index.lengths.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const order = compareEntries(index, middle, other, otherEntry);
    if (order === 0) return middle;
    if (order < 0) low = middle + 1;
    else high = middle;
  }
  return -1;
}

/** A cost matrix, with the PID names of the network map that it was built on. */
export interface PidCosts {
  pids: string[];
  matrix: CostMatrix;
}

/** Receives one pair whose cost differs. `destination` is a position in `destinations`, and a missing cost is NaN. */
export type CostVisitor = (
  kind: 'added' | 'removed' | 'changed',
  destination: number,
  before: number,
  after: number,
) => void;

/** Compares two cost matrices one source at a time, so that the caller can let other work run between rows. */
export class CostComparison {
  /** The PIDs that have a row in either version, sorted by name. */
  readonly sources: MatchedPid[];
  /** The PIDs that have a column in either version, sorted by name. */
  readonly destinations: MatchedPid[];
  private readonly before: CostMatrix;
  private readonly after: CostMatrix;
  /** The column of each destination in each version, or -1. */
  private readonly columnsBefore: Int32Array;
  private readonly columnsAfter: Int32Array;
  /** Whether each destination's position is its column in both versions, as it is unless PIDs come or go. */
  private readonly hasSameColumns: boolean;

  constructor(before: PidCosts, after: PidCosts) {
    this.before = before.matrix;
    this.after = after.matrix;
    const pids = matchPids(before.pids, after.pids);
    const presentIn = (side: 'rowOf' | 'columnOf') =>
      pids.filter(pid => slotOf(this.before[side], pid.before) >= 0 || slotOf(this.after[side], pid.after) >= 0);
    this.sources = presentIn('rowOf');
    this.destinations = presentIn('columnOf');
    this.columnsBefore = Int32Array.from(this.destinations, pid => slotOf(this.before.columnOf, pid.before));
    this.columnsAfter = Int32Array.from(this.destinations, pid => slotOf(this.after.columnOf, pid.after));
    this.hasSameColumns = this.columnsBefore.every((column, at) => column === at && this.columnsAfter[at] === at);
  }

  /**
   * Visits the costs of one source that differ in one calendar interval. Returns whether the source still has a cost.
   */
  compareRow(source: MatchedPid, visit: CostVisitor, interval = 0): boolean {
    const { columnsBefore, columnsAfter } = this;
    const oldRow = costRow(this.before, source.before, interval);
    const newRow = costRow(this.after, source.after, interval);
    const isAligned = this.hasSameColumns && oldRow.length > 0 && newRow.length > 0;
    let hasCosts = false;
    for (let at = 0; at < columnsAfter.length; at++) {
      if (isAligned) {
        const start = at;
        at = endOfEqualRun(oldRow, newRow, at);
        hasCosts ||= at > start;
        if (at === columnsAfter.length) break;
      }
      const oldCost = oldRow.length > 0 && columnsBefore[at] >= 0 ? oldRow[columnsBefore[at]] : NaN;
      const newCost = newRow.length > 0 && columnsAfter[at] >= 0 ? newRow[columnsAfter[at]] : NaN;
      if (!Number.isNaN(newCost)) {
        hasCosts = true;
        if (newCost !== oldCost) visit(Number.isNaN(oldCost) ? 'added' : 'changed', at, oldCost, newCost);
      } else if (!Number.isNaN(oldCost)) {
        visit('removed', at, oldCost, newCost);
      }
    }
    return hasCosts;
  }
}

/** Returns the first position from `at` on where the rows differ or lack a cost. Most of a comparison is this loop. */
function endOfEqualRun(one: Float64Array, other: Float64Array, at: number): number {
  const { length } = one;
  while (at < length && one[at] === other[at]) at++;
  return at;
}

/** Returns a PID's row or column, or -1 if it has none or is not in this version. */
function slotOf(slots: Int32Array, pid: number): number {
  return pid < 0 ? -1 : slots[pid];
}

/** Returns the costs of one source, indexed by column. The array is empty if the PID has no row. */
export function costRow(
  { rowOf, rows, columns, intervals, values }: CostMatrix,
  pid: number,
  interval = 0,
): Float64Array {
  const row = slotOf(rowOf, pid);
  if (row < 0) return values.subarray(0, 0);
  const start = ((interval % intervals) * rows + row) * columns;
  return values.subarray(start, start + columns);
}
