// Assembles a snapshot from a plan and datasets, rebuilding only the resources whose recipe or inputs have changed.
import type { SourceData } from '../algorithms/algorithm.js';
import type { BuildPlan, ResourcePlan, SourcePlan } from '../model/build-plan.js';
import { selectDataset, type Dataset, type DatasetKind, type Skipped } from '../model/dataset.js';
import type { ResourceSpec } from '../model/resource-spec.js';
import { EMPTY_SNAPSHOT, type Resource, type Snapshot } from '../model/snapshot.js';
import type { Reading } from '../sources/transport.js';
import { InputError, messageOf } from '../support/errors.js';
import { BuildRefusal } from './refusal.js';
import { buildResource, notReady, offerOf, withoutData } from './resource.js';

/** What a resource was made from. */
interface Provenance {
  recipe: string;
  /** Absent for a resource that an earlier build thread made: its datasets went with that thread. */
  datasets?: (Dataset | undefined)[];
  /** Their versions. */
  dependencies: string[];
}

export interface Assembly {
  snapshot: Snapshot;
  provenance: Map<string, Provenance>;
  /** What each resource that was built in this round left out. */
  skipped: Map<string, Skipped>;
}

export const NOTHING_BUILT: Assembly = { snapshot: EMPTY_SNAPSHOT, provenance: new Map(), skipped: new Map() };

/**
 * What a resource that cannot be built does to the whole: "refuse" it; "protect" what is being served by refusing only
 * if that resource was ready; or "tolerate" it, and let the resource answer 503.
 */
export type OnFailure = 'refuse' | 'protect' | 'tolerate';

const recipes = new WeakMap<ResourcePlan, string>();

function recipeOf(entry: ResourcePlan): string {
  if (!recipes.has(entry)) recipes.set(entry, offerOf(entry.spec) + JSON.stringify(entry.algorithm));
  return recipes.get(entry)!;
}

const sameItems = (a: unknown[], b: unknown[]): boolean =>
  a.length === b.length && a.every((item, at) => item === b[at]);

function dependenciesOf({ spec, algorithm }: ResourcePlan, resources: Map<string, Resource>): Map<string, Resource> {
  return new Map(algorithm ? spec.dependencies.map(id => [id, resources.get(id)!]) : []);
}

const versionsOf = (resources: Map<string, Resource>): string[] =>
  [...resources.values()].map(({ version }) => version);

export function assemble(
  plan: BuildPlan,
  readingOf: (sourceId: string) => Reading | undefined,
  before: Assembly,
  onFailure: OnFailure,
): Assembly {
  const resources = new Map<string, Resource>();
  const next: Assembly = { snapshot: { catalog: plan.catalog, resources }, provenance: new Map(), skipped: new Map() };
  const sourcePlans = new Map(plan.sources.map(source => [source.id, source]));
  for (const entry of plan.resources) {
    const { id } = entry.spec;
    const dependencies = dependenciesOf(entry, resources);
    const sources =
      entry.algorithm?.inputs.map(({ source, kinds }) => dataOf(sourcePlans.get(source)!, readingOf(source), kinds)) ??
      [];
    const datasets = sources.map(source => source?.dataset);
    const provenance = { recipe: recipeOf(entry), datasets, dependencies: versionsOf(dependencies) };
    const [previous, madeFrom] = [before.snapshot.resources.get(id), before.provenance.get(id)];
    const unchanged = madeFrom !== undefined && stillHolds(madeFrom, provenance);
    const { resource, skipped } = unchanged
      ? { resource: previous! }
      : make(entry, sources, dependencies, previous, onFailure);
    resources.set(id, withAccess(resource, entry.spec));
    next.provenance.set(id, unchanged ? madeFrom : provenance);
    if (skipped?.count) next.skipped.set(id, skipped);
  }
  return next;
}

function dataOf(
  { id, params }: SourcePlan,
  reading: Reading | undefined,
  kinds: readonly DatasetKind[],
): SourceData | undefined {
  const skipInvalid = params['skip-invalid'] === true || reading?.tolerant === true;
  return reading && { id, dataset: selectDataset(reading.datasets, kinds), skipInvalid };
}

function stillHolds(old: Provenance, now: Required<Provenance>): boolean {
  if (old.recipe !== now.recipe || !sameItems(old.dependencies, now.dependencies)) return false;
  return old.datasets ? sameItems(old.datasets, now.datasets) : now.datasets.includes(undefined);
}

function make(
  { spec, algorithm }: ResourcePlan,
  sources: (SourceData | undefined)[],
  dependencies: Map<string, Resource>,
  previous: Resource | undefined,
  onFailure: OnFailure,
): { resource: Resource; skipped?: Skipped } {
  if (!algorithm) return { resource: withoutData(spec) };
  const present = sources.filter(source => source !== undefined);
  const waiting = present.length < sources.length || [...dependencies.values()].some(({ ready }) => !ready);
  if (waiting) return { resource: notReady(spec) };
  try {
    return buildResource(spec, algorithm, present, dependencies, previous);
  } catch (error) {
    const reason = error instanceof InputError ? error.message : `its algorithm failed: ${messageOf(error)}`;
    const refused = onFailure === 'refuse' || (onFailure === 'protect' && previous?.ready);
    if (refused) throw new BuildRefusal({ list: 'resource', id: spec.id }, reason);
    return { resource: notReady(spec, reason) };
  }
}

/** Roles and description change without a rebuild. */
function withAccess(resource: Resource, spec: ResourceSpec): Resource {
  const same = resource.spec.description === spec.description && sameItems(resource.spec.roles, spec.roles);
  return same ? resource : { ...resource, spec };
}

/** Takes over the snapshot of a build thread that died. Each resource stands until its sources have data again. */
export function inherit(plan: BuildPlan, snapshot: Snapshot): Assembly {
  const provenance = new Map<string, Provenance>();
  for (const entry of plan.resources) {
    const dependencies = versionsOf(dependenciesOf(entry, snapshot.resources));
    provenance.set(entry.spec.id, { recipe: recipeOf(entry), dependencies });
  }
  return { snapshot, provenance, skipped: new Map() };
}
