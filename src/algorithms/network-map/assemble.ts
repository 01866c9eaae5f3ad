// From claims to a complete network map (RFC 7285 §11.2.2).
import { isDeepStrictEqual } from 'node:util';
import { FAMILIES, WIDTH, type Family } from '../../model/address.js';
import { distinctNames } from '../../model/names.js';
import { buildPrefixIndex, type FamilyIndex } from '../../model/prefix-index.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import { sharedArray } from '../../model/shared-memory.js';
import type { AlgorithmInput } from '../algorithm.js';
import { partsOfIndex, tagOf } from '../tags.js';
import type { Claims } from './claims.js';

/** By length, the part of all addresses that a prefix holds. */
const SHARES = Float64Array.from({ length: 129 }, (_, length) => 2 ** -length);

export function assemble(claims: Claims, defaultPid: string, { spec, previous }: AlgorithmInput): NetworkMapData {
  const names = distinctNames(claims.owners);
  const pidNames = claims.owners.map(text => names.get(text)!);
  const gaps = FAMILIES.filter(family => hasGap(claims, family));
  const sorted = [...new Set(gaps.length > 0 ? [...pidNames, defaultPid] : pidNames)].sort();
  // The same array lets the cost maps on these PIDs keep their matrices.
  const pids = previous?.kind === 'network-map' && isDeepStrictEqual(previous.pids, sorted) ? previous.pids : sorted;
  const numbers = new Map(pids.map((pid, number) => [pid, number]));
  const pidOf = pidNames.map(name => numbers.get(name)!);
  for (const family of gaps) {
    const everything = { family, words: new Array<number>(WIDTH[family]).fill(0), length: 0 };
    claims.add(everything, pidOf.length);
  }
  pidOf.push(numbers.get(defaultPid) ?? -1);
  const prefixes = buildPrefixIndex(claims.prefixes, {
    valueOf: position => (claims.ownerAt[position] < 0 ? -1 : pidOf[claims.ownerAt[position]]),
    choose: (earlier, later) => claims.choose(earlier, later, pidOf),
  });
  const members = { ipv4: membersOf(prefixes.ipv4, pids.length), ipv6: membersOf(prefixes.ipv6, pids.length) };
  return {
    kind: 'network-map',
    tag: tagOf(pids, ...partsOfIndex(prefixes)),
    resourceId: spec.id,
    pids,
    prefixes,
    members,
  };
}

/** Whether the map holds prefixes of this family, and they leave some address out. */
function hasGap({ prefixes: { size, words, lengths, isIpv6 }, ownerAt }: Claims, family: Family): boolean {
  const wanted = family === 'ipv6' ? 1 : 0;
  const isHeld = (at: number) => ownerAt[at] >= 0 && isIpv6[at] === wanted;
  let share = 0;
  for (let at = 0; at < size; at++) if (isHeld(at)) share += SHARES[lengths[at]];
  // Most maps are plainly too small to cover everything. The margin is for rounding.
  if (share < 0.99) return share > 0;

  /** `inside` lie within one block of this length. The search ends at the first gap, which real tables have early. */
  const covered = (inside: number[], length: number): boolean => {
    if (inside.length === 0) return false;
    if (inside.some(at => lengths[at] === length)) return true;
    const half = (bit: number) =>
      inside.filter(at => ((words[4 * at + (length >> 5)] >>> (31 - (length & 31))) & 1) === bit);
    return covered(half(0), length + 1) && covered(half(1), length + 1);
  };
  return !covered([...lengths.subarray(0, size).keys()].filter(isHeld), 0);
}

function membersOf({ values }: FamilyIndex, pids: number): NetworkMapData['members'][Family] {
  const starts = sharedArray(Uint32Array, pids + 1);
  for (const pid of values) starts[pid + 1]++;
  for (let pid = 0; pid < pids; pid++) starts[pid + 1] += starts[pid];
  const entries = sharedArray(Uint32Array, values.length);
  const next = Uint32Array.from(starts);
  for (let entry = 0; entry < values.length; entry++) entries[next[values[entry]]++] = entry;
  return { starts, entries };
}
