// Finds the differences between two versions of a network map from the newer one's history, without a full comparison.
import { memoize } from '../support/memoize.js';
import type { Family } from './address.js';
import { changedSince } from './prefix-history.js';
import { searchIndex } from './prefix-index.js';
import { countWhile } from './prefix-list.js';
import type { NetworkMapData } from './resource-data.js';

/** The positions of the prefixes that a PID has lost in its old list, and has gained in its new one. Both ascend. */
export interface ListChanges {
  lost: number[];
  gained: number[];
}

/** By the name of each PID whose prefixes differ. */
export type MapChanges = Map<string, Record<Family, ListChanges>>;

/** By the tag of the older version. */
const changesTo = memoize((_map: NetworkMapData) => new Map<string, MapChanges | undefined>());

/** It is undefined if `after` does not remember `before`. */
export function knownChanges(before: NetworkMapData, after: NetworkMapData): MapChanges | undefined {
  const known = changesTo(after);
  if (!known.has(before.tag)) known.set(before.tag, findChanges(before, after));
  return known.get(before.tag);
}

function findChanges(before: NetworkMapData, after: NetworkMapData): MapChanges | undefined {
  const prefixes = changedSince(after.history, before.tag);
  if (!prefixes) return undefined;
  const changes: MapChanges = new Map();
  const listsOf = (name: string) => {
    if (!changes.has(name)) changes.set(name, { ipv4: { lost: [], gained: [] }, ipv6: { lost: [], gained: [] } });
    return changes.get(name)!;
  };
  for (const prefix of prefixes) {
    const { family } = prefix;
    const [old, fresh] = [before, after].map(map => {
      const { at, found } = searchIndex(map.prefixes[family], prefix);
      return found ? placeOf(map, family, at) : undefined;
    });
    if (old?.name === fresh?.name) continue;
    if (old) listsOf(old.name)[family].lost.push(old.position);
    if (fresh) listsOf(fresh.name)[family].gained.push(fresh.position);
  }
  return changes;
}

/** The PID of an entry, and the entry's position in that PID's list. */
function placeOf(map: NetworkMapData, family: Family, entry: number): { name: string; position: number } {
  const pid = map.prefixes[family].values[entry];
  const { starts, entries } = map.members[family];
  const position = countWhile(starts[pid + 1] - starts[pid], at => entries[starts[pid] + at] < entry);
  return { name: map.pids[pid], position };
}
