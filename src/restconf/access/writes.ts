// The rights that an edit takes (RFC 8341 §3.2.5).
import { diffTrees, type Difference } from '../../yang/diff.js';
import { getAt, replaceAt } from '../../yang/edit.js';
import { DataError } from '../../yang/error.js';
import { formatPath, type Path } from '../../yang/path.js';
import { choiceBetween, isKey, isStructural, type SchemaNode } from '../../yang/schema.js';
import type { Tree } from '../../yang/tree.js';
import { hasChildren, subtreeOf, type Instance } from '../../yang/walk.js';
import type { Access } from './access.js';
import type { AccessOperation } from './rules.js';

function denial(path: Path, action: string): DataError {
  const message = `the access rules do not let this user ${action}`;
  return new DataError('access-denied', message, { path: path.length > 0 ? formatPath(path) : undefined });
}

/** For a node that the request names. It is checked before the data is, so that the answer does not depend on that. */
export function requireRight(access: Access, operation: AccessOperation, path: Path): void {
  if (!access.permits(operation, path)) throw denial(path, `${operation} the node`);
}

/**
 * A node that an edit names and leaves as it is takes no right. If that held for hidden nodes too, the answer to an
 * edit would confirm a guess at their existence or their value.
 */
export function refuseGuess(access: Access, config: Tree, path: Path): void {
  if (access.mayRead(path) || access.permits(getAt(config, path) === undefined ? 'create' : 'update', path)) return;
  throw denial(path, 'write the node');
}

/** Whoever may write a node learns of its ancestors anyway, so only the ends of the branches are checked. */
export function refuseGuesses(access: Access, config: Tree, written: Instance): void {
  if (access.unrestricted) return;
  for (const { node, path, value } of subtreeOf(written, child => !isKey(child))) {
    if (!hasChildren(node) || Object.keys(value as Tree).length === node.keys.length) refuseGuess(access, config, path);
  }
}

/** Checks what the user asks for, before validation can say anything about it. */
export function checkEdit(access: Access, before: Tree, after: Tree): void {
  if (access.unrestricted) return;
  const differences = diffTrees(access.schema, before, after);
  const isDisplaced = displacementBy(differences);
  for (const difference of differences) {
    if (difference.operation !== 'delete' || !isDisplaced(difference.path)) checkDifference(access, difference);
  }
}

/** Validation may spell a key otherwise than the edit did. What it deletes is a side effect, and takes no right. */
export function checkValidated(access: Access, before: Tree, after: Tree): void {
  if (access.unrestricted) return;
  for (const difference of diffTrees(access.schema, before, after)) {
    if (difference.operation !== 'delete') checkDifference(access, difference);
  }
}

/** The nodes on a path that lie in a case of a choice, each with the identifier of its parent. */
function casesOn(path: Path): [parent: string, node: SchemaNode][] {
  return path.flatMap(({ node }, depth) => (node.cases.length > 0 ? [[formatPath(path.slice(0, depth)), node]] : []));
}

/** Tells whether a node goes as a side effect, because one is created in another case of a choice that it lies in. */
function displacementBy(differences: Difference[]): (path: Path) => boolean {
  const filled = new Map<string, Set<SchemaNode>>();
  for (const { path } of differences.filter(({ operation }) => operation === 'create')) {
    for (const [parent, node] of casesOn(path))
      filled.set(parent, (filled.get(parent) ?? new Set<SchemaNode>()).add(node));
  }
  return path =>
    casesOn(path).some(([parent, node]) => [...(filled.get(parent) ?? [])].some(other => choiceBetween(node, other)));
}

function checkDifference(access: Access, { operation, path, before, after }: Difference): void {
  const { node } = path.at(-1)!;
  if (operation !== 'replace') return checkSubtree(access, operation, { node, path, value: (after ?? before)! });
  checkNode(access, 'update', path);
  if (node.kind !== 'list') return;
  // An entry that moved may have changed inside as well.
  const [old, now] = [before!, after!].map(entry => replaceAt({}, path, entry));
  checkEdit(access, old, now);
}

function checkSubtree(access: Access, operation: AccessOperation, top: Instance): void {
  for (const { node, path } of subtreeOf(top)) if (!isStructural(node)) checkNode(access, operation, path);
}

function checkNode(access: Access, operation: AccessOperation, path: Path): void {
  if (access.permits(operation, path)) return;
  const shown = access.readablePart(path);
  throw denial(shown, shown.length === path.length ? `${operation} the node` : 'make this change');
}
