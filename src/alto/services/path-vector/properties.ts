// The properties of abstract network elements (RFC 9275 §6.4), and the property maps that define persistent ones.
import type { Resources } from '../../../encoding/meta.js';
import type { PathElements } from '../../../model/resource-data.js';
import type { CostOffer } from '../../../model/resource-spec.js';
import type { Resource } from '../../../model/snapshot.js';
import { memoize } from '../../../support/memoize.js';

export const BANDWIDTH = 'max-reservable-bandwidth';
export const PERSISTENT_ID = 'persistent-entity-id';
const ALL_PROPERTIES = [BANDWIDTH, PERSISTENT_ID];

/** The properties that a client can request. */
export function offeredProperties({ aneProperties }: CostOffer): string[] {
  return ALL_PROPERTIES.filter(name => aneProperties?.includes(name) ?? true);
}

/** The id of the property map in "MAP.ane:NAME" (RFC 9275 §6.2.4). It is empty for text of any other form. */
export function definingMapOf(persistentId: string): string {
  return /^([^.]+)\.ane:./.exec(persistentId)?.[1] ?? '';
}

const firstIdByMap = memoize((persistentIds: PathElements['persistentIds']) => {
  const firstIds = new Map<string, string>();
  for (const id of persistentIds.values()) if (!firstIds.has(definingMapOf(id))) firstIds.set(definingMapOf(id), id);
  return firstIds;
});

/** The property maps that a resource's elements name, each with one such id. None if it offers no persistent ids. */
export function namedMaps({ spec, data }: Resource): ReadonlyMap<string, string> {
  const routes = data && 'routes' in data ? data.routes : undefined;
  const isOffered = routes && 'offer' in spec && offeredProperties(spec.offer).includes(PERSISTENT_ID);
  return isOffered ? firstIdByMap(routes.persistentIds) : new Map();
}

/** The property maps in a path vector's "uses" (RFC 9275 §7.2.5, §7.3.5): its dependencies, and those it names. */
export function aneDefiningResources(resource: Resource, resources: Resources): string[] {
  const ids = new Set([...resource.spec.dependencies, ...namedMaps(resource).keys()]);
  return [...ids].filter(id => resources.get(id)?.spec.kind === 'property-map');
}
