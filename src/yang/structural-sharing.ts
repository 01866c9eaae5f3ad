// Makes a new tree reuse the unchanged subtrees of the previous one, so that later comparisons can stop at identical
// objects.
import { isDeepStrictEqual } from 'node:util';
import { hasEntries, type SchemaNode } from './schema.js';
import { entryId, memberOf } from './steps.js';
import type { Tree, Value } from './tree.js';

/**
 * Returns `old` if the trees are equal. Otherwise returns `fresh`, modified in place to reuse the equal subtrees of
 * `old`.
 */
export function shareSubtrees(node: SchemaNode, fresh: Tree, old: Tree | undefined): Tree {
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
  if (node.kind === 'container') return shareSubtrees(node, fresh as Tree, old as Tree);
  if (node.type || !hasEntries(node)) return isDeepStrictEqual(fresh, old) ? old : fresh;
  const before = old as Tree[];
  const earlier = entryFinder(node, before);
  const entries = (fresh as Tree[]).map((entry, index) =>
    shareSubtrees(node, entry, earlier(entry, index) as Tree | undefined),
  );
  return entries.length === before.length && entries.every((entry, at) => entry === before[at]) ? old : entries;
}

/**
 * Returns a function that finds the entry with the same keys as a given one. It tries the given index first, which is
 * nearly always right, and builds a map only when that fails.
 */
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
