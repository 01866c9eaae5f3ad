// Remembers which prefixes have changed from one version of a routing table or a network map to the next, so that two
// recent versions can be compared without reading all of their prefixes.
import type { Prefix } from './address.js';
import type { Dataset, PrefixTable } from './dataset.js';
import { PrefixList, comparePrefixes, readPrefix, type PrefixArrays } from './prefix-list.js';

/** Older steps are forgotten beyond these limits. The last step is kept whatever its size. */
const MAX_STEPS = 256;
const MAX_PREFIXES = 20_000;

/** The last steps that led to one version, the oldest first. It is plain data, so it can cross threads. */
export interface PrefixHistory {
  /** The version that each step began at, and the position of the step's first prefix. */
  versions: string[];
  starts: number[];
  prefixes: PrefixArrays;
}

/** Adds the step that leads away from `version`, whose own history is `earlier`. */
export function extendHistory(earlier: PrefixHistory | undefined, version: string, changed: Prefix[]): PrefixHistory {
  const { versions = [], starts = [], prefixes = new PrefixList() } = earlier ?? {};
  let first = Math.max(0, versions.length + 1 - MAX_STEPS);
  while (first < versions.length && prefixes.size - starts[first] + changed.length > MAX_PREFIXES) first++;
  const forgotten = starts[first] ?? prefixes.size;
  const kept = prefixes.size - forgotten;
  const list = new PrefixList();
  list.reserve(kept + changed.length);
  list.append(prefixes, forgotten);
  for (const prefix of changed) list.push(prefix);
  return {
    versions: [...versions.slice(first), version],
    starts: [...starts.slice(first).map(start => start - forgotten), kept],
    prefixes: list.finish(),
  };
}

/** Every prefix that may have changed since `version`, sorted. It is undefined if the history does not reach it. */
export function changedSince(history: PrefixHistory | undefined, version: string): Prefix[] | undefined {
  const step = history?.versions.lastIndexOf(version) ?? -1;
  if (!history || step < 0) return undefined;
  const { prefixes, starts } = history;
  const count = prefixes.size - starts[step];
  return sortedDistinct(Array.from({ length: count }, (_, at) => readPrefix(prefixes, starts[step] + at)));
}

export function sortedDistinct(prefixes: Prefix[]): Prefix[] {
  const sorted = prefixes.toSorted(comparePrefixes);
  return sorted.filter((prefix, at) => at === 0 || comparePrefixes(sorted[at - 1], prefix) !== 0);
}

/** This stands beside a table and not in it, so that it is not stored with a reading. */
const liveTables = new WeakMap<Dataset, { version: string; history?: PrefixHistory }>();
let lastVersion = 0;

/**
 * Registers a table whose rows are sorted by prefix, with one row for each. `step` names the table that it was made
 * from, and the prefixes whose rows differ between the two.
 */
export function registerLiveTable(table: PrefixTable, step?: { from: PrefixTable; changed: Prefix[] }): void {
  const from = step && liveTables.get(step.from);
  const history = from && extendHistory(from.history, from.version, step.changed);
  liveTables.set(table, { version: String(++lastVersion), history });
}

export function isLiveTable(dataset: Dataset): boolean {
  return liveTables.has(dataset);
}

/** The prefixes whose rows may differ between two tables, of which either may be the newer. Undefined if unknown. */
export function changedRows(one: Dataset, other: Dataset): Prefix[] | undefined {
  const first = liveTables.get(one);
  const second = liveTables.get(other);
  if (!first || !second) return undefined;
  return changedSince(second.history, first.version) ?? changedSince(first.history, second.version);
}
