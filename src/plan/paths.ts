// The instance paths that errors, access checks and notifications give for the entries of the ALTO server's lists.
import { resourcesBehind, type BuildPlan, type ErrorLocation } from '../model/build-plan.js';
import type { ResourceConfig } from '../model/config-types.js';
import type { ResourceSpec } from '../model/resource-spec.js';
import { InputError } from '../support/errors.js';
import { DataError } from '../yang/error.js';
import { literal } from '../yang/steps.js';

export const SERVER_PATH = '/ietf-alto:alto/alto-server';

const KEY_LEAVES = {
  'auth-client': 'client-id',
  'cost-type': 'cost-type-name',
  'data-source': 'source-id',
  meta: 'meta-key',
  resource: 'resource-id',
};

export type ServerList = keyof typeof KEY_LEAVES;

export function entryPath(list: ServerList, key: string): string {
  return `${SERVER_PATH}/${list}[${KEY_LEAVES[list]}=${literal(key)}]`;
}

export function sourceParamsPath(id: string): string {
  return `${entryPath('data-source', id)}/source-params`;
}

/** The container in ietf-alto that holds the parameters of this kind of resource. */
export function resourceParamsPath({ id, kind }: ResourceSpec): string {
  return `${entryPath('resource', id)}/alto-${kind === 'property-map' ? 'propmap' : kind.replace('-', '')}-params`;
}

/**
 * The subtrees that stand for the data which an error about this entry may quote. For a resource these are its own
 * parameters, its sources, and the resources that it depends on.
 */
export function pathsBehind(plan: BuildPlan, { list, id }: ErrorLocation): string[] {
  if (list === 'data-source') return [sourceParamsPath(id)];
  const paths: string[] = [];
  for (const { spec, algorithm } of resourcesBehind(plan, id)) {
    paths.push(resourceParamsPath(spec));
    if (spec.id === id) paths.push(...(algorithm?.inputs ?? []).map(({ source }) => sourceParamsPath(source)));
  }
  return paths;
}

/**
 * The subtrees that the planner reads of a resource: its parameters, which also show its type, its dependencies' names,
 * and its cost types. A refusal that involves the resource may tell of any of them.
 */
export function plannedPaths(entry: ResourceConfig): string[] {
  const members = Object.keys(entry).filter(name => name === 'dependency' || /^alto-\w+-params$/.test(name));
  const costTypes = (entry['alto-costmap-params'] ?? entry['alto-endpointcost-params'])?.['cost-type-name'] ?? [];
  return [
    ...members.map(name => `${entryPath('resource', entry['resource-id'])}/${name}`),
    ...costTypes.map(name => entryPath('cost-type', name)),
  ];
}

/** The error that refuses a commit because of one list entry. Only a user who may read all `quotes` gets the reason. */
export function invalidEntry(list: ServerList, key: string, reason: string, quotes?: string[]): DataError {
  return new DataError('invalid-value', reason, { path: entryPath(list, key), quotes });
}

/** Plans one list entry. An InputError from `plan` becomes a DataError with the path of that entry, and the `quotes`. */
export function withinEntry<T>(list: ServerList, key: string, plan: () => T, quotes?: () => string[]): T {
  try {
    return plan();
  } catch (error) {
    throw error instanceof InputError ? invalidEntry(list, key, error.message, quotes?.()) : error;
  }
}
