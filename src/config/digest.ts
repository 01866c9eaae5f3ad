// A hash of a configuration's data, which stays the same when only the way of writing it changes.
import { createHash } from 'node:crypto';
import { hasEntries, isStructural, type Schema, type SchemaNode } from '../yang/schema.js';
import type { Tree, Value } from '../yang/tree.js';
import { hasChildren } from '../yang/walk.js';

/** Takes a normalized tree. The result is stored, so the way in which it is computed is part of the stored format. */
export function dataDigest(schema: Schema, tree: Tree): string {
  return createHash('sha256').update(canonicalText(schema.root, tree)).digest('hex');
}

/** As in a diff, empty containers without presence do not count, and order counts only in a user-ordered list. */
function canonicalText(node: SchemaNode, value: Value): string {
  if (!hasChildren(node)) return JSON.stringify(value);
  const members = Object.entries(value as Tree).flatMap(([member, item]) => {
    const child = node.children.get(member)!;
    const texts = (hasEntries(child) ? (item as Value[]) : [item]).map(entry => canonicalText(child, entry));
    if (isStructural(child) && texts[0] === '') return [];
    return `${member}(${(child.userOrdered ? texts : texts.sort()).join(',')})`;
  });
  return members.sort().join('');
}
