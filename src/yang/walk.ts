// The two ways in which this folder goes through data: visiting the children of an instance, and rewriting them.
import { stepToEntry, type Path } from './path.js';
import { hasEntries, isStructural, type SchemaNode } from './schema.js';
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

/** What a member of the instance at "parent" holds: its entries, or else itself. */
export function instancesOf(node: SchemaNode, parent: Path, value: Value): Instance[] {
  if (!hasEntries(node)) return [{ node, path: [...parent, { node }], value }];
  return (value as Value[]).map(entry => ({ node, path: [...parent, stepToEntry(node, entry)], value: entry }));
}

/** A stored revision may hold members of a module that is gone; those are passed over. */
function membersOf({ node, value }: Instance): [SchemaNode, Value][] {
  if (!hasChildren(node)) return [];
  return Object.entries(value as Tree).flatMap(([member, item]): [SchemaNode, Value][] => {
    const child = node.children.get(member);
    return child ? [[child, item]] : [];
  });
}

/** The instance and all below it, parents first. It leaves out the nodes that "enters" turns down. */
export function* subtreeOf(instance: Instance, enters?: (node: SchemaNode) => boolean): Generator<Instance> {
  yield instance;
  for (const [node, value] of membersOf(instance)) {
    if (enters?.(node) === false) continue;
    for (const child of instancesOf(node, instance.path, value)) yield* subtreeOf(child, enters);
  }
}

/** Undefined drops a child. */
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

/** For the result of mapChildren: nothing, if it is a container without presence that has lost all its content. */
export function unlessEmptied({ node, value }: Instance, result: Value): Value | undefined {
  return isStructural(node) && isEmpty(result) && !isEmpty(value) ? undefined : result;
}

/** Tells whether a node or any below it passes the test, and remembers the answers. */
export function subtreeTest(test: (node: SchemaNode) => boolean): (node: SchemaNode) => boolean {
  const answers = new WeakMap<SchemaNode, boolean>();
  return function holds(node: SchemaNode): boolean {
    if (!answers.has(node)) answers.set(node, test(node) || [...node.children.values()].some(holds));
    return answers.get(node)!;
  };
}
