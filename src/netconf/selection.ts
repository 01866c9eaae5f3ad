// The nodes that a filter has selected in a tree, and the copy of them that a reply holds.
import { hasEntries, type SchemaNode } from '../yang/schema.js';
import type { Tree, Value } from '../yang/tree.js';
import { hasChildren } from '../yang/walk.js';

/** It has the shape of the data. An entry is known by its index, because a list of state may have no keys. */
export class Selection {
  /** Whether the filter has selected this node, and not only some below it. */
  isSelected = false;
  private readonly below = new Map<string, Map<number, Selection>>();

  static all(): Selection {
    return Object.assign(new Selection(), { isSelected: true });
  }

  /** The selection in a child, which is added if it is new. A child that is no entry has the index 0. */
  enter({ member }: SchemaNode, index: number): Selection {
    const entries = this.below.get(member) ?? new Map<number, Selection>();
    if (!entries.has(index)) entries.set(index, new Selection());
    this.below.set(member, entries);
    return entries.get(index)!;
  }

  find({ member }: SchemaNode, index: number): Selection | undefined {
    return this.below.get(member)?.get(index);
  }
}

/** The instances of a child: its entries, or its one value. */
export function valuesOf(tree: Value, child: SchemaNode): Value[] {
  const value = (tree as Tree)[child.member];
  if (value === undefined) return [];
  return hasEntries(child) ? (value as Value[]) : [value];
}

/** Copies `maxDepth` levels of each selected node, with its ancestors and their keys (RFC 8526 §3.1.1). */
export function copySelected(root: SchemaNode, tree: Tree, selection: Selection, maxDepth = Infinity): Tree {
  const copy = (node: SchemaNode, value: Value, own: Selection | undefined, inherited: number): Value => {
    const levels = own?.isSelected ? maxDepth + Number(node === root) : inherited;
    if (levels === Infinity || !hasChildren(node)) return value;
    const result: Tree = {};
    for (const child of node.children.values()) {
      const kept = valuesOf(value, child).flatMap((item, index) => {
        const inner = own?.find(child, index);
        return inner || levels > 1 || node.keys.includes(child.member) ? [copy(child, item, inner, levels - 1)] : [];
      });
      if (kept.length > 0) result[child.member] = hasEntries(child) ? kept : kept[0];
    }
    return result;
  };
  return copy(root, tree, selection, 0) as Tree;
}
