// Follows the dependencies of a plan, to find the sources that feed a resource and those that feed the same resources.
import { resourcesBehind, type BuildPlan } from '../model/build-plan.js';

/** The sources of a resource and of all that it depends on. */
export function sourcesBehind(plan: BuildPlan, resourceId: string): string[] {
  const inputs = resourcesBehind(plan, resourceId).flatMap(({ algorithm }) => algorithm?.inputs ?? []);
  return inputs.map(({ source }) => source);
}

/**
 * The groups that these sources belong to. Sources are in one group if resources link them, directly or through
 * dependencies, so the data of one group cannot affect another.
 */
export function relatedSources(plan: BuildPlan, sourceIds: string[]): string[][] {
  const groups = groupsOf(plan);
  return [...new Set(sourceIds.map(id => groups.get(id) ?? [id]))];
}

const groupsByPlan = new WeakMap<BuildPlan, Map<string, string[]>>();

function groupsOf(plan: BuildPlan): Map<string, string[]> {
  const known = groupsByPlan.get(plan);
  if (known) return known;
  const groups = new Map(plan.sources.map(({ id }) => [id, [id]]));
  /** For each resource, any one source of its group. */
  const sourceOfResource = new Map<string, string>();
  for (const { spec, algorithm } of plan.resources) {
    if (!algorithm) continue;
    const inherited = spec.dependencies.flatMap(id => sourceOfResource.get(id) ?? []);
    const linked = [...algorithm.inputs.map(({ source }) => source), ...inherited];
    if (linked.length === 0) continue;
    sourceOfResource.set(spec.id, linked[0]);
    const distinct = [...new Set(linked.flatMap(id => [groups.get(id) ?? []]))];
    const [largest, ...others] = distinct.sort((one, other) => other.length - one.length);
    for (const id of others.flat()) {
      largest.push(id);
      groups.set(id, largest);
    }
  }
  groupsByPlan.set(plan, groups);
  return groups;
}
