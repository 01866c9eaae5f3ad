// Joins what libyang printed with the candidate that it was given. The print has the canonical values and the
// defaults; the candidate says what was set explicitly, and in which order, for libyang 3 sorts lists by their keys.
import { isDeepStrictEqual } from 'node:util';
import { quote } from '../support/errors.js';
import { memberOf } from './edit.js';
import { DataError } from './error.js';
import { UnknownNodeError } from './nearest.js';
import { entryId, formatPath, keyNodesOf, stepToEntry, type Path } from './path.js';
import { hasEntries, isStructural, type SchemaNode } from './schema.js';
import type { Tree, Value } from './tree.js';
import { alternativesOf, canonicalValue } from './values.js';
import { describeCondition } from './wording.js';

export interface Forms<T = Tree> {
  explicit: T;
  withDefaults: T;
}

/** "old" is the same place before the edit. Throws if libyang dropped a node that the edit wrote. */
export function reconcile(node: SchemaNode, path: Path, printed: Tree, given: Tree = {}, old?: Tree): Forms {
  const forms: Forms = { explicit: {}, withDefaults: {} };
  for (const member in given) {
    const child = node.children.get(member);
    if (!child) throw new UnknownNodeError(node, member, formatPath(path));
    if (!Object.hasOwn(printed, member)) checkDropped([...path, { node: child }], given[member], memberOf(old, child));
  }
  for (const member in printed) {
    const child = node.children.get(member);
    if (!child) continue;
    const set = memberOf(given, child);
    const { explicit, withDefaults } = reconcileMember(child, path, printed[member], set, memberOf(old, child));
    if (set !== undefined && !isVacant(child, explicit)) forms.explicit[member] = explicit;
    if (!isVacant(child, withDefaults)) forms.withDefaults[member] = withDefaults;
  }
  return forms;
}

function reconcileMember(node: SchemaNode, parent: Path, printed: Value, given?: Value, old?: Value): Forms<Value> {
  if (node.kind === 'container')
    return reconcile(node, [...parent, { node }], printed as Tree, given as Tree, old as Tree);
  const value = node.type?.partial ? given! : withModules(node, printed);
  if (!hasEntries(node) || given === undefined) return { explicit: value, withDefaults: value };
  return reconcileEntries(node, parent, value as Value[], given as Value[], old as Value[]);
}

function reconcileEntries(
  node: SchemaNode,
  parent: Path,
  printed: Value[],
  given: Value[],
  old: Value[] = [],
): Forms<Value> {
  const [counterpart, earlier] = [entryFinder(node, printed), entryFinder(node, old)];
  const forms: Forms<Value[]> = { explicit: [], withDefaults: [] };
  given.forEach((entry, index) => {
    const path = [...parent, stepToEntry(node, entry)];
    // A key of a type whose canonical form only libyang knows is found by its place.
    const checked = counterpart(entry, index) ?? (printed.length === given.length ? printed[index] : undefined);
    if (checked === undefined) return checkDropped(path, entry, earlier(entry, index));
    const inner = node.type
      ? undefined
      : reconcile(node, path, checked as Tree, entry as Tree, earlier(entry, index) as Tree);
    forms.explicit.push(inner?.explicit ?? checked);
    forms.withDefaults.push(inner?.withDefaults ?? checked);
  });
  return forms;
}

/** libyang 3 prints an identity of the leaf's own module without that module. In a list, the keys are mended. */
function withModules(node: SchemaNode, printed: Value): Value {
  if (node.kind === 'list') {
    for (const key of keyNodesOf(node))
      for (const entry of printed as Tree[]) entry[key.member] = withModules(key, entry[key.member]);
  }
  if (!node.type || !alternativesOf(node.type).some(type => type.base === 'identityref')) return printed;
  return hasEntries(node)
    ? (printed as Value[]).map(value => canonicalValue(node, value))
    : canonicalValue(node, printed);
}

/** RFC 7950 §8.2 and §8.3.2. An edit copies what it touches, so the same object as before was not written. */
function checkDropped(path: Path, given: Value, old: Value | undefined): void {
  const { node } = path.at(-1)!;
  if (given === old || isVacant(node, given)) return;
  const condition = (node.when ?? []).map(describeCondition).join(' and ');
  const message = `${quote(node.name)} applies only when ${condition}`;
  throw new DataError('unknown-element', message, { path: formatPath(path) });
}

function isVacant(node: SchemaNode, value: Value): boolean {
  if (hasEntries(node)) return Array.isArray(value) && value.length === 0;
  if (!isStructural(node)) return false;
  for (const member in value as Tree) if (!isVacant(node.children.get(member)!, (value as Tree)[member])) return false;
  return true;
}

/** Finds the entry with the keys of another; at once if it is at the index given, as it nearly always is. */
function entryFinder(node: SchemaNode, entries: Value[]): (like: Value, index: number) => Value | undefined {
  let byId: Map<string, Value> | undefined;
  return (like, index) => {
    const id = entryId(node, like);
    if (index < entries.length && entryId(node, entries[index]) === id) return entries[index];
    byId ??= new Map(entries.map(entry => [entryId(node, entry), entry]));
    return byId.get(id);
  };
}

/** Gives "old" if it equals "fresh", and else "fresh", into which it has put every equal subtree of "old". */
export function share(node: SchemaNode, fresh: Tree, old: Tree | undefined): Tree {
  if (old === undefined) return fresh;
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
  if (!hasEntries(node)) return isDeepStrictEqual(fresh, old) ? old : fresh;
  const earlier = entryFinder(node, old as Value[]);
  const entries = node.type
    ? (fresh as Value[])
    : (fresh as Tree[]).map((entry, index) => share(node, entry, earlier(entry, index) as Tree | undefined));
  const same =
    entries.length === (old as Value[]).length && entries.every((entry, at) => entry === (old as Value[])[at]);
  return same ? old : entries;
}
