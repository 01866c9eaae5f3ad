// What the planning of every list entry needs.
import type { AlgorithmPlan } from '../../model/build-plan.js';
import type { CostType, ResourceSpec } from '../../model/resource-spec.js';
import { InputError, quote } from '../../support/errors.js';
import type { JsonObject } from '../../support/json.js';
import { DataError } from '../../yang/error.js';
import { literal } from '../../yang/path.js';

export interface Context {
  common: Pick<ResourceSpec, 'id' | 'description' | 'roles' | 'dependencies'>;
  /** The resources in "dependency". */
  used: ResourceSpec[];
  costTypes: Map<string, CostType>;
}

const KEYS = { resource: 'resource-id', 'cost-type': 'cost-type-name', meta: 'meta-key' };
const MODULE = 'altod-algorithm:';

export function refusal(list: keyof typeof KEYS, key: string, reason: string): DataError {
  const path = `/ietf-alto:alto/alto-server/${list}[${KEYS[list]}=${literal(key)}]`;
  return new DataError('invalid-value', reason, { path });
}

/** Gives an InputError the path of the entry. */
export function withinEntry<T>(list: keyof typeof KEYS, key: string, plan: () => T): T {
  try {
    return plan();
  } catch (error) {
    throw error instanceof InputError ? refusal(list, key, error.message) : error;
  }
}

export function refuseIf(condition: unknown, reason: string): void {
  if (condition) throw new InputError(reason);
}

/** The case of the choice "algorithm" in a resource's parameters. */
export function algorithmOf(container: object): AlgorithmPlan {
  const member = Object.keys(container).find(name => name.startsWith(MODULE));
  if (!member) throw new InputError('altod has only the algorithms of the module altod-algorithm');
  const params = (container as Record<string, JsonObject>)[member];
  const source = (params.source ?? []) as string | string[];
  return { name: member.slice(MODULE.length), params, inputs: [source].flat().map(id => ({ source: id, kinds: [] })) };
}

export function requireSource({ name, inputs }: AlgorithmPlan): void {
  refuseIf(name === 'from-source' && inputs.length === 0, 'from-source needs at least one source');
}

function isFullNetworkMap(spec: ResourceSpec): boolean {
  return spec.kind === 'network-map' && !spec.filtered;
}

export function refuseFilteredNetworkMaps(used: ResourceSpec[]): void {
  const view = used.find(spec => spec.kind === 'network-map' && spec.filtered);
  if (!view) return;
  const full = quote(view.dependencies[0]);
  throw new InputError(`the dependency ${quote(view.id)} is a filtered network map; name its full map, ${full}`);
}

/** The one network map among the dependencies, if there is one. Each of the others has to pass the test. */
export function networkMapOf(used: ResourceSpec[], mayAlsoUse?: (spec: ResourceSpec) => boolean): string | undefined {
  refuseFilteredNetworkMaps(used);
  const stranger = used.find(spec => spec.kind !== 'network-map' && !mayAlsoUse?.(spec));
  if (stranger) throw new InputError(`the dependency ${quote(stranger.id)} is not a network map`);
  const [map, second] = used.filter(isFullNetworkMap);
  if (second) throw new InputError(`dependency may name one network map, not ${quote(map.id)} and ${quote(second.id)}`);
  return map?.id;
}
