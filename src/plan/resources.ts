// Plans the resources of a configuration, and checks them against the RFCs as far as that is possible without their
// data.
import type { BuildPlan, ResourcePlan } from '../model/build-plan.js';
import type { Config, ResourceConfig } from '../model/config-types.js';
import { NOBODY, type ResourceSpec } from '../model/resource-spec.js';
import { InputError, quote } from '../support/errors.js';
import { cachedResult } from '../support/memoize.js';
import { invalidEntry, plannedPaths, withinEntry } from './paths.js';
import { checkCostMapsUnique, defaultNetworkMap, planCostTypes, planMeta } from './resource/catalog.js';
import { planCostMap, planEndpointCost } from './resource/costs.js';
import type { ResourceContext } from './resource/entry.js';
import { planCdni, planDelegation, planNetworkMap, planUpdate } from './resource/maps.js';
import { planEndpointProperties, planPropertyMap } from './resource/properties.js';

/** One constant, so that a configuration without cost types has a stable cache key too. */
const NO_COST_TYPES: never[] = [];

/**
 * `config` is the whole tree, with its defaults. Throws a DataError with the path of the invalid list entry. A resource
 * whose configuration is the same object as before gets the same plan object, so later steps can skip it cheaply.
 */
export function planResources(config: Config): Pick<BuildPlan, 'catalog' | 'resources'> {
  const server = config['ietf-alto:alto']?.['alto-server'];
  const entries = server?.resource ?? [];
  const costTypeEntries = server?.['cost-type'] ?? NO_COST_TYPES;
  const costTypes = planCostTypes(costTypeEntries);
  const defaultRoles = server?.['altod-listener:default-access'] === 'deny' ? [NOBODY] : [];
  // An entry's own roles are a part of it, but the default ones are not.
  const defaultCacheName = `plan for ${defaultRoles}`;
  const specs = new Map<string, ResourceSpec>();
  const byId = new Map(entries.map(entry => [entry['resource-id'], entry]));
  const resources = inDependencyOrder(byId).map(entry => {
    const { 'resource-id': id, description, dependency: dependencyIds = [], 'altod-listener:max-age': maxAge } = entry;
    const roles = entry['accepted-role']?.length ? entry['accepted-role'] : defaultRoles;
    const dependencies = dependencyIds.map(dependency => specs.get(dependency)!);
    const cacheName = roles === defaultRoles ? defaultCacheName : 'plan';
    const plan = cachedResult([entry, costTypeEntries, ...dependencies], cacheName, () => {
      const common = {
        id,
        ...(description !== undefined && { description }),
        ...(maxAge !== undefined && { maxAge }),
        roles,
        dependencies: dependencyIds,
      };
      const quotes = () => [id, ...dependencyIds].flatMap(each => plannedPaths(byId.get(each)!));
      return withinEntry('resource', id, () => planResource(entry, { common, dependencies, costTypes }), quotes);
    });
    specs.set(id, plan.spec);
    return plan;
  });
  checkCostMapsUnique(resources, byId);
  const catalog = {
    costTypes: [...costTypes.values()],
    defaultNetworkMap: defaultNetworkMap(entries),
    meta: planMeta(server?.meta ?? []),
  };
  return { catalog, resources };
}

/** Dispatches on the parameter container, because resource-type may be an identity that another module has derived. */
function planResource(entry: ResourceConfig, context: ResourceContext): ResourcePlan {
  if (entry['alto-ird-params']) return planDelegation(entry['alto-ird-params'], context);
  if (entry['alto-networkmap-params']) return planNetworkMap(entry['alto-networkmap-params'], context);
  if (entry['alto-costmap-params']) return planCostMap(entry['alto-costmap-params'], context);
  if (entry['alto-endpointcost-params']) return planEndpointCost(entry['alto-endpointcost-params'], context);
  if (entry['alto-endpointprop-params']) return planEndpointProperties(entry['alto-endpointprop-params'], context);
  if (entry['alto-propmap-params']) return planPropertyMap(entry['alto-propmap-params'], context);
  if (entry['alto-cdni-params']) return planCdni(entry['alto-cdni-params'], context);
  if (entry['alto-update-params']) return planUpdate(entry['alto-update-params'], context);
  throw new InputError(`altod has no resource of type ${quote(entry['resource-type'])}`);
}

/**
 * Sorts the resources so that each comes after its dependencies, and otherwise keeps the configured order. The
 * depth-first search has its own stack, so that a long chain cannot overflow the call stack.
 */
function inDependencyOrder(byId: Map<string, ResourceConfig>): ResourceConfig[] {
  const ordered = new Set<string>();
  const entered = new Set<string>();
  const stack: { id: string; next: number }[] = [];

  const enter = (id: string) => {
    if (ordered.has(id)) return;
    if (entered.has(id)) {
      const cycle = stack.slice(stack.findIndex(step => step.id === id)).map(step => step.id);
      const reason = `its dependencies form a cycle: ${[...cycle, id].map(quote).join(' needs ')}`;
      const quotes = cycle.flatMap(each => plannedPaths(byId.get(each)!));
      throw invalidEntry('resource', id, reason, quotes);
    }
    entered.add(id);
    stack.push({ id, next: 0 });
  };

  for (const id of byId.keys()) {
    enter(id);
    while (stack.length > 0) {
      const step = stack.at(-1)!;
      const dependency = byId.get(step.id)!.dependency?.[step.next++];
      if (dependency === undefined) ordered.add(stack.pop()!.id);
      else enter(dependency);
    }
  }
  return [...ordered].map(id => byId.get(id)!);
}
