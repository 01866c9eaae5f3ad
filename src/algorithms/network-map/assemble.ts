// Builds a network map from the assignments of prefixes to PIDs, and makes it complete (RFC 7285 §11.2.2).
import { isDeepStrictEqual } from 'node:util';
import { FAMILIES, type Family } from '../../model/address.js';
import { distinctNames } from '../../model/names.js';
import { buildPrefixIndex, type FamilyIndex, type PrefixIndex } from '../../model/prefix-index.js';
import { defaultRoute } from '../../model/prefix-list.js';
import type { NetworkMapData, ResourceData } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
import { sharedArray } from '../../model/shared-memory.js';
import { InputError } from '../../support/errors.js';
import { requireHeap } from '../../support/heap.js';
import type { AlgorithmInput } from '../algorithm.js';
import { partsOfIndex, tagAfter } from '../tags.js';
import type { PrefixAssignments } from './assignments.js';

export type NetworkMapSpec = SpecOf<'network-map'>;

/** The heap that naming, sorting and encoding take for each PID. */
const BYTES_PER_PID = 200;

/** For each prefix length, the fraction of the address space that one such prefix covers. */
const FRACTIONS = Float64Array.from({ length: 129 }, (_, length) => 2 ** -length);

/** The check of every algorithm that assembles a map of its own: such a map cannot be a filtered one. */
export function requireFullMap({ filtered }: NetworkMapSpec): void {
  if (!filtered) return;
  throw new InputError(
    'a filtered network map is a view of a full one: use from-dependency, and name that map in dependency ' +
      '(RFC 7285 §11.3.1.5)',
  );
}

/** A network map, and what an update must know about how it came about. */
export interface AssembledMap {
  map: NetworkMapData;
  /** The number of each owner. */
  owners: Map<string, number>;
  /** By owner: the name of its PID, and how many assignments name it, including those that others override. */
  pidNames: string[];
  counts: Int32Array;
  /** The families that were completed with a /0 in the default PID. */
  incomplete: Family[];
}

/**
 * Names the PIDs and indexes their prefixes. An address family that is only partly covered gets a /0 in `defaultPid`.
 */
export function assembleNetworkMap(
  assignments: PrefixAssignments,
  defaultPid: string,
  { spec, previous }: AlgorithmInput,
): AssembledMap {
  const { length: pidCount } = assignments.owners;
  requireHeap(BYTES_PER_PID * pidCount, `a map of ${pidCount} PIDs`);
  const names = distinctNames(assignments.owners);
  const pidNames = assignments.owners.map(text => names.get(text)!);
  const incomplete = FAMILIES.filter(family => hasGap(assignments, family));
  const counts = countAssignments(assignments);
  const pids = sortPids(incomplete.length > 0 ? [...pidNames, defaultPid] : pidNames, previous);
  const numbers = new Map(pids.map((pid, number) => [pid, number]));
  const pidOf = pidNames.map(name => numbers.get(name)!);
  // The default PID is one more owner, numbered after all the others.
  for (const family of incomplete) assignments.add(defaultRoute(family), pidOf.length);
  pidOf.push(numbers.get(defaultPid) ?? -1);
  const prefixes = buildPrefixIndex(assignments.prefixes, {
    valueOf: position => (assignments.ownerAt[position] < 0 ? -1 : pidOf[assignments.ownerAt[position]]),
    choose: (earlier, later) => assignments.choose(earlier, later, pidOf),
  });
  return { map: networkMapOf(spec.id, pids, prefixes), owners: assignments.ownerNumbers, pidNames, counts, incomplete };
}

function countAssignments({ owners, keptOwners, ownerAt, prefixes }: PrefixAssignments): Int32Array {
  const counts = new Int32Array(owners.length);
  for (const owner of keptOwners) counts[owner]++;
  for (let at = 0; at < prefixes.size; at++) if (ownerAt[at] >= 0) counts[ownerAt[at]]++;
  return counts;
}

/** Costs are cached by the array of PIDs, so reusing the previous one lets them survive a change of prefixes alone. */
export function sortPids(names: string[], previous: ResourceData | undefined): string[] {
  const sorted = [...new Set(names)].sort();
  return previous?.kind === 'network-map' && isDeepStrictEqual(previous.pids, sorted) ? previous.pids : sorted;
}

/** Leaves out the PIDs that have lost all of their prefixes to others. */
export function withoutEmptyPids(map: NetworkMapData, previous: ResourceData | undefined): NetworkMapData {
  const { resourceId, pids, prefixes, members } = map;
  const holdsPrefix = (pid: number) =>
    FAMILIES.some(family => members[family].starts[pid + 1] > members[family].starts[pid]);
  const kept = [...pids.keys()].filter(holdsPrefix);
  if (kept.length === pids.length) return map;
  const numbers = new Uint32Array(pids.length);
  for (const [number, pid] of kept.entries()) numbers[pid] = number;
  const names = kept.map(pid => pids[pid]);
  return networkMapOf(resourceId, sortPids(names, previous), renumberPids(prefixes, numbers));
}

/** `numbers` gives the new number of each PID. */
export function renumberPids({ ipv4, ipv6 }: PrefixIndex, numbers: Uint32Array): PrefixIndex {
  const renumbered = (index: FamilyIndex) => {
    const values = sharedArray(Uint32Array, index.values.length);
    for (let entry = 0; entry < values.length; entry++) values[entry] = numbers[index.values[entry]];
    return { ...index, values };
  };
  return { ipv4: renumbered(ipv4), ipv6: renumbered(ipv6) };
}

export function networkMapOf(
  resourceId: string,
  pids: string[],
  prefixes: PrefixIndex,
  members = { ipv4: membersOf(prefixes.ipv4, pids.length), ipv6: membersOf(prefixes.ipv6, pids.length) },
): NetworkMapData {
  return { kind: 'network-map', tag: tagAfter(pids, ...partsOfIndex(prefixes)), resourceId, pids, prefixes, members };
}

/** Whether the map has prefixes of this family that together do not cover all of its addresses. */
function hasGap({ prefixes: { size, words, lengths, isIpv6 }, ownerAt }: PrefixAssignments, family: Family): boolean {
  const wanted = family === 'ipv6' ? 1 : 0;
  const isInMap = (at: number) => ownerAt[at] >= 0 && isIpv6[at] === wanted;
  let fraction = 0;
  for (let at = 0; at < size; at++) if (isInMap(at)) fraction += FRACTIONS[lengths[at]];
  // Most maps are too small to cover all addresses even without overlaps. The margin allows for rounding errors.
  if (fraction < 0.99) return fraction > 0;

  // Whether the prefixes `inside` a block of this length cover it. The search stops at the first gap, which real
  // routing tables have early.
  const isCovered = (inside: number[], length: number): boolean => {
    if (inside.length === 0) return false;
    if (inside.some(at => lengths[at] === length)) return true;
    const half = (bit: number) =>
      inside.filter(at => ((words[4 * at + (length >> 5)] >>> (31 - (length & 31))) & 1) === bit);
    return isCovered(half(0), length + 1) && isCovered(half(1), length + 1);
  };
  return !isCovered([...lengths.subarray(0, size).keys()].filter(isInMap), 0);
}

/** Groups the entries of an index by PID, with a counting sort. */
export function membersOf({ values }: FamilyIndex, pids: number): NetworkMapData['members'][Family] {
  const starts = sharedArray(Uint32Array, pids + 1);
  for (let entry = 0; entry < values.length; entry++) starts[values[entry] + 1]++;
  for (let pid = 0; pid < pids; pid++) starts[pid + 1] += starts[pid];
  const entries = sharedArray(Uint32Array, values.length);
  const next = new Uint32Array(starts);
  for (let entry = 0; entry < values.length; entry++) entries[next[values[entry]]++] = entry;
  return { starts, entries };
}
