// Edits a normalized tree. The result is a new tree that shares all untouched nodes, and nothing here validates it. If a
// path ends at a list or leaf-list, its value is one entry when the last step has keys, and otherwise the array.
import { quote } from '../support/errors.js';
import { DraftList, DraftObject, plainValue, type DraftValue } from './draft.js';
import { DataError } from './error.js';
import { keyNodesOf } from './path.js';
import { hasEntries, isKey, type Schema, type SchemaNode } from './schema.js';
import { entryId, formatPath, getAt, stepId, textOf, type Path, type Step } from './steps.js';
import type { Tree, Value } from './tree.js';
import { valueFromText } from './values.js';

/** Where an entry of a user-ordered list goes (RFC 7950 §7.8.6). */
export interface Position {
  insert: 'first' | 'last' | 'before' | 'after';
  /** The path of a sibling entry, for "before" and "after". */
  point?: Path;
}

type Update = (old: DraftValue | undefined) => DraftValue | undefined;

/**
 * Applies a series of edits, in time that grows with their number plus the length of the lists that they touch. Every
 * edit creates missing ancestors and removes the other cases of a choice. Drop the editor once an edit has thrown.
 */
export class TreeEditor {
  private root: DraftObject;

  constructor(tree: Tree) {
    this.root = DraftObject.open(tree);
  }

  get result(): Tree {
    return this.root.toPlain();
  }

  has(path: Path): boolean {
    let value: DraftValue | undefined = this.root;
    let keepOpen: (opened: DraftValue) => void = () => {};
    for (const step of path) {
      const parent: DraftObject = DraftObject.open(value);
      keepOpen(parent);
      keepOpen = opened => parent.keepOpen(step.node, opened);
      value = parent.get(step.node);
      if (step.keys && value !== undefined) {
        const list = DraftList.open(step.node, value);
        keepOpen(list);
        keepOpen = opened => list.keepOpen(stepId(step), opened);
        value = list.get(stepId(step));
      }
      if (value === undefined) return false;
    }
    return true;
  }

  /** Creates or replaces a node. */
  replace(path: Path, value: Value, position?: Position): this {
    checkKeys(path, value);
    this.update(path, () => value);
    return position ? this.move(path, position) : this;
  }

  /** Creates a node. Throws data-exists if it is already there. */
  create(path: Path, value: Value, position?: Position): this {
    if (this.has(path)) throw errorAt('data-exists', 'the node exists already', path);
    return this.replace(path, value, position);
  }

  /** Merges a value into a node, creating the node if necessary. */
  merge(schema: Schema, path: Path, value: Value): this {
    checkKeys(path, value);
    const { node, keys } = path.at(-1) ?? { node: schema.root };
    return this.update(path, old => (keys ? mergeOne : mergeMember)(node, old, value));
  }

  /** Removes a node if it exists. */
  remove(path: Path): this {
    if (!this.has(path)) return this;
    if (path.length > 0 && isKey(path.at(-1)!.node)) throw errorAt('invalid-value', 'a key cannot be deleted', path);
    return this.update(path, () => undefined);
  }

  /** Moves an entry of a user-ordered list. */
  move(path: Path, { insert, point = [] }: Position): this {
    const step = path.at(-1);
    if (!step?.keys || !step.node.userOrdered) {
      throw errorAt('invalid-value', 'only an entry of a list that is ordered by the user has a position', path);
    }
    if (!this.has(path)) throw errorAt('data-missing', 'the node does not exist', path);
    const listPath = [...path.slice(0, -1), { node: step.node }];
    const pointId = insert === 'before' || insert === 'after' ? this.idOfPoint(listPath, point) : undefined;
    return this.update(listPath, old => {
      const list = DraftList.open(step.node, old!);
      list.move(stepId(step), insert, pointId);
      return list;
    });
  }

  private idOfPoint(list: Path, point: Path): string {
    const last = point.at(-1);
    const isSibling = last?.keys && formatPath([...point.slice(0, -1), { node: last.node }]) === formatPath(list);
    if (isSibling && this.has(point)) return stepId(last);
    // RFC 7950 §15.7 prescribes this tag and app-tag.
    throw new DataError('bad-attribute', 'the point is no entry of the same list', {
      path: formatPath(list),
      appTag: 'missing-instance',
      info: {
        'bad-attribute': list.at(-1)!.node.kind === 'list' ? 'key' : 'value',
        'bad-element': list.at(-1)!.node.name,
      },
    });
  }

  /** Applies `update` to the value at the path. If it returns undefined, the node is removed. */
  private update(path: Path, update: Update): this {
    const descend = (value: DraftValue | undefined, depth: number): DraftValue | undefined => {
      if (depth === path.length) return update(value);
      const parent = DraftObject.open(value ?? emptyInstance(path[depth - 1]));
      const step = path[depth];
      if (step.keys) {
        const list = DraftList.open(step.node, parent.get(step.node) ?? []);
        list.set(stepId(step), descend(list.get(stepId(step)), depth + 1));
        parent.set(step.node, list);
      } else parent.set(step.node, descend(parent.get(step.node), depth + 1));
      return parent;
    };
    this.root = DraftObject.open(descend(this.root, 0) ?? {});
    return this;
  }
}

// Each of these makes one edit of TreeEditor.

export function replaceAt(tree: Tree, path: Path, value: Value, position?: Position): Tree {
  return new TreeEditor(tree).replace(path, value, position).result;
}

export function mergeAt(schema: Schema, tree: Tree, path: Path, value: Value): Tree {
  return new TreeEditor(tree).merge(schema, path, value).result;
}

export function removeAt(tree: Tree, path: Path): Tree {
  return new TreeEditor(tree).remove(path).result;
}

/** Removes a node. Throws data-missing if it does not exist. */
export function deleteAt(tree: Tree, path: Path): Tree {
  if (getAt(tree, path) === undefined) throw errorAt('data-missing', 'the node does not exist', path);
  return removeAt(tree, path);
}

function errorAt(tag: DataError['tag'], message: string, path: Path): DataError {
  return new DataError(tag, message, { path: formatPath(path) });
}

/** RFC 8040 §4.5, §4.6.1: an edit cannot rename an entry. */
function checkKeys(path: Path, value: Value): void {
  const step = path.at(-1);
  if (!step) return;
  const keyInPath = path.at(-2)?.keys?.[step.node.parent!.keys.indexOf(step.node.member)];
  const renames = step.keys
    ? entryId(step.node, value) !== stepId(step)
    : (keyInPath ?? textOf(value)) !== textOf(value);
  if (renames)
    throw errorAt('invalid-value', `the key of ${quote(step.node.name)} differs from that in the path`, path);
}

function emptyInstance({ node, keys = [] }: Step): Tree {
  return Object.fromEntries(keyNodesOf(node).map((key, index) => [key.member, valueFromText(key, keys[index] ?? '')]));
}

function mergeMember(node: SchemaNode, old: DraftValue | undefined, value: Value): DraftValue {
  if (!hasEntries(node) || old === undefined) return mergeOne(node, old, value);
  if (node.kind === 'list' && node.keys.length === 0) return [...(plainValue(old) as Value[]), ...(value as Value[])];
  const list = DraftList.open(node, old);
  for (const entry of value as Value[]) {
    const id = entryId(node, entry);
    list.set(id, mergeOne(node, list.get(id), entry));
  }
  return list;
}

function mergeOne(node: SchemaNode, old: DraftValue | undefined, value: Value): DraftValue {
  if (old === undefined || node.type || node.kind === 'anydata') return value;
  const result = DraftObject.open(old);
  for (const [member, item] of Object.entries(value as Tree)) {
    const child = node.children.get(member)!;
    result.set(child, mergeMember(child, result.get(child), item));
  }
  return result;
}
