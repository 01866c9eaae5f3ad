// Finds the entities in which two versions of a full property map differ, without holding either map as objects.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { PropertyData } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
import { dictionary, type Json, type JsonObject } from '../../support/json.js';
import type { ResourceVersion } from '../payload.js';
import { listAll } from '../properties/listings.js';
import { domainsOf } from '../properties/property.js';
import { operationsBetween } from './json.js';

type Entry = [id: string, properties: JsonObject];

/** A change to more entities than this is sent as a full replacement. */
const MAX_ENTITIES = 50_000;
const ENTITIES_PER_TURN = 256;

function* entitiesOf({
  snapshot: { resources },
  resource: { spec, data },
}: ResourceVersion): Generator<Entry, undefined> {
  for (const domain of domainsOf(spec as SpecOf<'property-map'>, data as PropertyData, resources)) {
    for (const { id, values } of listAll(domain, domain.properties).entities()) {
      const properties = dictionary<Json>();
      for (const [at, value] of values.entries())
        if (value !== undefined) properties[domain.properties[at].name] = value;
      yield [id, properties];
    }
  }
}

/** Returns the old and the new content without the entities that are equal in both, or undefined if too many differ. */
export async function differingEntities(
  before: ResourceVersion,
  after: ResourceVersion,
): Promise<JsonObject[] | undefined> {
  const walks = [entitiesOf(before), entitiesOf(after)];
  // Both versions list their entities in the same order, so an unchanged entity is soon matched and dropped.
  const unmatched = walks.map(() => new Map<string, JsonObject>());
  for (let step = 1; unmatched[0].size + unmatched[1].size < MAX_ENTITIES; step++) {
    const entries = walks.map(walk => walk.next().value);
    if (!entries[0] && !entries[1]) return unmatched.map(entities => Object.fromEntries(entities));
    for (const [side, entry] of entries.entries()) {
      if (!entry) continue;
      const [id, properties] = entry;
      const other = unmatched[1 - side];
      if (other.has(id) && operationsBetween(other.get(id), properties).length === 0) other.delete(id);
      else unmatched[side].set(id, properties);
    }
    if (step % ENTITIES_PER_TURN === 0) await nextTurn();
  }
  return undefined;
}
