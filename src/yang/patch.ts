// Turns the difference between two configurations into a YANG Patch (RFC 8072), for the CLI and the console. Unlike a
// PUT, a patch leaves alone what the user may not read, and what others have changed in the meantime.
// The console runs this module in the browser, so it may import only those that console/pages.ts serves.
import { diffInstance, diffTrees, type Difference } from './diff.js';
import { qualifiedName, type Schema } from './schema.js';
import { formatApiPath, getAt, stepToEntry, type Path } from './steps.js';
import type { Tree, Value } from './tree.js';

export const YANG_PATCH_JSON = 'application/yang-patch+json';

/** A "move" puts an entry of a user-ordered list after the entry at "point", or first if there is no point. */
export type PatchEdit =
  | { operation: 'remove'; path: Path }
  | { operation: 'replace'; path: Path; value: Value }
  | { operation: 'move'; path: Path; point?: Path };

/** Returns the edits that turn one tree into the other. Removals come first, so two cases of a choice never meet. */
export function editsBetween(schema: Schema, before: Tree, after: Tree): PatchEdit[] {
  const differences = diffTrees(schema, before, after).flatMap(withNestedDifferences);
  const removals: PatchEdit[] = [];
  const replacements: PatchEdit[] = [];
  for (const difference of differences) {
    const { path, after: value } = difference;
    if (value === undefined) removals.push({ operation: 'remove', path });
    else if (!isMove(difference)) replacements.push({ operation: 'replace', path, value });
  }
  return [...removals, ...replacements, ...movesFor(differences, after)];
}

/** Returns the body of the PATCH request that makes these edits. */
export function patchDocument(patchId: string, edits: PatchEdit[]): object {
  const edit = edits.map((one, index) => ({
    'edit-id': String(index + 1),
    operation: one.operation,
    target: formatApiPath(one.path),
    ...argumentsOf(one),
  }));
  return { 'ietf-yang-patch:yang-patch': { 'patch-id': patchId, edit } };
}

/** Returns the paths of those of "theirs" that edit the same node as one of "mine", or a node above or below it. */
export function conflictingPaths(mine: PatchEdit[], theirs: PatchEdit[]): Path[] {
  const withAncestors = ({ path }: PatchEdit) => path.map((_, depth) => formatApiPath(path.slice(0, depth + 1)));
  const myTargets = new Set(mine.map(({ path }) => formatApiPath(path)));
  const myTargetsAndAncestors = new Set(mine.flatMap(withAncestors));
  const conflicts = new Map<string, Path>();
  for (const edit of theirs) {
    const target = formatApiPath(edit.path);
    const overlaps = myTargetsAndAncestors.has(target) || withAncestors(edit).some(path => myTargets.has(path));
    if (overlaps) conflicts.set(target, edit.path);
  }
  return [...conflicts.values()];
}

/** A diff reports a list entry as replaced only when it has moved. */
function isMove({ operation, path }: Difference): boolean {
  return operation === 'replace' && path[path.length - 1].keys !== undefined;
}

/** Adds the changes inside a moved entry. To replace the whole entry would delete the parts that the user cannot see. */
function withNestedDifferences(difference: Difference): Difference[] {
  if (!isMove(difference)) return [difference];
  const { path, before, after } = difference;
  const nested = [...diffInstance(path[path.length - 1].node, path, before, after)];
  return [difference, ...nested.flatMap(withNestedDifferences)];
}

/**
 * Puts each new or moved entry of a user-ordered list after its predecessor. The moves are in the order of the result,
 * so the predecessor is already in place. New entries at the end of a list need no move, and so no right to update it.
 */
function movesFor(differences: Difference[], result: Tree): PatchEdit[] {
  const moves: PatchEdit[] = [];
  const appended = new Set<string>();
  for (const { operation, path, after } of differences.toReversed()) {
    const { node } = path[path.length - 1];
    if (after === undefined || !node.userOrdered) continue;
    const parent = path.slice(0, -1);
    const entries = getAt(result, [...parent, { node }]) as Value[];
    const pathAt = (index: number) => [...parent, stepToEntry(node, entries[index])];
    const index = entries.indexOf(after);
    const isAtEnd = index === entries.length - 1 || appended.has(formatApiPath(pathAt(index + 1)));
    if (operation === 'create' && isAtEnd) appended.add(formatApiPath(path));
    else moves.push({ operation: 'move', path, point: index > 0 ? pathAt(index - 1) : undefined });
  }
  return moves.reverse();
}

function argumentsOf(edit: PatchEdit): object {
  if (edit.operation === 'remove') return {};
  if (edit.operation === 'move') {
    return edit.point ? { where: 'after', point: formatApiPath(edit.point) } : { where: 'first' };
  }
  const { node, keys } = edit.path[edit.path.length - 1];
  return { value: { [qualifiedName(node)]: keys ? [edit.value] : edit.value } };
}
