// Keeps the record of changes within its bound. The resource and cause with the most entries gives way first, so a flow
// of BGP changes cannot push out a commit or the change of a file.
import { COUNT_NAMES, type DataChange } from '../model/impact.js';

export const MAX_CHANGES = 1000;
/** A resource and cause with this many entries or fewer is not busy, and the oldest entry of all goes instead. */
const BUSY_ABOVE = 20;
/** The counts are of type uint32. */
const MAX_COUNT = 2 ** 32 - 1;

/** Shortens the list, which has the oldest entry first, to its bound. */
export function trimChanges(changes: DataChange[], limit = MAX_CHANGES): void {
  while (changes.length > limit) {
    const group = largestGroup(changes);
    if (group.length <= BUSY_ABOVE) changes.splice(0, changes.length - limit);
    else if (changes[group[0]]['source-id'] === undefined) changes.splice(group[0], 1);
    else mergeClosest(changes, group);
  }
}

/** The positions of the entries of one resource and one source, or of one resource and all commits. */
function largestGroup(changes: DataChange[]): number[] {
  const groups = new Map<string, number[]>();
  let largest: number[] = [];
  for (const [position, change] of changes.entries()) {
    const key = `${change['resource-id']} ${change['source-id'] ?? ''}`;
    const group = groups.get(key) ?? [];
    groups.set(key, group);
    if (group.push(position) > largest.length) largest = group;
  }
  return largest;
}

/** Merges the two neighbours that span the least time for their age. The record so gets coarser towards the past. */
function mergeClosest(changes: DataChange[], group: number[]): void {
  const ends = group.map(position => Date.parse(changes[position].time));
  const now = ends.at(-1)!;
  let best = 0;
  let leastSpan = Infinity;
  for (let at = 0; at + 1 < group.length; at++) {
    const firstTime = changes[group[at]]['first-time'];
    const start = firstTime === undefined ? ends[at] : Date.parse(firstTime);
    const span = Math.abs(ends[at + 1] - start) / (Math.abs(now - start) + 1);
    if (span >= leastSpan) continue;
    best = at;
    leastSpan = span;
  }
  changes[group[best + 1]] = merge(changes[group[best]], changes[group[best + 1]]);
  changes.splice(group[best], 1);
}

/** The counts are added up, and the examples are those of the larger change. */
function merge(earlier: DataChange, later: DataChange): DataChange {
  const meanSize = (change: DataChange) =>
    COUNT_NAMES.reduce((sum, name) => sum + (change[name] ?? 0), 0) / (change.merged ?? 1);
  const merged: DataChange = {
    ...earlier,
    ...later,
    'first-time': earlier['first-time'] ?? earlier.time,
    merged: Math.min(MAX_COUNT, (earlier.merged ?? 1) + (later.merged ?? 1)),
  };
  if (earlier.example && meanSize(earlier) > meanSize(later)) merged.example = earlier.example;
  const others = new Set([earlier, later].flatMap(change => change['other-source-id'] ?? []));
  if (others.size > 0) merged['other-source-id'] = [...others];
  for (const name of COUNT_NAMES)
    if (name in merged) merged[name] = Math.min(MAX_COUNT, (earlier[name] ?? 0) + (later[name] ?? 0));
  return merged;
}
