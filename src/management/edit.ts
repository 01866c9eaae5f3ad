// The edit operations of RFC 8072 §2.5. They cover RESTCONF's methods and NETCONF's edit-config alike.
import type { Revision } from '../datastore/datastore.js';
import { TreeEditor, type Position } from '../yang/edit.js';
import type { DataError } from '../yang/error.js';
import { nodeAt, parsePath } from '../yang/path.js';
import { isKey, isStructural, type Schema } from '../yang/schema.js';
import { getAt, isWithin, type Path } from '../yang/steps.js';
import type { Tree } from '../yang/tree.js';
import type { Instance } from '../yang/walk.js';
import { nodeNotFound } from './errors.js';
import type { UserAccess } from './nacm/access.js';
import type { AccessOperation } from './nacm/rules.js';
import { rejectProbe, rejectProbesIn, requireRight } from './nacm/writes.js';
import { RevisionView } from './revision-view.js';

export type Edit =
  | (Instance & { operation: 'create' | 'insert' | 'merge' | 'replace'; position?: Position })
  | { operation: 'move'; path: Path; position: Position }
  | { operation: 'delete' | 'remove'; path: Path };

/** The right that each operation needs for its target. A merge or a replace needs rights only for what it changes. */
const RIGHT_FOR_TARGET: Partial<Record<Edit['operation'], AccessOperation>> = {
  create: 'create',
  insert: 'create',
  move: 'update',
  delete: 'delete',
  remove: 'delete',
};

/**
 * Applies one user's edits, in order, to a copy of a revision. Only the final result has to be valid.
 * Authorize an edit before asking whether its target exists, or the answer would reveal hidden data.
 */
export class ConfigEditor {
  /** The revision that the edits start from. */
  readonly base: RevisionView;
  /** It is never edited. Its indexes make it quick to ask what the revision has. */
  private readonly baseConfig: TreeEditor;
  private readonly authorized = new Set<Edit>();
  private readonly tree: TreeEditor;

  constructor(
    base: Revision,
    private readonly access: UserAccess,
  ) {
    this.base = new RevisionView(base, access);
    this.baseConfig = new TreeEditor(base.config);
    this.tree = new TreeEditor(base.config);
  }

  /** The configuration with the edits so far. */
  get result(): Tree {
    return this.tree.result;
  }

  /** Throws if the user may not make this edit, whatever the data is. The commit checks the actual changes later. */
  authorize(edit: Edit): void {
    const { access, baseConfig } = this;
    if ('position' in edit && edit.position?.point) rejectProbe(access, baseConfig, edit.position.point);
    const right = RIGHT_FOR_TARGET[edit.operation];
    // A container without presence needs no right of its own. The commit checks the rights for its content.
    if (right && !isStructural(nodeAt(access.schema, edit.path))) requireRight(access, right, edit.path);
    else if (!('value' in edit)) rejectProbe(access, baseConfig, edit.path);
    if ('value' in edit) rejectProbesIn(access, baseConfig, edit);
    this.authorized.add(edit);
  }

  /** Authorizes a request that names a node but has no edits. Throws if the user may neither read nor write it. */
  authorizePath(path: Path): void {
    rejectProbe(this.access, this.baseConfig, path);
  }

  /** Applies the edit, and authorizes it first if the caller has not. */
  apply(edit: Edit): void {
    if (!this.authorized.has(edit)) this.authorize(edit);
    // RFC 8072 §2.2: delete and move need their target, while remove does not.
    if ((edit.operation === 'delete' || edit.operation === 'move') && !this.has(edit.path)) {
      throw nodeNotFound(edit.path, 'data-missing');
    }
    applyEdit(this.access.schema, this.tree, edit);
  }

  /** Whether the node is explicitly set. */
  has(path: Path): boolean {
    return this.tree.has(path);
  }

  /** Throws unless the node exists. A container without presence or a leaf with a default exists if its parent does. */
  requireExisting(path: Path): void {
    if (this.has(path)) return;
    const node = nodeAt(this.access.schema, path);
    const isImplicit = isStructural(node) || (node.kind === 'leaf' && node.defaults !== undefined);
    if (!isImplicit) throw nodeNotFound(path);
    this.requireExisting(path.slice(0, -1));
  }
}

/** Turns a series of calls on an editor into the function that a commit takes. */
export function editing(makeEdits: (editor: ConfigEditor) => void): (base: Revision, access: UserAccess) => Tree {
  return (base, access) => {
    const editor = new ConfigEditor(base, access);
    makeEdits(editor);
    return editor.result;
  };
}

/**
 * Returns the index of the edit that wrote the value which a commit has refused, or -1 if the error is about the result
 * as a whole, as a missing node, a "must" or a reference is.
 */
export function indexOfFaultyEdit(schema: Schema, edits: Edit[], error: DataError): number {
  if (error.path === undefined || (error.tag !== 'invalid-value' && error.tag !== 'unknown-element')) return -1;
  let path: Path;
  try {
    path = parsePath(schema, error.path);
  } catch {
    // The path names a node that a deviation has removed.
    return -1;
  }
  // An edit also creates the entries on the way to its target, and so writes their keys.
  const written = isKey(nodeAt(schema, path)) ? path.slice(0, -1) : path;
  return edits.findLastIndex(edit => {
    if (!('value' in edit)) return false;
    if (written !== path && isWithin(edit.path, written)) return true;
    return isWithin(written, edit.path) && getAt(edit.value as Tree, written.slice(edit.path.length)) !== undefined;
  });
}

function applyEdit(schema: Schema, tree: TreeEditor, edit: Edit): TreeEditor {
  switch (edit.operation) {
    case 'create':
    case 'insert':
      return tree.create(edit.path, edit.value, edit.position);
    case 'merge':
      return tree.merge(schema, edit.path, edit.value);
    case 'replace':
      return tree.replace(edit.path, edit.value, edit.position);
    case 'move':
      return tree.move(edit.path, edit.position);
    default:
      return tree.remove(edit.path);
  }
}
