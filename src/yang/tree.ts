// The types of YANG instance data, which every layer that handles configuration or state shares.
import type { Json, JsonObject } from '../support/json.js';

/**
 * YANG data in the JSON encoding of RFC 7951. A member's name includes its module only at the top level and where the
 * module changes. Trees are immutable: an edit copies the nodes on the path to its target and shares the rest.
 */
export type Tree = JsonObject;
export type Value = Json;
