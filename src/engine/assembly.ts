// Assembles a snapshot from a plan and datasets. Only the resources whose settings or inputs have changed are rebuilt.
import type { SourceData } from '../algorithms/algorithm.js';
import { BuildError, type BuildPlan, type ResourcePlan, type SourceInput } from '../model/build-plan.js';
import { selectDataset, type Dataset, type Skipped } from '../model/dataset.js';
import { applyOverrides } from '../model/overrides.js';
import type { ResourceSpec } from '../model/resource-spec.js';
import { EMPTY_SNAPSHOT, applyChange, changeBetween, type Resource, type Snapshot } from '../model/snapshot.js';
import type { Reading } from '../sources/transport.js';
import { InputError, messageOf } from '../support/errors.js';
import {
  buildResource,
  resourceNotReady,
  resourceWithoutData,
  specKey,
  updatePlanWarnings,
  withMeasurementTime,
} from './resource.js';

/** What a resource was built from. It is rebuilt when any of this changes. */
interface Provenance {
  /** Its spec and its algorithm's settings, as text. */
  cacheKey: string;
  /** Absent for a resource that an earlier build thread made, since its datasets were lost with that thread. */
  datasets?: (Dataset | undefined)[];
  dependencyVersions: string[];
  /** The rows that the build left out. */
  skipped?: Skipped;
}

/** A snapshot, with what is needed to update it. */
export interface Assembly {
  snapshot: Snapshot;
  /** By resource id. An entry is the same object for as long as its resource is not rebuilt. */
  provenance: Map<string, Provenance>;
}

export const EMPTY_ASSEMBLY: Assembly = { snapshot: EMPTY_SNAPSHOT, provenance: new Map() };

/**
 * What happens when a resource cannot be built:
 * - "refuse" throws a BuildError.
 * - "protect" throws only if that resource is being served.
 * - "tolerate" never throws, and the resource answers 503.
 */
export type FailurePolicy = 'refuse' | 'protect' | 'tolerate';

export function assemble(
  plan: BuildPlan,
  readingOf: (sourceId: string) => Reading | undefined,
  before: Assembly,
  policy: FailurePolicy,
): Assembly {
  const resources = new Map<string, Resource>();
  const next: Assembly = { snapshot: { catalog: plan.catalog, resources }, provenance: new Map() };
  const skipsInvalid = new Set(plan.sources.filter(({ params }) => params['skip-invalid']).map(({ id }) => id));

  function dataOf({ source: id, kinds }: SourceInput): SourceData | undefined {
    const reading = readingOf(id);
    if (!reading) return undefined;
    const skipInvalid = skipsInvalid.has(id) || reading.tolerant === true;
    const { datasets } = applyOverrides(reading.datasets, plan.overrides?.get(id));
    return { id, dataset: selectDataset(datasets, kinds), skipInvalid };
  }

  for (const entry of plan.resources) {
    const { id } = entry.spec;
    const dependencies = dependenciesOf(entry, resources);
    const sources = entry.algorithm?.inputs.map(dataOf) ?? [];
    const provenance = {
      cacheKey: cacheKeyOf(entry),
      datasets: sources.map(source => source?.dataset),
      dependencyVersions: versionsOf(dependencies),
    };
    const readings = entry.algorithm?.inputs.flatMap(({ source }) => readingOf(source) ?? []) ?? [];
    const times = readings.flatMap(({ modifiedAt }) => modifiedAt ?? []);
    const previous = before.snapshot.resources.get(id);
    const previousProvenance = before.provenance.get(id);
    if (previous && previousProvenance && isUpToDate(previousProvenance, provenance)) {
      // A new time renews the measurements, unless it may stem from another dataset, such as the routes beside them.
      const isRenewed = readings.every(({ datasets }) => Object.keys(datasets).length === 1);
      resources.set(id, withAccess(isRenewed ? withMeasurementTime(previous, times) : previous, entry.spec));
      next.provenance.set(id, previousProvenance);
    } else {
      const { resource, skipped } = tryToBuild(entry, sources, dependencies, previous, policy);
      resources.set(id, withAccess(withMeasurementTime(resource, times), entry.spec));
      next.provenance.set(id, { ...provenance, skipped });
    }
  }
  updatePlanWarnings(plan, resources);
  return next;
}

/** Takes over the snapshot of a build thread that died. Each resource is kept until its sources have data again. */
export function inheritAssembly(plan: BuildPlan, snapshot: Snapshot): Assembly {
  const provenance = new Map<string, Provenance>();
  for (const entry of plan.resources) {
    const dependencyVersions = versionsOf(dependenciesOf(entry, snapshot.resources));
    provenance.set(entry.spec.id, { cacheKey: cacheKeyOf(entry), dependencyVersions });
  }
  // The snapshot comes from another thread, so it is received in the same way as a change.
  return { snapshot: applyChange(EMPTY_SNAPSHOT, changeBetween(EMPTY_SNAPSHOT, snapshot)), provenance };
}

const cacheKeys = new WeakMap<ResourcePlan, string>();

function cacheKeyOf(entry: ResourcePlan): string {
  let key = cacheKeys.get(entry);
  if (key === undefined) {
    key = specKey(entry.spec) + JSON.stringify(entry.algorithm);
    cacheKeys.set(entry, key);
  }
  return key;
}

function sameItems(one: unknown[], other: unknown[]): boolean {
  return one.length === other.length && one.every((item, at) => item === other[at]);
}

/** The plan lists each resource after its dependencies, so they are always present. */
function dependenciesOf({ spec, algorithm }: ResourcePlan, resources: Map<string, Resource>): Map<string, Resource> {
  return new Map(algorithm ? spec.dependencies.map(id => [id, resources.get(id)!]) : []);
}

function versionsOf(resources: Map<string, Resource>): string[] {
  return [...resources.values()].map(({ version }) => version);
}

function isUpToDate(old: Provenance, now: Required<Omit<Provenance, 'skipped'>>): boolean {
  if (old.cacheKey !== now.cacheKey || !sameItems(old.dependencyVersions, now.dependencyVersions)) return false;
  return old.datasets ? sameItems(old.datasets, now.datasets) : now.datasets.includes(undefined);
}

function tryToBuild(
  { spec, algorithm }: ResourcePlan,
  sources: (SourceData | undefined)[],
  dependencies: Map<string, Resource>,
  previous: Resource | undefined,
  policy: FailurePolicy,
): { resource: Resource; skipped?: Skipped } {
  if (!algorithm) return { resource: resourceWithoutData(spec) };
  const present = sources.filter(source => source !== undefined);
  const waiting = present.length < sources.length || [...dependencies.values()].some(({ ready }) => !ready);
  if (waiting) return { resource: resourceNotReady(spec) };
  try {
    return buildResource(spec, algorithm, present, dependencies, previous);
  } catch (error) {
    const reason = error instanceof InputError ? error.message : `its algorithm failed: ${messageOf(error)}`;
    const refused = policy === 'refuse' || (policy === 'protect' && previous?.ready);
    if (refused) throw new BuildError({ list: 'resource', id: spec.id }, reason);
    return { resource: resourceNotReady(spec, reason) };
  }
}

/** Roles and the description change without a rebuild. */
function withAccess(resource: Resource, spec: ResourceSpec): Resource {
  const { description, maxAge, roles } = resource.spec;
  const same = description === spec.description && maxAge === spec.maxAge && sameItems(roles, spec.roles);
  return same ? resource : { ...resource, spec };
}
