// Copies a network map with a few prefixes added, removed or moved to another PID.
import { WIDTH, type Family, type Prefix } from '../../model/address.js';
import { matchPids } from '../../model/compare.js';
import { pidNumber } from '../../model/names.js';
import { prefixAt, refinements, searchIndex, type FamilyIndex, type PrefixIndex } from '../../model/prefix-index.js';
import { countWhile } from '../../model/prefix-list.js';
import { growthOf, sharedWords, splice, spliceIndex, type IndexEdit } from '../../model/prefix-splice.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import { membersOf, networkMapOf, renumberPids } from './assemble.js';

type Members = NetworkMapData['members'][Family];

/** The number of a PID that is gone, until its prefixes have been reassigned. */
const NO_PID = 0xffff_ffff;

/**
 * Puts each of the sorted `prefixes` into the PID at the same position of `names`, or removes it if there is none.
 * `pids` are those of the new map.
 */
export function reassign(
  map: NetworkMapData,
  pids: string[],
  prefixes: Prefix[],
  names: (string | undefined)[],
): NetworkMapData {
  const hasSamePids = pids === map.pids;
  const indexes = hasSamePids ? map.prefixes : withPids(map, pids);
  const [ipv4, ipv6] = [indexes.ipv4, indexes.ipv6].map(before => {
    const edits = prefixes.flatMap((prefix, position): IndexEdit[] => {
      if (prefix.family !== before.family) return [];
      const { at, found } = searchIndex(before, prefix);
      const name = names[position];
      const value = name === undefined ? -1 : pidNumber(pids, name);
      return value === (found ? before.values[at] : -1)
        ? []
        : [{ at, removes: found, inserts: value >= 0, prefix, value }];
    });
    const index = spliceIndex(before, edits);
    // An entry that comes or goes renumbers all later ones, so the members are then sorted anew.
    const onlyMoves = hasSamePids && edits.every(edit => growthOf(edit) === 0);
    const members = onlyMoves ? moveMembers(map.members[index.family], before, edits) : membersOf(index, pids.length);
    return { index, members };
  });
  const members = { ipv4: ipv4.members, ipv6: ipv6.members };
  return networkMapOf(map.resourceId, pids, { ipv4: ipv4.index, ipv6: ipv6.index }, members);
}

function withPids(map: NetworkMapData, pids: string[]): PrefixIndex {
  const numbers = new Uint32Array(map.pids.length);
  for (const { before, after } of matchPids(map.pids, pids))
    if (before >= 0) numbers[before] = after < 0 ? NO_PID : after;
  return renumberPids(map.prefixes, numbers);
}

function moveMembers(members: Members, before: FamilyIndex, moves: IndexEdit[]): Members {
  if (moves.length === 0) return members;
  const { starts, entries } = members;
  const editOf = (pid: number, entry: number, inserts: boolean) => {
    const at = starts[pid] + countWhile(starts[pid + 1] - starts[pid], place => entries[starts[pid] + place] < entry);
    return { at, inserts, removes: !inserts, pid, entry };
  };
  const edits = moves
    .flatMap(({ at: entry, value }) => [editOf(before.values[entry], entry, false), editOf(value, entry, true)])
    .sort((one, other) => one.pid - other.pid || one.entry - other.entry);
  const newStarts = sharedWords(starts.length);
  for (let pid = 0, next = 0, growth = 0; pid < starts.length; pid++) {
    while (next < edits.length && edits[next].pid < pid) growth += growthOf(edits[next++]);
    newStarts[pid] = starts[pid] + growth;
  }
  return { starts: newStarts, entries: splice(entries, sharedWords, edits, ({ entry }) => [entry]) };
}

/** Whether an index has entries beside its first `ignored` ones, and they do not cover all addresses. */
export function hasGapWithout(index: FamilyIndex, ignored: number): boolean {
  if (index.lengths.length === ignored) return false;
  const bits = BigInt(32 * WIDTH[index.family]);
  let covered = 0n;
  // The walk stops at the first gap, which real routing tables have early.
  for (let entry = ignored; entry < index.lengths.length;) {
    const prefix = prefixAt(index, entry);
    if (prefix.words.reduce((address, word) => (address << 32n) + BigInt(word), 0n) > covered) return true;
    covered += 1n << (bits - BigInt(prefix.length));
    entry = refinements(index, prefix).end;
  }
  return covered < 1n << bits;
}
