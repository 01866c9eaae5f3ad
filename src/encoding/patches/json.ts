// Computes a JSON patch (RFC 6902) or a merge patch (RFC 7396) between two JSON values. Patches are built as text, and
// a member whose value is undefined counts as absent.
import { isJsonObject, type Json, type JsonObject } from '../../support/json.js';
import { MEDIA_TYPES } from '../media-types.js';
import type { Payload } from '../payload.js';

/**
 * Returns the shorter of the two kinds of patch, or undefined if the values are equal. With `preferMerge`, it returns
 * a JSON patch only for a change that no merge patch can express.
 */
export function patchBetween(before: JsonObject, after: JsonObject, preferMerge = false): Payload | undefined {
  const mergePatch = mergePatchBetween(before, after);
  if (mergePatch === '{}') return undefined;
  // A merge patch repeats a changed array in full. If it holds no array, a JSON patch cannot be shorter.
  const jsonPatch =
    (mergePatch === undefined || (!preferMerge && mergePatch.includes('['))) &&
    `[${operationsBetween(before, after).join(',')}]`;
  return jsonPatch && jsonPatch.length < (mergePatch?.length ?? Infinity)
    ? { mediaType: MEDIA_TYPES.jsonPatch, bytes: Buffer.from(jsonPatch) }
    : { mediaType: MEDIA_TYPES.mergePatch, bytes: Buffer.from(mergePatch!) };
}

/** Returns undefined if the change sets a member to null: in a merge patch, null can only mean "remove". */
export function mergePatchBetween(before: JsonObject, after: JsonObject): string | undefined {
  const members: string[] = [];
  for (const name of namesOf(before, after)) {
    const change = memberChange(memberOf(before, name), memberOf(after, name));
    if (change === undefined) return undefined;
    if (change !== '') members.push(`${JSON.stringify(name)}:${change}`);
  }
  return `{${members.join(',')}}`;
}

/** Returns the merge patch for one member: empty if nothing changed, and undefined if no merge patch can express it. */
function memberChange(before: Json | undefined, after: Json | undefined): string | undefined {
  if (before === after) return '';
  if (after === undefined) return 'null';
  if (after === null) return undefined;
  if (!isJsonObject(after)) return operationsBetween(before, after).length > 0 ? JSON.stringify(after) : '';
  if (!isJsonObject(before)) return mergePatchBetween({}, after);
  const patch = mergePatchBetween(before, after);
  return patch === '{}' ? '' : patch;
}

/** Appends a member name to a JSON pointer, with the escapes of RFC 6901 §3. */
export function pointerTo(parent: string, name: string): string {
  return `${parent}/${name.replaceAll('~', '~0').replaceAll('/', '~1')}`;
}

/** Writes one operation of a JSON patch. */
export function operation(op: 'add' | 'remove' | 'replace', path: string, value?: Json): string {
  return JSON.stringify({ op, path, value });
}

/** Returns the JSON patch operations that turn one value into the other. `path` is the pointer to the value. */
export function operationsBetween(before: Json | undefined, after: Json | undefined, path = ''): string[] {
  if (before === after) return [];
  if (before === undefined) return [operation('add', path, after)];
  if (after === undefined) return [operation('remove', path)];
  if (Array.isArray(before) && Array.isArray(after)) return arrayOperations(before, after, path);
  if (!isJsonObject(before) || !isJsonObject(after)) return [operation('replace', path, after)];
  return namesOf(before, after).flatMap(name => {
    const oldValue = memberOf(before, name);
    const newValue = memberOf(after, name);
    return oldValue === newValue ? [] : operationsBetween(oldValue, newValue, pointerTo(path, name));
  });
}

/**
 * Skips the elements that both arrays end with, so that adding or removing one element anywhere takes one operation.
 */
function arrayOperations(before: Json[], after: Json[], path: string): string[] {
  let oldEnd = before.length;
  let newEnd = after.length;
  while (oldEnd !== newEnd && oldEnd > 0 && newEnd > 0) {
    if (operationsBetween(before[oldEnd - 1], after[newEnd - 1]).length > 0) break;
    oldEnd--;
    newEnd--;
  }
  return Array.from({ length: Math.max(oldEnd, newEnd) }, (_, at) => {
    if (at >= newEnd) return [operation('remove', `${path}/${newEnd}`)];
    return operationsBetween(at < oldEnd ? before[at] : undefined, after[at], `${path}/${at}`);
  }).flat();
}

function memberOf(object: JsonObject, name: string): Json | undefined {
  return Object.hasOwn(object, name) ? object[name] : undefined;
}

/** Lists the member names of both objects, starting with those that were removed. */
function namesOf(before: JsonObject, after: JsonObject): string[] {
  return [...Object.keys(before).filter(name => !Object.hasOwn(after, name)), ...Object.keys(after)];
}
