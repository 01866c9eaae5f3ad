// The change of a full network map, from its two prefix indexes.
import { FAMILIES, WIDTH, formatPrefix, type Family } from '../../model/address.js';
import { prefixAt, type FamilyIndex } from '../../model/prefix-index.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import { operation, pointerTo } from './json-patch.js';
import { pairPids } from './pids.js';

/** How many entries are compared before the caller gets a chance to pause. */
const ENTRIES_IN_A_STEP = 4096;

/** One PID's prefixes of one family, in the order of the document. */
interface Group {
  index: FamilyIndex;
  entries: Uint32Array;
}

/** Orders entries of two indexes as each index orders its own. */
function compareEntries(one: FamilyIndex, entry: number, other: FamilyIndex, otherEntry: number): number {
  const width = WIDTH[one.family];
  for (let word = 0; word < width; word++) {
    const difference = one.words[entry * width + word] - other.words[otherEntry * width + word];
    if (difference !== 0) return difference;
  }
  return one.lengths[entry] - other.lengths[otherEntry];
}

function groupOf({ prefixes, members }: NetworkMapData, pid: number, family: Family): Group {
  const { starts, entries } = members[family];
  return {
    index: prefixes[family],
    entries: pid < 0 ? entries.subarray(0, 0) : entries.subarray(starts[pid], starts[pid + 1]),
  };
}

function textOf({ index, entries }: Group, position: number): string {
  return formatPrefix(prefixAt(index, entries[position]));
}

/** Adds a group that was not there. Its first prefixes go in one operation. */
function* wholeGroup(group: Group, path: string): Iterable<string> {
  for (let start = 0; start < group.entries.length; start += ENTRIES_IN_A_STEP) {
    const length = Math.min(ENTRIES_IN_A_STEP, group.entries.length - start);
    const texts = Array.from({ length }, (_, at) => textOf(group, start + at));
    if (start === 0) yield operation('add', path, texts);
    else yield* texts.map(text => operation('add', `${path}/-`, text));
  }
}

function* groupChanges(before: Group, after: Group, path: string): Iterable<string> {
  if (before.entries.length === 0) return yield* wholeGroup(after, path);
  if (after.entries.length === 0) return yield operation('remove', path);
  let [old, fresh] = [0, 0];
  while (old < before.entries.length || fresh < after.entries.length) {
    let order = old === before.entries.length ? 1 : -1;
    if (old < before.entries.length && fresh < after.entries.length) {
      order = compareEntries(before.index, before.entries[old], after.index, after.entries[fresh]);
    }
    if (order < 0) yield operation('remove', `${path}/${fresh}`);
    else if (order > 0) yield operation('add', `${path}/${fresh}`, textOf(after, fresh));
    else if (fresh % ENTRIES_IN_A_STEP === 0) yield '';
    if (order <= 0) old++;
    if (order >= 0) fresh++;
  }
}

/** The operations of a JSON patch for "network-map", with empty strings between them. */
export function* prefixChanges(before: NetworkMapData, after: NetworkMapData): Iterable<string> {
  for (const pid of pairPids(before.pids, after.pids)) {
    const path = pointerTo('/network-map', pid.name);
    if (pid.before < 0) yield operation('add', path, {});
    if (pid.after < 0) yield operation('remove', path);
    else {
      for (const family of FAMILIES) {
        yield* groupChanges(
          groupOf(before, pid.before, family),
          groupOf(after, pid.after, family),
          `${path}/${family}`,
        );
      }
    }
  }
}
