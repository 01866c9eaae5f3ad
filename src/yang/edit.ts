// Edits a normalized tree. Each function returns a new tree that shares all untouched nodes, and none validates it. If
// a path ends at a list or leaf-list, its value is one entry when the last step has keys, and otherwise the array.
import { quote } from '../support/errors.js';
import { DataError } from './error.js';
import { entryId, formatPath, keyNodesOf, stepId, type Path, type Step } from './path.js';
import { choiceBetween, hasEntries, isKey, isStructural, type Schema, type SchemaNode } from './schema.js';
import { getAt, indexOfEntry, memberOf } from './steps.js';
import type { Tree, Value } from './tree.js';
import { textOf, valueFromText } from './values.js';

export { getAt, memberOf };

/** Where an entry of a user-ordered list goes (RFC 7950 §7.8.6). */
export interface Position {
  insert: 'first' | 'last' | 'before' | 'after';
  /** The path of a sibling entry, for "before" and "after". */
  point?: Path;
}

type Update = (old: Value | undefined) => Value | undefined;

/**
 * Creates or replaces a node. Like every edit, it creates missing ancestors and removes the other cases of a choice.
 */
export function replaceAt(tree: Tree, path: Path, value: Value, position?: Position): Tree {
  checkKeys(path, value);
  const result = updateAt(tree, path, () => value);
  return position ? moveAt(result, path, position) : result;
}

/** Creates a node. Throws data-exists if it is already there. */
export function createAt(tree: Tree, path: Path, value: Value, position?: Position): Tree {
  if (getAt(tree, path) !== undefined) throw errorAt('data-exists', 'the node exists already', path);
  return replaceAt(tree, path, value, position);
}

/** Merges a value into a node, creating the node if necessary. */
export function mergeAt(schema: Schema, tree: Tree, path: Path, value: Value): Tree {
  checkKeys(path, value);
  const { node, keys } = path.at(-1) ?? { node: schema.root };
  return updateAt(tree, path, old => (keys ? mergeOne : mergeMember)(node, old, value));
}

/** Removes a node if it exists. */
export function removeAt(tree: Tree, path: Path): Tree {
  if (getAt(tree, path) === undefined) return tree;
  if (path.length > 0 && isKey(path.at(-1)!.node)) throw errorAt('invalid-value', 'a key cannot be deleted', path);
  return updateAt(tree, path, () => undefined);
}

/** Removes a node. Throws data-missing if it does not exist. */
export function deleteAt(tree: Tree, path: Path): Tree {
  if (getAt(tree, path) === undefined) throw errorAt('data-missing', 'the node does not exist', path);
  return removeAt(tree, path);
}

/** Moves an entry of a user-ordered list. */
export function moveAt(tree: Tree, path: Path, { insert, point }: Position): Tree {
  const step = path.at(-1);
  if (!step?.keys || !step.node.userOrdered) {
    throw errorAt('invalid-value', 'only an entry of a list that is ordered by the user has a position', path);
  }
  const entry = getAt(tree, path);
  if (entry === undefined) throw errorAt('data-missing', 'the node does not exist', path);
  const list = [...path.slice(0, -1), { node: step.node }];
  const entries = getAt(tree, list) as Value[];
  const anchor = () => indexOfPoint(entries, list, point);
  const to = { first: () => 0, last: () => entries.length, before: anchor, after: () => anchor() + 1 }[insert]();
  const from = indexOfEntry(entries, step);
  return updateAt(tree, list, () => entries.toSpliced(from, 1).toSpliced(to > from ? to - 1 : to, 0, entry));
}

function indexOfPoint(entries: Value[], list: Path, point: Path = []): number {
  const last = point.at(-1);
  const sibling = last?.keys && formatPath([...point.slice(0, -1), { node: last.node }]) === formatPath(list);
  const index = sibling ? indexOfEntry(entries, last) : -1;
  if (index >= 0) return index;
  // RFC 7950 §15.7 prescribes this tag and app-tag.
  throw new DataError('bad-attribute', 'the point is no entry of the same list', {
    path: formatPath(list),
    appTag: 'missing-instance',
  });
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

/** Applies `update` to the value at the path, copying each ancestor. If it returns undefined, the node is removed. */
function updateAt(tree: Tree, path: Path, update: Update): Tree {
  const descend = (value: Value | undefined, depth: number): Value | undefined => {
    if (depth === path.length) return update(value);
    const parent = (value ?? emptyInstance(path[depth - 1])) as Tree;
    const step = path[depth];
    const below: Update = old => descend(old, depth + 1);
    const old = memberOf(parent, step.node);
    return withMember(parent, step.node, step.keys ? updateEntry((old ?? []) as Value[], step, below) : below(old));
  };
  return (descend(tree, 0) ?? {}) as Tree;
}

function emptyInstance({ node, keys = [] }: Step): Tree {
  return Object.fromEntries(keyNodesOf(node).map((key, index) => [key.member, valueFromText(key, keys[index] ?? '')]));
}

function updateEntry(entries: Value[], step: Step, update: Update): Value[] {
  const index = indexOfEntry(entries, step);
  const entry = update(entries[index]);
  return entries.toSpliced(index < 0 ? entries.length : index, 1, ...(entry === undefined ? [] : [entry]));
}

/** RFC 7950 §7.9: creating a node of one case deletes those of the others. */
function withMember(parent: Tree, node: SchemaNode, value: Value | undefined): Tree {
  const result = { ...parent };
  if (value === undefined || isEmpty(node, value)) {
    delete result[node.member];
    return result;
  }
  for (const sibling of node.parent!.children.values()) if (choiceBetween(node, sibling)) delete result[sibling.member];
  result[node.member] = value;
  return result;
}

/**
 * Whether the value is an empty list or an empty non-presence container. A container inside a case does not count,
 * because even an empty one selects that case.
 */
function isEmpty(node: SchemaNode, value: Value): boolean {
  if (hasEntries(node)) return (value as Value[]).length === 0;
  return isStructural(node) && node.cases.length === 0 && Object.keys(value as Tree).length === 0;
}

function mergeMember(node: SchemaNode, old: Value | undefined, value: Value): Value {
  if (!hasEntries(node) || old === undefined) return mergeOne(node, old, value);
  if (node.kind === 'list' && node.keys.length === 0) return [...(old as Value[]), ...(value as Value[])];
  const merged = new Map((old as Value[]).map(entry => [entryId(node, entry), entry]));
  for (const entry of value as Value[]) {
    const id = entryId(node, entry);
    merged.set(id, mergeOne(node, merged.get(id), entry));
  }
  return [...merged.values()];
}

function mergeOne(node: SchemaNode, old: Value | undefined, value: Value): Value {
  if (old === undefined || node.type || node.kind === 'anydata') return value;
  let result = old as Tree;
  for (const [member, item] of Object.entries(value as Tree)) {
    const child = node.children.get(member)!;
    result = withMember(result, child, mergeMember(child, memberOf(result, child), item));
  }
  return result;
}
