// Makes the next version of a network map from the last one, when only some routes of its live sources have changed.
// The result is the same as that of a whole build. Wherever that is not certain, it declines, and a whole build follows.
import { isDeepStrictEqual } from 'node:util';
import { FAMILIES, type Prefix } from '../../model/address.js';
import type { Dataset, SkippedRecords } from '../../model/dataset.js';
import { distinctNames, pidNumber } from '../../model/names.js';
import { changedRows, extendHistory, isLiveTable, sortedDistinct } from '../../model/prefix-history.js';
import type { NetworkMapData, ResourceData } from '../../model/resource-data.js';
import { HiddenProperty } from '../../support/memoize.js';
import type { AlgorithmInput } from '../algorithm.js';
import { sortPids, withoutEmptyPids, type AssembledMap } from './assemble.js';
import type { SourceOwners } from './source-owners.js';
import { hasGapWithout, reassign } from './reassign.js';

/** How an algorithm makes its map. */
export interface MapRules {
  /** A later source overrides an earlier one. */
  sources: SourceOwners[];
  defaultPid: string;
  dropsEmptyPids: boolean;
}

type Owners = Pick<AssembledMap, 'owners' | 'pidNames' | 'counts'>;

/** What a map was built from. It never changes, since the gate may try several updates of the same map. */
interface Basis extends Omit<AssembledMap, 'map'> {
  settings: string;
  sources: SourceOwners[];
  /** The rows that the assembly left out. Live tables have none, so an update leaves out the same. */
  skipped: SkippedRecords;
}

const bases = new HiddenProperty<ResourceData, Basis | undefined>();

function settingsOf({ spec, params, sources }: AlgorithmInput): string {
  return JSON.stringify([spec.id, params, sources.map(({ id, skipInvalid }) => [id, skipInvalid])]);
}

/** Lets a map be updated later. Call it when `input.skipped` holds what the assembly has left out, and nothing else. */
export function keepForUpdates(
  { map, ...assembled }: AssembledMap,
  { sources }: MapRules,
  input: AlgorithmInput,
): void {
  const basis = { ...assembled, settings: settingsOf(input), sources, skipped: input.skipped.summary() };
  const isLive = sources.some(({ dataset }) => isLiveTable(dataset));
  for (const each of versionsLike(map, input)) bases.set(each, isLive ? basis : undefined);
}

/** The engine keeps the previous object if the content is equal, so the next update may start from either. */
export function versionsLike(map: NetworkMapData, { previous }: AlgorithmInput): ResourceData[] {
  return previous?.tag === map.tag ? [map, previous] : [map];
}

export interface MapUpdate {
  map: NetworkMapData;
  /** For each source, its former dataset and the prefixes that may differ from it. */
  changes: { former: Dataset; prefixes: Prefix[] }[];
}

export function updateNetworkMap(rules: MapRules, input: AlgorithmInput): MapUpdate | undefined {
  const { previous } = input;
  const basis = previous && bases.get(previous);
  if (previous?.kind !== 'network-map' || basis?.settings !== settingsOf(input)) return undefined;
  const changed = rules.sources.map(({ dataset }, at) => changedPrefixes(basis.sources[at].dataset, dataset));
  if (!changed.every(prefixes => prefixes !== undefined)) return undefined;
  const prefixes = sortedDistinct(changed.flat());
  const winners = prefixes.map(prefix => winningOwners(rules, prefix));
  // A default route and a conflict within one source are rare, and have rules of their own.
  if (prefixes.some(({ length }) => length === 0) || winners.some(({ length }) => length > 1)) return undefined;
  const owners = recountOwners(basis, rules, changed);
  if (!owners) return undefined;

  const { incomplete } = basis;
  const names = winners.map(([owner]) =>
    owner === undefined ? undefined : owners.pidNames[owners.owners.get(owner)!],
  );
  let { pids } = previous;
  if (rules.dropsEmptyPids) {
    const added = names.filter(name => name !== undefined).filter(name => pidNumber(pids, name) < 0);
    if (added.length > 0) pids = sortPids([...pids, ...added], previous);
  } else if (owners.pidNames !== basis.pidNames) {
    pids = sortPids(incomplete.length > 0 ? [...owners.pidNames, rules.defaultPid] : owners.pidNames, previous);
  }
  const reassigned = reassign(previous, pids, prefixes, names);
  for (const family of FAMILIES) {
    const wasIncomplete = incomplete.includes(family);
    if (hasGapWithout(reassigned.prefixes[family], Number(wasIncomplete)) !== wasIncomplete) return undefined;
  }
  const map = {
    ...(rules.dropsEmptyPids ? withoutEmptyPids(reassigned, previous) : reassigned),
    history: extendHistory(previous.history, previous.tag, prefixes),
  };
  input.skipped.count += basis.skipped.count;
  input.skipped.examples.push(...basis.skipped.examples);
  keepForUpdates({ map, ...owners, incomplete }, rules, input);
  return { map, changes: changed.map((prefixes, at) => ({ former: basis.sources[at].dataset, prefixes })) };
}

function changedPrefixes(former: Dataset, dataset: Dataset): Prefix[] | undefined {
  if (former === dataset) return [];
  if (former.kind !== 'topology' || dataset.kind !== 'topology') return changedRows(former, dataset);
  // A network map reads no link.
  return isDeepStrictEqual(former.nodes, dataset.nodes) ? [] : undefined;
}

function winningOwners({ sources }: MapRules, prefix: Prefix): string[] {
  return sources.map(source => source.ownersOf(prefix)).findLast(owners => owners.length > 0) ?? [];
}

/** Gives undefined if an owner that stays would get another name, because one that clashes with it comes or goes. */
function recountOwners(basis: Basis, { sources }: MapRules, changed: Prefix[][]): Owners | undefined {
  const counts = basis.counts.slice();
  const added = new Map<string, number>();
  const count = (owner: string, change: number) => {
    const number = basis.owners.get(owner);
    if (number === undefined) added.set(owner, (added.get(owner) ?? 0) + change);
    else counts[number] += change;
  };
  for (const [at, prefixes] of changed.entries()) {
    for (const owner of prefixes.flatMap(basis.sources[at].ownersOf)) count(owner, -1);
    for (const owner of prefixes.flatMap(sources[at].ownersOf)) count(owner, 1);
  }
  if (added.size === 0 && !counts.includes(0)) return { owners: basis.owners, pidNames: basis.pidNames, counts };

  const staying = [...basis.owners.keys()].filter((_, number) => counts[number] > 0);
  const texts = [...staying, ...added.keys()];
  const names = distinctNames(texts);
  if (staying.some(owner => names.get(owner) !== basis.pidNames[basis.owners.get(owner)!])) return undefined;
  return {
    owners: new Map(texts.map((owner, number) => [owner, number])),
    pidNames: texts.map(owner => names.get(owner)!),
    counts: Int32Array.from([...counts.filter(assignments => assignments > 0), ...added.values()]),
  };
}
