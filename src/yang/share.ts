// Lets a new tree share what it has in common with the one before, so that later comparisons stop at equal objects.
import { isDeepStrictEqual } from 'node:util';
import { memberOf } from './edit.js';
import { entryId } from './path.js';
import { hasEntries, type SchemaNode } from './schema.js';
import type { Tree, Value } from './tree.js';

/** Gives "old" if it equals "fresh", and else "fresh", into which it has put every equal subtree of "old". */
export function share(node: SchemaNode, fresh: Tree, old: Tree | undefined): Tree {
  if (old === undefined || old === fresh) return fresh;
  let same = Object.keys(fresh).length === Object.keys(old).length;
  for (const member in fresh) {
    const child = node.children.get(member)!;
    const earlier = memberOf(old, child);
    if (earlier !== undefined && earlier !== fresh[member]) fresh[member] = shareMember(child, fresh[member], earlier);
    same &&= fresh[member] === earlier;
  }
  return same ? old : fresh;
}

function shareMember(node: SchemaNode, fresh: Value, old: Value): Value {
  if (node.kind === 'container') return share(node, fresh as Tree, old as Tree);
  if (node.type || !hasEntries(node)) return isDeepStrictEqual(fresh, old) ? old : fresh;
  const before = old as Tree[];
  const earlier = entryFinder(node, before);
  const entries = (fresh as Tree[]).map((entry, index) =>
    share(node, entry, earlier(entry, index) as Tree | undefined),
  );
  return entries.length === before.length && entries.every((entry, at) => entry === before[at]) ? old : entries;
}

/** Finds the entry with the keys of another; at once if it is at the index given, as it nearly always is. */
export function entryFinder(
  node: SchemaNode,
  entries: Value[] = [],
): (like: Value, index: number) => Value | undefined {
  let byId: Map<string, Value> | undefined;
  return (like, index) => {
    if (entries[index] === like) return like;
    const id = entryId(node, like);
    if (index < entries.length && entryId(node, entries[index]) === id) return entries[index];
    byId ??= new Map(entries.map(entry => [entryId(node, entry), entry]));
    return byId.get(id);
  };
}
