// What the operator changed, as a YANG Patch (RFC 8072). Unlike a PUT it leaves alone what the user may not read.
import { isDeepStrictEqual } from 'node:util';
import type { JsonObject } from '../../support/json.js';
import { diffTrees, type Difference } from '../../yang/diff.js';
import { getAt } from '../../yang/edit.js';
import { formatApiPath, isWithin, stepToEntry, type Path } from '../../yang/path.js';
import { qualifiedName, type Schema, type SchemaNode } from '../../yang/schema.js';
import type { Tree, Value } from '../../yang/tree.js';
import { Refusal, type Request } from './daemon.js';

/** The daemon takes 10,000 edits in a patch, and a difference may need two. */
const MAX_DIFFERENCES = 5000;

/** The differences, or if they are too many, the nearest node that holds them all in each top-level node. */
export function patchedNodes(schema: Schema, before: Tree, after: Tree): Difference[] {
  const differences = diffTrees(schema, before, after);
  if (differences.length <= MAX_DIFFERENCES) return differences;
  const holders = new Map<SchemaNode, Path>();
  for (const { path } of differences) {
    let holder = holders.get(path[0].node) ?? path;
    while (holder.length > 1 && !isWithin(path, holder)) holder = holder.slice(0, -1);
    holders.set(path[0].node, holder);
  }
  return [...holders.values()].map(path => ({ operation: 'replace', path, after: getAt(after, path) }));
}

/** It is refused if the configuration no longer has that entity-tag. */
export function patchRequest(schema: Schema, before: Tree, after: Tree, etag: string): Request {
  const edits = patchedNodes(schema, before, after).flatMap(difference => editsFor(difference, after));
  const edit = edits.map((content, index) => ({ 'edit-id': String(index + 1), ...content }));
  return {
    method: 'PATCH',
    headers: { 'content-type': 'application/yang-patch+json', 'if-match': etag },
    body: { 'ietf-yang-patch:yang-patch': { 'patch-id': 'altod', edit } },
  };
}

export function isStale(error: unknown): boolean {
  return error instanceof Refusal && error.appTag === 'precondition-failed';
}

function editsFor({ path, before, after }: Difference, result: Tree): JsonObject[] {
  const target = formatApiPath(path);
  if (after === undefined) return [{ operation: 'remove', target }];
  const { node, keys } = path.at(-1)!;
  const value = { [qualifiedName(node)]: keys ? [after] : after };
  const content = isDeepStrictEqual(before, after) ? [] : [{ operation: 'replace', target, value }];
  return [
    ...content,
    ...(keys && node.userOrdered ? [{ operation: 'move', target, ...placeOf(path, after, result) }] : []),
  ];
}

/** Differences come in the order of the result, so the entry before is in its place already. */
function placeOf(path: Path, entry: Value, result: Tree): JsonObject {
  const [parent, { node }] = [path.slice(0, -1), path.at(-1)!];
  const entries = getAt(result, [...parent, { node }]) as Value[];
  const index = entries.indexOf(entry);
  if (index === 0) return { where: 'first' };
  return { where: 'after', point: formatApiPath([...parent, stepToEntry(node, entries[index - 1])]) };
}
