// The part of a checked configuration that says how to build the resources. It is plain data, so it can cross threads.
import { InputError } from '../support/errors.js';
import type { JsonObject } from '../support/json.js';
import type { DatasetKind } from './dataset.js';
import type { Overrides } from './overrides.js';
import type { DirectoryCatalog, ResourceSpec } from './resource-spec.js';

export interface SourcePlan {
  id: string;
  /** The name of the transport, as in YANG: "file". */
  transport: string;
  /** Its YANG container, in the JSON of RFC 7951, with its defaults filled in. */
  params: JsonObject;
}

/** One dataset that an algorithm reads. A change to another dataset of the same source rebuilds nothing. */
export interface SourceInput {
  source: string;
  /** The kinds that it can use, the preferred one first. */
  kinds: readonly DatasetKind[];
}

export interface AlgorithmPlan {
  /** As in YANG: "shortest-path". */
  name: string;
  /** Its YANG container, in the JSON of RFC 7951, with its defaults filled in. */
  params: JsonObject;
  /** What it reads, in the configured order. */
  inputs: SourceInput[];
}

export interface ResourcePlan {
  spec: ResourceSpec;
  /** Absent for a delegation and for an update resource. */
  algorithm?: AlgorithmPlan;
}

export interface BuildPlan {
  catalog: DirectoryCatalog;
  sources: SourcePlan[];
  /** By source id. They stand apart from the sources, because a source is restarted when its plan changes. */
  overrides?: Map<string, Overrides>;
  /** Each comes after those that it depends on. */
  resources: ResourcePlan[];
}

/** The entry of the configuration that a BuildError is about. */
export interface ErrorLocation {
  list: 'data-source' | 'resource';
  id: string;
}

/** A source cannot be read, or a resource cannot be built from its data. */
export class BuildError extends InputError {
  override name = 'BuildError';

  constructor(
    readonly location: ErrorLocation,
    readonly reason: string,
  ) {
    super(`${location.list} "${location.id}": ${reason}`);
  }
}

/** A plan as it is sent to another thread. A resource that is unchanged is sent as its index in the previous plan. */
export type PlanDelta = Omit<BuildPlan, 'resources'> & { resources: (ResourcePlan | number)[] };

export function planDelta(before: BuildPlan | undefined, after: BuildPlan): PlanDelta {
  const positions = new Map(before?.resources.map((resource, position) => [resource, position]));
  return { ...after, resources: after.resources.map(resource => positions.get(resource) ?? resource) };
}

export function applyPlanDelta(before: BuildPlan | undefined, delta: PlanDelta): BuildPlan {
  const resources = delta.resources.map(item => (typeof item === 'number' ? before!.resources[item] : item));
  return { ...delta, resources };
}

/** A resource, and then all that it depends on. One pass is enough, since a plan lists dependencies first. */
export function resourcesBehind(plan: BuildPlan, resourceId: string): ResourcePlan[] {
  const wanted = new Set([resourceId]);
  const found: ResourcePlan[] = [];
  for (const entry of plan.resources.toReversed()) {
    if (!wanted.has(entry.spec.id)) continue;
    for (const id of entry.spec.dependencies) wanted.add(id);
    found.push(entry);
  }
  return found;
}
