// Finds the persistent entity ids that a resource withholds, because no property map defines them (RFC 9275 §7.2.5).
import { namedMaps } from '../alto/services/path-vector/properties.js';
import type { Resources } from '../encoding/meta.js';
import type { Resource, ResourceWarning } from '../model/snapshot.js';
import { quote } from '../support/errors.js';

const MAX_WARNINGS = 5;

/** One warning for each property map that is named and does not exist. `sources` are those that the resource reads. */
export function persistentIdWarnings(resource: Resource, resources: Resources, sources: string[]): ResourceWarning[] {
  const missing = [...namedMaps(resource)].filter(([map]) => resources.get(map)?.spec.kind !== 'property-map');
  return missing.slice(0, MAX_WARNINGS).map(([map, id]) => {
    const reason = map === '' ? 'they lack the form MAP.ane:NAME' : `there is no property map ${quote(map)}`;
    const message = `persistent entity ids such as ${quote(id)} are not served, because ${reason}`;
    return { cause: 'persistent-ids', message, resources: [], sources };
  });
}
