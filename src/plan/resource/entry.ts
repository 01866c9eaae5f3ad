// What the planners of all kinds of resource share: their context, the configured algorithm, and checks of
// dependencies.
import type { Algorithm, ResourceOptions } from '../../algorithms/algorithm.js';
import { findAlgorithm } from '../../algorithms/registry.js';
import type { AlgorithmPlan } from '../../model/build-plan.js';
import type { CostType, ResourceKind, ResourceSpec } from '../../model/resource-spec.js';
import { InputError, quote } from '../../support/errors.js';
import type { JsonObject } from '../../support/json.js';

/** What the planner of one resource knows besides the resource's own parameters. */
export interface ResourceContext {
  /** The fields that the specs of all kinds of resource have. */
  common: Pick<ResourceSpec, 'id' | 'description' | 'roles' | 'maxAge' | 'dependencies'>;
  /** The resources that its "dependency" names, in that order. */
  dependencies: ResourceSpec[];
  costTypes: Map<string, CostType>;
}

/** The prefix of an algorithm's member name in a resource's parameters. */
const MODULE = 'altod-algorithm:';

/** Throws an InputError if the condition holds. The caller's withinEntry adds the path of the list entry. */
export function refuseIf(condition: unknown, reason: string): void {
  if (condition) throw new InputError(reason);
}

/** The algorithm that a resource is configured with. */
export interface ConfiguredAlgorithm {
  definition: Algorithm;
  plan: AlgorithmPlan;
  options: ResourceOptions;
  /** Runs the algorithm's own checks on the resource's spec. */
  check(spec: ResourceSpec): void;
}

/** Finds the case of the choice "algorithm" in a resource's parameters, and asks that algorithm what it declares. */
export function algorithmOf(
  container: object,
  kind: ResourceKind,
  { dependencies }: ResourceContext,
): ConfiguredAlgorithm {
  const member = Object.keys(container).find(name => name.startsWith(MODULE));
  if (!member) throw new InputError('altod has only the algorithms of the module altod-algorithm');
  const definition = findAlgorithm(member.slice(MODULE.length), kind);
  const params = (container as Record<string, JsonObject>)[member];
  return {
    definition,
    plan: { name: definition.name, params, inputs: definition.inputs(params, kind) },
    options: definition.options?.(params) ?? {},
    check: spec => definition.check?.({ spec, params, dependencies }),
  };
}

function isFullNetworkMap(spec: ResourceSpec): boolean {
  return spec.kind === 'network-map' && !spec.filtered;
}

/** A resource must depend on the full map, because a filtered one has no version tag of its own. */
export function refuseFilteredNetworkMaps(dependencies: ResourceSpec[]): void {
  const filtered = dependencies.find(spec => spec.kind === 'network-map' && spec.filtered);
  if (!filtered) return;
  const full = quote(filtered.dependencies[0]);
  throw new InputError(`the dependency ${quote(filtered.id)} is a filtered network map; name its full map, ${full}`);
}

/**
 * Returns the id of the network map among the dependencies, if there is one. Refuses a second map, and any other
 * dependency that `mayAlsoUse` does not accept.
 */
export function networkMapOf(
  dependencies: ResourceSpec[],
  mayAlsoUse?: (spec: ResourceSpec) => boolean,
): string | undefined {
  refuseFilteredNetworkMaps(dependencies);
  const unexpected = dependencies.find(spec => spec.kind !== 'network-map' && !mayAlsoUse?.(spec));
  if (unexpected) throw new InputError(`the dependency ${quote(unexpected.id)} is not a network map`);
  const [map, second] = dependencies.filter(isFullNetworkMap);
  if (second) throw new InputError(`dependency may name one network map, not ${quote(map.id)} and ${quote(second.id)}`);
  return map?.id;
}
