// Traverses YANG data along its schema, either to visit each node or to build a rewritten copy.
import { childOf, hasEntries, isStructural, type SchemaNode } from './schema.js';
import { stepToEntry, type Path } from './steps.js';
import type { Tree, Value } from './tree.js';

/** One container, list entry, leaf or leaf-list entry. */
export interface Instance {
  node: SchemaNode;
  path: Path;
  value: Value;
}

export function hasChildren(node: SchemaNode): boolean {
  return node.type === undefined && node.kind !== 'anydata';
}

export function isEmpty(value: Value): boolean {
  return Object.keys(value as Tree).length === 0;
}

/** The instances in one member of the node at `parent`: each entry of a list or leaf-list, or else the value itself. */
export function instancesOf(node: SchemaNode, parent: Path, value: Value): Instance[] {
  if (!hasEntries(node)) return [{ node, path: [...parent, { node }], value }];
  return (value as Value[]).map(entry => ({ node, path: [...parent, stepToEntry(node, entry)], value: entry }));
}

/** Lists an instance's members. It skips those of a module that is no longer loaded, which an old revision may have. */
function membersOf({ node, value }: Instance): [SchemaNode, Value][] {
  if (!hasChildren(node)) return [];
  return Object.entries(value as Tree).flatMap(([member, item]): [SchemaNode, Value][] => {
    const child = node.children.get(member);
    return child ? [[child, item]] : [];
  });
}

/** Yields the instance and its descendants, parents first. It skips each subtree for which `enters` returns false. */
export function* subtreeOf(instance: Instance, enters?: (node: SchemaNode) => boolean): Generator<Instance> {
  yield instance;
  for (const [node, value] of membersOf(instance)) {
    if (enters?.(node) === false) continue;
    for (const child of instancesOf(node, instance.path, value)) yield* subtreeOf(child, enters);
  }
}

/** Copies an instance with `change` applied to each child. A child for which it returns undefined is dropped. */
export function mapChildren(instance: Instance, change: (child: Instance) => Value | undefined): Value {
  if (!hasChildren(instance.node)) return instance.value;
  const result: Tree = {};
  for (const [node, value] of membersOf(instance)) {
    const kept = instancesOf(node, instance.path, value)
      .map(change)
      .filter(item => item !== undefined);
    if (kept.length > 0) result[node.member] = hasEntries(node) ? kept : kept[0];
  }
  return result;
}

/** Returns the result of mapChildren, or undefined if that has emptied a non-presence container. */
export function unlessEmptied({ node, value }: Instance, result: Value): Value | undefined {
  return isStructural(node) && isEmpty(result) && !isEmpty(value) ? undefined : result;
}

/** Returns a cached predicate for whether a schema node, or any of its descendants, passes the test. */
export function subtreeTest(test: (node: SchemaNode) => boolean): (node: SchemaNode) => boolean {
  const answers = new WeakMap<SchemaNode, boolean>();
  return function holds(node: SchemaNode): boolean {
    if (!answers.has(node)) answers.set(node, test(node) || [...node.children.values()].some(holds));
    return answers.get(node)!;
  };
}

/** Removes from data that the daemon has produced the nodes that a deviation has taken out of the schema. */
export function withoutUnsupported(node: SchemaNode, tree: Tree): Tree {
  const result: Tree = {};
  for (const [member, value] of Object.entries(tree)) {
    const child = childOf(node, member);
    if (!child || value === undefined) continue;
    if (!hasChildren(child)) result[member] = value;
    else if (hasEntries(child)) result[member] = (value as Tree[]).map(entry => withoutUnsupported(child, entry));
    else result[member] = withoutUnsupported(child, value as Tree);
  }
  return result;
}
