// The edit operations of RFC 8072 §2.5, of which POST, PUT, PATCH and DELETE are each one.
import { createAt, getAt, mergeAt, moveAt, removeAt, replaceAt, type Position } from '../../yang/edit.js';
import { formatPath, nodeAt, type Path } from '../../yang/path.js';
import { isStructural, type Schema } from '../../yang/schema.js';
import type { Tree } from '../../yang/tree.js';
import type { Instance } from '../../yang/walk.js';
import type { Access } from '../access/access.js';
import type { AccessOperation } from '../access/rules.js';
import { refuseGuess, refuseGuesses, requireRight } from '../access/writes.js';
import { RestconfError, badRequest, notFound } from '../http/error.js';

export const PLACES = ['first', 'last', 'before', 'after'] as const;

export type Edit =
  | (Instance & { operation: 'create' | 'insert' | 'merge' | 'replace'; position?: Position })
  | { operation: 'move'; path: Path; position: Position }
  | { operation: 'delete' | 'remove'; path: Path };

/** A merge or a replace takes only the rights for what it changes. */
const RIGHT_FOR_TARGET: Partial<Record<Edit['operation'], AccessOperation>> = {
  create: 'create',
  insert: 'create',
  move: 'update',
  delete: 'delete',
  remove: 'delete',
};

/** Refuses what the user may not do whatever the data is, so that no later answer tells what is hidden. */
export function screen(access: Access, config: Tree, edit: Edit): void {
  if ('position' in edit && edit.position?.point) refuseGuess(access, config, edit.position.point);
  const right = RIGHT_FOR_TARGET[edit.operation];
  // The right for a container without presence is that for its content, which the commit checks.
  if (right && !isStructural(nodeAt(access.schema, edit.path))) requireRight(access, right, edit.path);
  else if (!('value' in edit)) refuseGuess(access, config, edit.path);
  if ('value' in edit) refuseGuesses(access, config, edit);
}

export function apply(schema: Schema, tree: Tree, edit: Edit): Tree {
  if ((edit.operation === 'delete' || edit.operation === 'move') && getAt(tree, edit.path) === undefined) {
    // RFC 8072 §2.2
    throw new RestconfError(404, 'data-missing', 'the node does not exist', { path: formatPath(edit.path) });
  }
  switch (edit.operation) {
    case 'create':
    case 'insert':
      return createAt(tree, edit.path, edit.value, edit.position);
    case 'merge':
      return mergeAt(schema, tree, edit.path, edit.value);
    case 'replace':
      return replaceAt(tree, edit.path, edit.value, edit.position);
    case 'move':
      return moveAt(tree, edit.path, edit.position);
    default:
      return removeAt(tree, edit.path);
  }
}

/** A container without presence, or a leaf with a default, is there whenever its parent is. */
export function requireExisting(tree: Tree, path: Path): void {
  if (getAt(tree, path) !== undefined) return;
  const { node } = path.at(-1)!;
  if (!isStructural(node) && !(node.kind === 'leaf' && node.defaults)) {
    throw notFound('the node does not exist', formatPath(path));
  }
  requireExisting(tree, path.slice(0, -1));
}

/** RFC 8040 §4.8.5, §4.8.6 */
export function positionOf(insert: Position['insert'] | undefined, point: Path | undefined): Position | undefined {
  const relative = insert === 'before' || insert === 'after';
  if (relative && !point) throw badRequest(`"${insert}" needs a point`);
  if (point && !relative) throw badRequest('a point goes with "before" or "after" only');
  return insert && { insert, point };
}
