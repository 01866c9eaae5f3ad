// JSON patch (RFC 6902) between two values. Operations are JSON text; a member that is undefined counts as absent.
import { isJsonObject, type Json, type JsonObject } from '../../support/json.js';

export function memberOf(object: JsonObject, name: string): Json | undefined {
  return Object.hasOwn(object, name) ? object[name] : undefined;
}

export function namesOf(before: JsonObject, after: JsonObject): string[] {
  return [...Object.keys(before).filter(name => !Object.hasOwn(after, name)), ...Object.keys(after)];
}

/** RFC 6901 §3 */
export function pointerTo(parent: string, name: string): string {
  return `${parent}/${name.replaceAll('~', '~0').replaceAll('/', '~1')}`;
}

export function operation(op: 'add' | 'remove' | 'replace', path: string, value?: Json): string {
  return JSON.stringify({ op, path, value });
}

export function operationsBetween(before: Json | undefined, after: Json | undefined, path = ''): string[] {
  if (before === after) return [];
  if (before === undefined) return [operation('add', path, after)];
  if (after === undefined) return [operation('remove', path)];
  if (Array.isArray(before) && Array.isArray(after)) return arrayOperations(before, after, path);
  if (!isJsonObject(before) || !isJsonObject(after)) return [operation('replace', path, after)];
  return namesOf(before, after).flatMap(name => {
    const [old, fresh] = [memberOf(before, name), memberOf(after, name)];
    return old === fresh ? [] : operationsBetween(old, fresh, pointerTo(path, name));
  });
}

/** Leaves the common end alone, so that one element added or removed anywhere is one operation. */
function arrayOperations(before: Json[], after: Json[], path: string): string[] {
  let [oldEnd, newEnd] = [before.length, after.length];
  while (oldEnd !== newEnd && oldEnd > 0 && newEnd > 0) {
    if (operationsBetween(before[oldEnd - 1], after[newEnd - 1]).length > 0) break;
    [oldEnd, newEnd] = [oldEnd - 1, newEnd - 1];
  }
  return Array.from({ length: Math.max(oldEnd, newEnd) }, (_, at) => {
    if (at >= newEnd) return [operation('remove', `${path}/${newEnd}`)];
    return operationsBetween(at < oldEnd ? before[at] : undefined, after[at], `${path}/${at}`);
  }).flat();
}
