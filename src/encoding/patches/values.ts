// The smallest patch between two values.
import { isJsonObject, type Json, type JsonObject } from '../../support/json.js';
import { MEDIA_TYPES } from '../media-types.js';
import type { Payload } from '../payload.js';
import { memberOf, namesOf, operationsBetween } from './json-patch.js';

/** A merge patch (RFC 7396) as text. Undefined where it cannot say the change: to it, null means "remove". */
export function mergePatchBetween(before: JsonObject, after: JsonObject): string | undefined {
  const members: string[] = [];
  for (const name of namesOf(before, after)) {
    const change = memberChange(memberOf(before, name), memberOf(after, name));
    if (change === undefined) return undefined;
    if (change !== '') members.push(`${JSON.stringify(name)}:${change}`);
  }
  return `{${members.join(',')}}`;
}

/** Empty for no change. */
function memberChange(before: Json | undefined, after: Json | undefined): string | undefined {
  if (before === after) return '';
  if (after === undefined) return 'null';
  if (after === null) return undefined;
  if (!isJsonObject(after)) return operationsBetween(before, after).length > 0 ? JSON.stringify(after) : '';
  if (!isJsonObject(before)) return mergePatchBetween({}, after);
  const patch = mergePatchBetween(before, after);
  return patch === '{}' ? '' : patch;
}

/** Undefined if the two are equal. */
export function patchBetween(before: JsonObject, after: JsonObject): Payload | undefined {
  const mergePatch = mergePatchBetween(before, after);
  if (mergePatch === '{}') return undefined;
  // Only within an array can a JSON patch be the shorter one.
  const jsonPatch = (mergePatch?.includes('[') ?? true) && `[${operationsBetween(before, after).join(',')}]`;
  return jsonPatch && jsonPatch.length < (mergePatch?.length ?? Infinity)
    ? { mediaType: MEDIA_TYPES.jsonPatch, bytes: Buffer.from(jsonPatch) }
    : { mediaType: MEDIA_TYPES.mergePatch, bytes: Buffer.from(mergePatch!) };
}
