// The resources of a configuration, checked against the RFCs as far as that takes no data.
import type { BuildPlan, ResourcePlan } from '../model/build-plan.js';
import type { Config, ResourceConfig } from '../model/config-types.js';
import type { ResourceSpec } from '../model/resource-spec.js';
import { InputError, quote } from '../support/errors.js';
import { remembered } from '../support/memo.js';
import { checkCostMapKeys, defaultNetworkMap, planCostTypes, planMeta } from './resource/catalog.js';
import { planCostMap, planEndpointCost } from './resource/costs.js';
import { withinEntry, type Context } from './resource/entry.js';
import { planCdni, planDelegation, planNetworkMap, planUpdate } from './resource/maps.js';
import { inDependencyOrder } from './resource/order.js';
import { planEndpointProperties, planPropertyMap } from './resource/properties.js';

const NO_COST_TYPES: never[] = [];

/**
 * `config` is the whole tree, with its defaults. A refusal is a DataError with the path of a list entry. A resource whose
 * configuration is the same object as before gets the same plan object, which later steps pass over at once.
 */
export function planResources(config: Config): Pick<BuildPlan, 'catalog' | 'resources'> {
  const server = config['ietf-alto:alto']?.['alto-server'];
  const entries = server?.resource ?? [];
  const costTypeEntries = server?.['cost-type'] ?? NO_COST_TYPES;
  const costTypes = planCostTypes(costTypeEntries);
  const specs = new Map<string, ResourceSpec>();
  const resources = inDependencyOrder(entries).map(entry => {
    const { 'resource-id': id, description, 'accepted-role': roles = [], dependency: dependencies = [] } = entry;
    const common = { id, ...(description !== undefined && { description }), roles, dependencies };
    const used = dependencies.map(dependency => specs.get(dependency)!);
    const plan = remembered([entry, costTypeEntries, ...used], 'plan', () =>
      withinEntry('resource', id, () => planOf(entry, { common, used, costTypes })),
    );
    specs.set(id, plan.spec);
    return plan;
  });
  checkCostMapKeys(resources);
  const catalog = {
    costTypes: [...costTypes.values()],
    defaultNetworkMap: defaultNetworkMap(entries),
    meta: planMeta(server?.meta ?? []),
  };
  return { catalog, resources };
}

/** The container tells the type, which may be an identity that another module derives from a standard one. */
function planOf(entry: ResourceConfig, context: Context): ResourcePlan {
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
