// Builds the request that sends the operator's changes as a YANG Patch (RFC 8072).
import { YANG_PATCH_JSON, editsBetween, patchDocument, type PatchEdit } from '../../yang/patch.js';
import type { Schema, SchemaNode } from '../../yang/schema.js';
import { formatApiPath, getAt, isWithin, type Path } from '../../yang/steps.js';
import type { Tree } from '../../yang/tree.js';
import { Refusal, type Request } from './daemon.js';

/** The daemon takes 10,000 edits in a patch, and one node may need two: a replace and a move. */
const MAX_TARGETS = 5000;

/** Returns the edits between two trees. If one patch cannot hold them, their common ancestors are replaced whole. */
export function editsForOnePatch(schema: Schema, before: Tree, after: Tree): PatchEdit[] {
  const edits = editsBetween(schema, before, after);
  if (new Set(edits.map(({ path }) => formatApiPath(path))).size <= MAX_TARGETS) return edits;
  const ancestors = new Map<SchemaNode, Path>();
  for (const { path } of edits) {
    let ancestor = ancestors.get(path[0].node) ?? path;
    while (ancestor.length > 1 && !isWithin(path, ancestor)) ancestor = ancestor.slice(0, -1);
    ancestors.set(path[0].node, ancestor);
  }
  return [...ancestors.values()].flatMap((path): PatchEdit[] => {
    const value = getAt(after, path);
    if (value === undefined) return [{ operation: 'remove', path }];
    const ownMove = edits.filter(edit => edit.operation === 'move' && isWithin(path, edit.path));
    return [{ operation: 'replace', path, value }, ...ownMove];
  });
}

/** The daemon refuses this request if the configuration no longer has the given entity-tag. */
export function patchRequest(edits: PatchEdit[], etag: string): Request {
  return {
    method: 'PATCH',
    headers: { 'content-type': YANG_PATCH_JSON, 'if-match': etag },
    body: patchDocument('altod', edits),
  };
}

/** Tells whether a request failed because someone else committed after the configuration was read. */
export function isStale(error: unknown): boolean {
  return error instanceof Refusal && error.appTag === 'precondition-failed';
}
