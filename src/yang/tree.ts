import type { Json, JsonObject } from '../support/json.js';

/**
 * YANG data in the JSON of RFC 7951. A member's name has its module only at the top and where the module changes.
 * Trees are never changed in place: an edit copies the way down to its target and shares the rest.
 */
export type Tree = JsonObject;
export type Value = Json;
