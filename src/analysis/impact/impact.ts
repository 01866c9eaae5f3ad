// The one comparison of two snapshots, for dry runs and for the record of changes. It reads shared memory on the main
// thread, in short slices, so that it holds up neither a rebuild nor a request.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { networkMapOf, type CostSpec } from '../../alto/services/costs/readers.js';
import type { Difference, Impact } from '../../model/impact.js';
import type { ResourceSpec } from '../../model/resource-spec.js';
import type { Resource, Snapshot } from '../../model/snapshot.js';
import { cachedResult } from '../../support/memoize.js';
import { compareCosts } from './costs.js';
import { compareAdvertisements, compareLocations, compareProperties } from './entities.js';
import { compareNetworkMaps } from './network-maps.js';
import { compareRowsInUse, type AnyCostVersion } from './on-demand.js';
import type { Comparison } from './tally.js';

const SLICE_MS = 1;

/**
 * Lists the resources whose own content differs. A resource's first version is no change, and what merely follows from
 * a changed network map, such as the PID in an endpoint property, is counted under that map.
 */
export async function impactBetween(
  before: Snapshot,
  after: Snapshot,
  isWanted: (id: string) => boolean = () => true,
): Promise<Impact[]> {
  const steps = compareSnapshots(before, after, isWanted);
  let pauseAt = performance.now() + SLICE_MS;
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() < pauseAt) continue;
    await nextTurn();
    pauseAt = performance.now() + SLICE_MS;
  }
}

function* compareSnapshots(
  before: Snapshot,
  after: Snapshot,
  isWanted: (id: string) => boolean,
): Generator<void, Impact[]> {
  const impacts: Impact[] = [];
  for (const [id, old] of before.resources) {
    const current = after.resources.get(id);
    if (!old.ready || old.version === current?.version || !isWanted(id)) continue;
    let difference: Difference;
    if (!current) difference = { note: 'it is removed' };
    else if (!current.ready) difference = { note: 'it has no data, and answers 503' };
    else difference = yield* compareOnce(before, old, after, current);
    if (current?.ready && !isDeepStrictEqual(offerOf(old.spec), offerOf(current.spec)))
      difference = { note: 'what it offers in the directory differs, which is not counted', ...difference };
    if (Object.keys(difference).length > 0) impacts.push({ 'resource-id': id, ...difference });
  }
  return impacts;
}

function offerOf({ roles, description, ...offer }: ResourceSpec): object {
  return offer;
}

/** A cost map and an endpoint cost service often have equal data, and so do a network map and its filtered twin. */
function* compareOnce(before: Snapshot, old: Resource, after: Snapshot, current: Resource): Comparison {
  const known = cachedResult([before, after], 'differences', () => new Map<string, Difference>());
  const key = `${contentKey(before, old)} ${contentKey(after, current)}`;
  const difference = known.get(key) ?? (yield* compareData(before, old, after, current));
  known.set(key, difference);
  return difference;
}

/** The tag of costs covers the numbers of PIDs, but not their names. Each resource has its own rows in use. */
function contentKey(snapshot: Snapshot, { spec, data }: Resource): string {
  if (data?.kind === 'on-demand-costs') return spec.id;
  const map = data?.kind === 'costs' ? networkMapOf(spec as CostSpec, snapshot.resources) : undefined;
  return [data?.kind, data?.tag, map?.tag].join();
}

function costsOf({ resources }: Snapshot, { spec, data }: Resource): AnyCostVersion | undefined {
  if (!('offer' in spec) || (data?.kind !== 'costs' && data?.kind !== 'on-demand-costs')) return undefined;
  return { pids: networkMapOf(spec, resources).pids, types: spec.offer.types, data };
}

function* compareData(before: Snapshot, old: Resource, after: Snapshot, current: Resource): Comparison {
  const one = old.data;
  const other = current.data;
  const oldCosts = costsOf(before, old);
  const newCosts = costsOf(after, current);
  if (oldCosts && newCosts) {
    if (one?.tag === other?.tag && isDeepStrictEqual(oldCosts.pids, newCosts.pids)) return {};
    if (one?.kind !== 'costs' || other?.kind !== 'costs') return yield* compareRowsInUse(oldCosts, newCosts);
    return yield* compareCosts({ pids: oldCosts.pids, data: one }, { pids: newCosts.pids, data: other });
  }
  if (one?.kind === other?.kind && one?.tag === other?.tag) return {};
  if (one?.kind === 'network-map' && other?.kind === 'network-map') return yield* compareNetworkMaps(one, other);
  if (one?.kind === 'properties' && other?.kind === 'properties') return yield* compareProperties(one, other);
  if (one?.kind === 'locations' && other?.kind === 'locations') return yield* compareLocations(one, other);
  if (one?.kind === 'cdni' && other?.kind === 'cdni') return yield* compareAdvertisements(one, other);
  return { note: 'its data is of another kind than before, so nothing is counted' };
}
