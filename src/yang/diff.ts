// Compares two configuration trees, and lists the nodes that were created, replaced or deleted.
// The console runs this module in the browser, so it may import only those that console/pages.ts serves.
import { hasEntries, isStructural, type Schema, type SchemaNode } from './schema.js';
import { entryId, memberOf, stepToEntry, type Path } from './steps.js';
import type { Tree, Value } from './tree.js';

/**
 * One difference. "replace" means that a leaf has a new value, or that an entry of a user-ordered list has moved. A
 * non-presence container is never reported itself; its content is.
 */
export interface Difference {
  operation: 'create' | 'replace' | 'delete';
  path: Path;
  before?: Value;
  after?: Value;
}

/** The topmost nodes in which two canonical trees differ. Subtrees that they share are not visited. */
export function diffTrees(schema: Schema, before: Tree, after: Tree): Difference[] {
  return [...diffInstance(schema.root, [], before, after)];
}

/** Compares two values of the leaf, container or list entry at the path. */
export function* diffInstance(node: SchemaNode, path: Path, before?: Value, after?: Value): Generator<Difference> {
  if (before === after) return;
  if (before === undefined && !isStructural(node)) yield { operation: 'create', path, after };
  else if (after === undefined && !isStructural(node)) yield { operation: 'delete', path, before };
  else if (node.type || node.kind === 'anydata') {
    if (!isSameValue(before, after)) yield { operation: 'replace', path, before, after };
  } else {
    for (const child of node.children.values()) {
      const old = memberOf(before, child);
      const now = memberOf(after, child);
      if (old === now) continue;
      if (hasEntries(child)) yield* diffEntries(child, path, old as Value[], now as Value[]);
      else yield* diffInstance(child, [...path, { node: child }], old, now);
    }
  }
}

/** Compares JSON values. The order of an object's members does not count. */
function isSameValue(one: Value | undefined, other: Value | undefined): boolean {
  if (typeof one !== 'object' || typeof other !== 'object' || one === null || other === null) return one === other;
  const members = Object.entries(one);
  if (Array.isArray(one) !== Array.isArray(other) || members.length !== Object.keys(other).length) return false;
  return members.every(([name, value]) => Object.hasOwn(other, name) && isSameValue(value, (other as Tree)[name]));
}

function* diffEntries(
  node: SchemaNode,
  parent: Path,
  before: Value[] = [],
  after: Value[] = [],
): Generator<Difference> {
  // An entry that both lists have in the same place is unchanged, unless it counts as moved.
  const byId = (entries: Value[], others: Value[]) => {
    const suspects = node.userOrdered ? entries : entries.filter((entry, at) => entry !== others[at]);
    return new Map(suspects.map(entry => [entryId(node, entry), entry]));
  };
  const old = byId(before, after);
  const now = byId(after, before);
  const pathTo = (entry: Value) => [...parent, stepToEntry(node, entry)];
  const moved = node.userOrdered ? movedIds([...old.keys()], [...now.keys()]) : undefined;
  for (const [id, entry] of old) if (!now.has(id)) yield { operation: 'delete', path: pathTo(entry), before: entry };
  for (const [id, entry] of now) {
    if (moved?.has(id)) yield { operation: 'replace', path: pathTo(entry), before: old.get(id), after: entry };
    else if (old.get(id) !== entry) yield* diffInstance(node, pathTo(entry), old.get(id), entry);
  }
}

/**
 * Finds the fewest entries that must have moved: those outside a longest increasing subsequence of the old positions.
 */
function movedIds(before: string[], after: string[]): Set<string> {
  interface Link {
    id: string;
    rank: number;
    previous?: Link;
  }
  const ranks = new Map(before.map((id, rank) => [id, rank]));
  const moved = new Set(after.filter(id => ranks.has(id)));
  const tails: Link[] = [];
  for (const id of moved) {
    const rank = ranks.get(id)!;
    let low = 0;
    for (let high = tails.length; low < high;) {
      const middle = (low + high) >> 1;
      if (tails[middle].rank < rank) low = middle + 1;
      else high = middle;
    }
    tails[low] = { id, rank, previous: tails[low - 1] };
  }
  for (let link = tails.at(-1); link; link = link.previous) moved.delete(link.id);
  return moved;
}
