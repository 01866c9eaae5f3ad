// What a path vector can say of its abstract network elements (RFC 9275 §6.4).
import type { Resources } from '../../../encoding/version-tags.js';
import type { Resource } from '../../../model/snapshot.js';

export const BANDWIDTH = 'max-reservable-bandwidth';
export const PERSISTENT_ID = 'persistent-entity-id';
export const ANE_PROPERTIES = [BANDWIDTH, PERSISTENT_ID];

/** The property maps that define the persistent elements of a resource: those configured, and those its links name. */
export function aneDefiningResources({ spec, data }: Resource, resources: Resources): string[] {
  const ids = new Set(spec.dependencies);
  const persistentIds = data?.kind === 'costs' ? data.routes?.persistentIds.values() : undefined;
  for (const entity of persistentIds ?? []) ids.add(entity.split('.', 1)[0]);
  return [...ids].filter(id => resources.get(id)?.spec.kind === 'property-map');
}
