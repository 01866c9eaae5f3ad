import { isDeepStrictEqual } from 'node:util';
import { isJsonObject, type Json } from '../support/json.js';
import { valueAt } from './exchange.js';

/** Without `before` the value is new, and without `after` it is gone. */
export interface Change {
  path: string[];
  before?: Json;
  after?: Json;
}

/** Members whose arrays are sets: a change to one is the items that came and went. */
const SETS = new Set(['ipv4', 'ipv6', 'capabilities-with-footprints']);

/** How two versions of a document differ. What a patch left untouched is shared, and costs nothing to compare. */
export function* changesBetween(
  before: Json | undefined,
  after: Json | undefined,
  path: string[] = [],
): Generator<Change> {
  if (before === after) return;
  const sides = [before, after].filter(side => side !== undefined);
  const names = sides.every(isJsonObject) ? new Set(sides.flatMap(Object.keys)) : undefined;
  if (names?.size) {
    for (const name of names) yield* changesBetween(valueAt(before, name), valueAt(after, name), [...path, name]);
  } else if (SETS.has(path.at(-1)!) && sides.every(Array.isArray)) {
    for (const item of missingFrom(after as Json[], before as Json[])) yield { path, before: item };
    for (const item of missingFrom(before as Json[], after as Json[])) yield { path, after: item };
  } else if (!isDeepStrictEqual(before, after)) yield { path, before, after };
}

function missingFrom(set: Json[] = [], items: Json[] = []): Json[] {
  const present = new Set(set.map(item => JSON.stringify(item)));
  return items.filter(item => !present.has(JSON.stringify(item)));
}
