// Decides whether costs survive a new version of their network map, as they mostly do when routes have changed.
import { FAMILIES, type Prefix } from '../../model/address.js';
import type { Dataset } from '../../model/dataset.js';
import { longestMatch } from '../../model/prefix-index.js';
import { defaultRoute } from '../../model/prefix-list.js';
import type { NetworkMapData } from '../../model/resource-data.js';

const DEFAULT_ROUTES = FAMILIES.map(defaultRoute);

/**
 * Whether two maps agree in all that costs from these datasets read, their warnings included: the names of the PIDs,
 * the PID of each default route, and the match of each prefix of a topology's nodes.
 */
export function isSameForCosts(before: NetworkMapData, after: NetworkMapData, datasets: Dataset[]): boolean {
  if (before.pids !== after.pids || before.resourceId !== after.resourceId) return false;
  const hasSameMatch = (prefix: Prefix) => {
    const old = before.prefixes[prefix.family];
    const fresh = after.prefixes[prefix.family];
    if (old === fresh) return true;
    const oldEntry = longestMatch(old, prefix);
    const entry = longestMatch(fresh, prefix);
    return old.values[oldEntry] === fresh.values[entry] && old.lengths[oldEntry] === fresh.lengths[entry];
  };
  const nodes = datasets.flatMap(dataset => (dataset.kind === 'topology' ? dataset.nodes : []));
  return (
    DEFAULT_ROUTES.every(hasSameMatch) && nodes.every(node => node.prefixes.every(({ prefix }) => hasSameMatch(prefix)))
  );
}
