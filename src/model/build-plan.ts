// A checked configuration, as far as building resources needs it. Plain values, so that it crosses threads.
import type { JsonObject } from '../support/json.js';
import type { DatasetKind } from './dataset.js';
import type { Catalog, ResourceSpec } from './resource-spec.js';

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
  catalog: Catalog;
  sources: SourcePlan[];
  /** Each comes after those that it depends on. */
  resources: ResourcePlan[];
}

/** How a plan crosses threads: a resource that the plan before has too is only its position there. */
export type PlanChange = Omit<BuildPlan, 'resources'> & { resources: (ResourcePlan | number)[] };

export function planChangeBetween(before: BuildPlan | undefined, after: BuildPlan): PlanChange {
  const positions = new Map(before?.resources.map((resource, position) => [resource, position]));
  return { ...after, resources: after.resources.map(resource => positions.get(resource) ?? resource) };
}

export function applyPlanChange(before: BuildPlan | undefined, change: PlanChange): BuildPlan {
  const resources = change.resources.map(item => (typeof item === 'number' ? before!.resources[item] : item));
  return { ...change, resources };
}
