// Finds what an operator should know about a resource that is served without an error.
import type { CostData } from '../model/resource-data.js';
import type { Resource } from '../model/snapshot.js';

/**
 * Whether a resource is served with no data at all. What only derives from a dependency is never empty itself, and an
 * advertisement without objects is data: it says that the CDN offers nothing (RFC 9241 §3.6).
 */
export function isEmpty({ spec, data }: Resource): boolean {
  switch (data?.kind) {
    case 'network-map':
      // A default route is added only to a family that has other prefixes, so it cannot hide an empty map.
      return data.resourceId === spec.id && data.prefixes.ipv4.values.length + data.prefixes.ipv6.values.length === 0;
    case 'costs':
      return !hasCost(data);
    case 'locations':
      return data.latitudes.length === 0;
    case 'properties': {
      const { columns, addresses, named } = data;
      return columns.size > 0 && named.size + addresses.ipv4.values.length + addresses.ipv6.values.length === 0;
    }
    default:
      return false;
  }
}

function hasCost({ matrices, routes }: CostData): boolean {
  if (routes?.lastNode.some(node => node >= 0)) return true;
  return [...matrices.values()].some(({ values }) => values.some(value => !Number.isNaN(value)));
}
