// Checks that a user has the rights that an edit needs (RFC 8341 §3.2.5).
import { diffTrees, type Difference } from '../../yang/diff.js';
import { replaceAt, type TreeEditor } from '../../yang/edit.js';
import { DataError } from '../../yang/error.js';
import { choiceBetween, isKey, isStructural, type SchemaNode } from '../../yang/schema.js';
import { formatPath, type Path } from '../../yang/steps.js';
import type { Tree, Value } from '../../yang/tree.js';
import { hasChildren, subtreeOf, type Instance } from '../../yang/walk.js';
import type { UserAccess } from './access.js';
import type { AccessOperation } from './rules.js';

function accessDenied(path: Path, action: string): DataError {
  const message = `the access rules do not let this user ${action}`;
  return new DataError('access-denied', message, { path: path.length > 0 ? formatPath(path) : undefined });
}

/** Checks the right to a node that the request names. Call it first, so the error does not depend on the data. */
export function requireRight(access: UserAccess, operation: AccessOperation, path: Path): void {
  if (!access.permits(operation, path)) throw accessDenied(path, `${operation} the node`);
}

/**
 * Rejects an edit that names a node which the user may neither read nor write. An edit that changes nothing normally
 * needs no right, so its success would otherwise confirm a guess at a hidden node's existence or value.
 */
export function rejectProbe(access: UserAccess, config: TreeEditor, path: Path): void {
  if (access.mayRead(path) || access.permits(config.has(path) ? 'update' : 'create', path)) return;
  throw accessDenied(path, 'write the node');
}

/** Applies rejectProbe to the ends of the written branches. A user who may write a node knows its ancestors anyway. */
export function rejectProbesIn(access: UserAccess, config: TreeEditor, written: Instance): void {
  if (access.unrestricted) return;
  for (const { node, path, value } of subtreeOf(written, child => !isKey(child))) {
    if (!hasChildren(node) || Object.keys(value as Tree).length === node.keys.length) rejectProbe(access, config, path);
  }
}

/** Checks every change that the user asks for. It runs before validation, whose errors could reveal hidden data. */
export function checkEdit(access: UserAccess, before: Tree, after: Tree): void {
  if (access.unrestricted) return;
  const differences = diffTrees(access.schema, before, after);
  const isDisplaced = displacementBy(differences);
  for (const difference of differences) {
    if (difference.operation !== 'delete' || !isDisplaced(difference.path)) checkDifference(access, difference);
  }
}

/** Checks again after validation, which may canonicalize keys. Nodes that validation deletes need no right. */
export function checkValidated(access: UserAccess, before: Tree, after: Tree): void {
  if (access.unrestricted) return;
  for (const difference of diffTrees(access.schema, before, after)) {
    if (difference.operation !== 'delete') checkDifference(access, difference);
  }
}

/** Lists the nodes on a path that lie in a case of a choice, each with the identifier of its parent. */
function casesOn(path: Path): [parent: string, node: SchemaNode][] {
  return path.flatMap(({ node }, depth) => (node.cases.length > 0 ? [[formatPath(path.slice(0, depth)), node]] : []));
}

/** Returns a test for nodes that are deleted only because the edit creates a node in another case of their choice. */
function displacementBy(differences: Difference[]): (path: Path) => boolean {
  const createdByParent = new Map<string, Set<SchemaNode>>();
  for (const { path } of differences.filter(({ operation }) => operation === 'create')) {
    for (const [parent, node] of casesOn(path)) {
      createdByParent.set(parent, (createdByParent.get(parent) ?? new Set<SchemaNode>()).add(node));
    }
  }
  return path =>
    casesOn(path).some(([parent, node]) =>
      [...(createdByParent.get(parent) ?? [])].some(other => choiceBetween(node, other)),
    );
}

function checkDifference(access: UserAccess, { operation, path, before, after }: Difference): void {
  const { node } = path.at(-1)!;
  if (operation !== 'replace') return checkSubtree(access, operation, { node, path, value: (after ?? before)! });
  checkNode(access, 'update', path);
  if (node.kind !== 'list') return;
  // An entry that moved may have changed inside as well.
  const treeWith = (entry: Value = {}) => replaceAt({}, path, entry);
  checkEdit(access, treeWith(before), treeWith(after));
}

function checkSubtree(access: UserAccess, operation: AccessOperation, top: Instance): void {
  for (const { node, path } of subtreeOf(top)) if (!isStructural(node)) checkNode(access, operation, path);
}

function checkNode(access: UserAccess, operation: AccessOperation, path: Path): void {
  if (access.permits(operation, path)) return;
  const shown = access.readablePart(path);
  throw accessDenied(shown, shown.length === path.length ? `${operation} the node` : 'make this change');
}
