// The entities in which two versions of a full property map differ.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { PropertyData } from '../../model/resource-data.js';
import type { SpecOf } from '../../model/resource-spec.js';
import { dictionary, type Json, type JsonObject } from '../../support/json.js';
import type { Version } from '../payload.js';
import { domainsOf } from '../properties/domains.js';
import { listAll } from '../properties/listings.js';
import { operationsBetween } from './json-patch.js';

type Entry = [id: string, properties: JsonObject];

/** A larger change goes out as a full replacement. */
const MAX_ENTITIES = 50_000;
const ENTITIES_IN_A_STEP = 256;

function* entitiesOf({ snapshot: { resources }, resource: { spec, data } }: Version): Generator<Entry, undefined> {
  for (const domain of domainsOf(spec as SpecOf<'property-map'>, data as PropertyData, resources)) {
    for (const { id, values } of listAll(domain, domain.properties).entities()) {
      const properties = dictionary<Json>();
      for (const [at, value] of values.entries())
        if (value !== undefined) properties[domain.properties[at].name] = value;
      yield [id, properties];
    }
  }
}

/** The two versions without the entities that are equal in both. Undefined if too many are left. */
export async function differingEntities(before: Version, after: Version): Promise<JsonObject[] | undefined> {
  const walks = [entitiesOf(before), entitiesOf(after)];
  // Both list their entities in the same order, so one that did not change waits here only briefly.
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
    if (step % ENTITIES_IN_A_STEP === 0) await nextTurn();
  }
  return undefined;
}
