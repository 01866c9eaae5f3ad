// Derives from the schema the lists whose entries can be validated apart from each other. An entry of such a list is
// tied to the rest of the configuration only by plain leafrefs: its own, and those that name its key.
import type { LeafType, Schema, SchemaNode } from './schema.js';
import { reachOf, type Reach } from './xpath-reach.js';

export interface IndependentLists {
  /** Only containers lie above each of them, so each has one instance. */
  lists: SchemaNode[];
  /** For each leafref that names an entry of one of the lists, that list. */
  listNamedBy: Map<SchemaNode, SchemaNode>;
  /** The leaves that entries refer to outside themselves. An entry stays valid while these lose no value. */
  referenced: SchemaNode[];
}

/** One path in a "must", a "when" or a leafref of the node `owner`. */
interface Dependency extends Reach {
  owner: SchemaNode;
  /** Whether all that it asks is that the one target has the owner's value. */
  isReference: boolean;
}

export function findIndependentLists({ root }: Schema): IndependentLists {
  const nodes = configNodesBelow(root);
  const dependencies = nodes.flatMap(dependenciesOf);
  const lists = nodes.filter(
    node => hasNoConstraintAsWhole(node) && dependencies.every(dependency => leavesEntriesApart(dependency, node)),
  );
  const listNamedBy = new Map<SchemaNode, SchemaNode>();
  const referenced = new Set<SchemaNode>();
  for (const { owner, top, targets } of dependencies.filter(({ isReference }) => isReference)) {
    for (const list of lists.filter(each => isAbove(top, each))) {
      if (targets[0].parent === list) listNamedBy.set(owner, list);
      if (isAbove(list, owner)) referenced.add(targets[0]);
    }
  }
  return { lists, listNamedBy, referenced: [...referenced] };
}

/** The nodes from the top level down to this one. */
export function lineageOf(node: SchemaNode): SchemaNode[] {
  return node.parent ? [...lineageOf(node.parent), node] : [];
}

function configNodesBelow(parent: SchemaNode): SchemaNode[] {
  return [...parent.children.values()].flatMap(node => (node.config ? [node, ...configNodesBelow(node)] : []));
}

function isAbove(ancestor: SchemaNode, { parent }: SchemaNode): boolean {
  return parent !== undefined && (parent === ancestor || isAbove(ancestor, parent));
}

/** Whether this is a list whose entries are neither counted, nor compared with each other, nor removed together. */
function hasNoConstraintAsWhole(node: SchemaNode): boolean {
  if (node.kind !== 'list' || node.unique || node.minElements || node.maxElements) return false;
  return lineageOf(node).every(
    each => (each === node || each.kind === 'container') && !each.when && each.cases.length === 0,
  );
}

function leavesEntriesApart({ owner, top, targets, isReference }: Dependency, list: SchemaNode): boolean {
  // The path stays within one entry, or in another part of the tree.
  if (!isAbove(top, list)) return true;
  const readsList = targets.some(target => target === list || isAbove(target, list) || isAbove(list, target));
  if (!isReference) return !readsList && owner !== list && !isAbove(list, owner);
  return !readsList || (list.keys.length === 1 && targets[0] === list.children.get(list.keys[0]));
}

function dependenciesOf(owner: SchemaNode): Dependency[] {
  const root = lineageOf(owner)[0].parent!;
  const anything = [{ top: root, targets: [root] }];
  const reach = (expression: string, context = owner) => reachOf(expression, context) ?? anything;
  const plain = owner.type?.leafref ? reachOf(owner.type.leafref, owner) : undefined;
  const isReference = plain?.length === 1 && plain[0].targets.length === 1 && !plain[0].targets[0].type?.members;
  // In a union, whether a target exists also decides which member a value belongs to.
  const ofType = (type: LeafType): Reach[] => {
    if (type.base === 'instance-identifier' && !type.partial) return anything;
    const own = type.leafref && !(isReference && type === owner.type) ? reach(type.leafref) : [];
    return [...own, ...(type.members ?? []).flatMap(ofType)];
  };
  const conditions = [
    ...(owner.must ?? []).flatMap(must => reach(must)),
    // A "when" from an augment, a "uses" or a choice starts at the parent (RFC 7950 §7.21.5). The compiled schema does
    // not show where it came from, so both count.
    ...(owner.when ?? []).flatMap(when => [...reach(when), ...reach(when, owner.parent)]),
    ...(owner.type ? ofType(owner.type) : []),
  ];
  return [
    ...conditions.map(condition => ({ ...condition, owner, isReference: false })),
    ...(isReference ? [{ ...plain[0], owner, isReference }] : []),
  ];
}
