// The rights that an edit takes (RFC 8341 §3.2.5).
import { diffTrees, type Difference } from '../../yang/diff.js';
import { replaceAt } from '../../yang/edit.js';
import { DataError } from '../../yang/error.js';
import { formatPath, isWithin, type Path } from '../../yang/path.js';
import { choiceBetween, isKey, isStructural } from '../../yang/schema.js';
import type { Tree } from '../../yang/tree.js';
import { subtreeOf, type Instance } from '../walk.js';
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
export function refuseGuess(access: Access, path: Path): void {
  if (access.mayRead(path) || access.permits('create', path) || access.permits('update', path)) return;
  throw denial(path, 'write the node');
}

export function refuseGuesses(access: Access, written: Instance): void {
  if (access.unrestricted) return;
  for (const { node, path } of subtreeOf(written)) if (!isStructural(node) && !isKey(node)) refuseGuess(access, path);
}

/** Checks what the user asks for, before validation can say anything about it. */
export function checkEdit(access: Access, before: Tree, after: Tree): void {
  if (access.unrestricted) return;
  const differences = diffTrees(access.schema, before, after);
  const created = differences.filter(({ operation }) => operation === 'create').map(({ path }) => path);
  for (const difference of differences) {
    if (difference.operation !== 'delete' || !isDisplaced(difference, created)) checkDifference(access, difference);
  }
}

/** Validation may spell a key otherwise than the edit did. What it deletes is a side effect, and takes no right. */
export function checkValidated(access: Access, before: Tree, after: Tree): void {
  if (access.unrestricted) return;
  for (const difference of diffTrees(access.schema, before, after)) {
    if (difference.operation !== 'delete') checkDifference(access, difference);
  }
}

/** Whether a node goes as a side effect, because a node is created in another case of a choice that it lies in. */
function isDisplaced({ path }: Difference, created: Path[]): boolean {
  return path.some(({ node }, depth) => {
    if (node.cases.length === 0) return false;
    const parent = path.slice(0, depth);
    return created.some(other => other[depth] && choiceBetween(node, other[depth].node) && isWithin(other, parent));
  });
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
