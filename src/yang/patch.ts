// Turns the difference between two configurations into a YANG Patch (RFC 8072), for the CLI and the console. Unlike a
// PUT, a patch leaves alone what the user may not read, and what others have changed in the meantime.
// The console runs this module in the browser, so it may import only those that console/pages.ts serves.
import { diffInstance, diffTrees, type Difference } from './diff.js';
import { qualifiedName, type Schema } from './schema.js';
import { formatApiPath, formatPath, neighbourFinder, type Path } from './steps.js';
import type { Tree, Value } from './tree.js';

export const YANG_PATCH_JSON = 'application/yang-patch+json';

/** Explains the error "data-exists" for a node that the user's copy of the configuration does not have. */
export const EXISTS_ADVICE = 'it is hidden from you, or someone has added it since you began';

/**
 * "insert" and "move" put an entry of a user-ordered list after the entry at "point", or first if there is no point.
 * "create" appends, and its point only records the entry that it is meant to follow.
 */
export type PatchEdit =
  | { operation: 'remove'; path: Path }
  | { operation: 'replace'; path: Path; value: Value }
  | { operation: 'create' | 'insert'; path: Path; value: Value; point?: Path }
  | { operation: 'move'; path: Path; point?: Path };

/** Returns the edits that turn one tree into the other. Removals come first, so two cases of a choice never meet. */
export function editsBetween(schema: Schema, before: Tree, after: Tree): PatchEdit[] {
  const removals: PatchEdit[] = [];
  const writes: PatchEdit[] = [];
  const placed: Difference[] = [];
  for (const difference of diffTrees(schema, before, after).flatMap(withNestedDifferences)) {
    const { path, after: value } = difference;
    const { node } = path[path.length - 1];
    if (value === undefined) removals.push({ operation: 'remove', path });
    else if (node.userOrdered) placed.push(difference);
    // What looks new may exist unseen. "create" is then refused, where "replace" would delete all that it holds.
    else
      writes.push({ operation: node.kind === 'list' || node.kind === 'container' ? 'create' : 'replace', path, value });
  }
  return [...removals, ...writes, ...placements(placed, after)];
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

/**
 * Returns the paths of those of "theirs" that edit the same node as one of "mine", or a node above or below it. In a
 * user-ordered list they also conflict if they take the same place, or move or remove the entry that mine follows.
 */
export function conflictingPaths(mine: PatchEdit[], theirs: PatchEdit[]): Path[] {
  const withAncestors = ({ path }: PatchEdit) => path.map((_, depth) => formatApiPath(path.slice(0, depth + 1)));
  const myTargets = new Set(mine.map(({ path }) => formatApiPath(path)));
  const myTargetsAndAncestors = new Set(mine.flatMap(withAncestors));
  const myPlaces = new Set(mine.flatMap(edit => placeOf(edit) ?? []));
  const conflicts = new Map<string, Path>();
  for (const edit of theirs) {
    const target = formatApiPath(edit.path);
    const overlaps = myTargetsAndAncestors.has(target) || withAncestors(edit).some(path => myTargets.has(path));
    if (overlaps || myPlaces.has(target) || myPlaces.has(placeOf(edit) ?? '')) conflicts.set(target, edit.path);
  }
  return [...conflicts.values()];
}

/** Names the place that an edit takes in a user-ordered list: by the entry before it, or by the list if it is first. */
function placeOf(edit: PatchEdit): string | undefined {
  const { node } = edit.path[edit.path.length - 1];
  if (!node.userOrdered || edit.operation === 'remove' || edit.operation === 'replace') return undefined;
  return formatApiPath(edit.point ?? [...edit.path.slice(0, -1), { node }]);
}

/** Returns the identifiers of the secrets that the edits write, and that the daemon's list of changes leaves out. */
export function unlistedSecrets(edits: PatchEdit[], listed: { target: string }[]): string[] {
  const targets = new Set(listed.map(({ target }) => target));
  return edits
    .filter(({ operation, path }) => operation === 'replace' && path[path.length - 1].node.secret)
    .map(({ path }) => formatPath(path))
    .filter(target => !targets.has(target));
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
 * Puts each new or moved entry of a user-ordered list after its predecessor, and touches no other entry. The edits are
 * in the order of the result, so the predecessor is already in place. New entries at the end are simply appended, which
 * leaves them behind those that the user cannot see.
 */
function placements(differences: Difference[], result: Tree): PatchEdit[] {
  const neighboursOf = neighbourFinder(result);
  const edits: PatchEdit[] = [];
  const appended = new Set<string>();
  for (const { operation, path, after } of differences.toReversed()) {
    const { previous: point, next } = neighboursOf(path);
    const isAtEnd = next === undefined || appended.has(formatApiPath(next));
    if (operation !== 'create') edits.push({ operation: 'move', path, point });
    else edits.push({ operation: isAtEnd ? 'create' : 'insert', path, value: after!, point });
    if (operation === 'create' && isAtEnd) appended.add(formatApiPath(path));
  }
  return edits.reverse();
}

function argumentsOf(edit: PatchEdit): object {
  const { node, keys } = edit.path[edit.path.length - 1];
  const value = 'value' in edit && { value: { [qualifiedName(node)]: keys ? [edit.value] : edit.value } };
  if (edit.operation !== 'insert' && edit.operation !== 'move') return { ...value };
  return { ...value, ...(edit.point ? { where: 'after', point: formatApiPath(edit.point) } : { where: 'first' }) };
}
