// Joins what libyang printed with the candidate that it was given. The print has the canonical values and the
// defaults; the candidate says what was set explicitly, and in which order, for libyang 3 sorts lists by their keys.
import { quote } from '../support/errors.js';
import { memberOf } from './edit.js';
import { DataError } from './error.js';
import { UnknownNodeError } from './nearest.js';
import { isWritten } from './normalize.js';
import { formatPath, keyNodesOf, stepToEntry, type Path } from './path.js';
import { hasEntries, isStructural, type SchemaNode } from './schema.js';
import { entryFinder } from './share.js';
import type { Tree, Value } from './tree.js';
import { alternativesOf, canonicalValue } from './values.js';
import { describeCondition } from './wording.js';

export interface Forms<T = Tree> {
  explicit: T;
  withDefaults: T;
}

/** The same place before the edit, as far as it is known. */
type Earlier<T = Tree> = Partial<Forms<T>>;

/** Throws if libyang dropped a node that the edit wrote. */
export function reconcile(node: SchemaNode, path: Path, printed: Tree, given: Tree = {}, old: Earlier = {}): Forms {
  const forms: Forms = { explicit: {}, withDefaults: {} };
  for (const member in given) {
    const child = node.children.get(member);
    if (!child) throw new UnknownNodeError(node, member, formatPath(path));
    if (Object.hasOwn(printed, member)) continue;
    // A leaf is no object, so only its parent can tell that it was written again with the same value.
    checkDropped(
      [...path, { node: child }],
      given[member],
      isWritten(given) ? undefined : memberOf(old.explicit, child),
    );
  }
  for (const member in printed) {
    const child = node.children.get(member);
    if (!child) continue;
    const set = memberOf(given, child);
    const earlier = { explicit: memberOf(old.explicit, child), withDefaults: memberOf(old.withDefaults, child) };
    const { explicit, withDefaults } = reconcileMember(child, path, printed[member], set, earlier);
    if (set !== undefined && !isVacant(child, explicit)) forms.explicit[member] = explicit;
    if (!isVacant(child, withDefaults)) forms.withDefaults[member] = withDefaults;
  }
  return forms;
}

function reconcileMember(
  node: SchemaNode,
  parent: Path,
  printed: Value,
  given: Value | undefined,
  old: Earlier<Value>,
): Forms<Value> {
  if (node.kind === 'container')
    return reconcile(node, [...parent, { node }], printed as Tree, given as Tree, old as Earlier);
  const value = node.type?.partial ? given! : withModules(node, printed);
  if (!hasEntries(node) || given === undefined) return { explicit: value, withDefaults: value };
  if (isUnchanged(node, value, given, old)) return old;
  return reconcileEntries(node, parent, value as Value[], given as Value[], old as Earlier<Value[]>);
}

function reconcileEntries(
  node: SchemaNode,
  parent: Path,
  printed: Value[],
  given: Value[],
  old: Earlier<Value[]>,
): Forms<Value> {
  const [inPrint, inExplicit, inDefaulted] = [printed, old.explicit, old.withDefaults].map(list =>
    entryFinder(node, list),
  );
  const forms: Forms<Value[]> = { explicit: [], withDefaults: [] };
  const add = ({ explicit, withDefaults }: Forms<Value>) => {
    forms.explicit.push(explicit);
    forms.withDefaults.push(withDefaults);
  };
  given.forEach((entry, index) => {
    const path = () => [...parent, stepToEntry(node, entry)];
    // A key of a type whose canonical form only libyang knows is found by its place.
    const checked = inPrint(entry, index) ?? (printed.length === given.length ? printed[index] : undefined);
    if (checked === undefined) return checkDropped(path(), entry, inExplicit(entry, index));
    if (node.type) return add({ explicit: checked, withDefaults: checked });
    const earlier = { explicit: inExplicit(entry, index), withDefaults: inDefaulted(entry, index) };
    if (isUnchanged(node, checked, entry, earlier)) return add(earlier);
    add(reconcile(node, path(), checked as Tree, entry as Tree, earlier as Earlier));
  });
  return forms;
}

/** The short way for most of a large tree: the edit left it alone, and no "when" has added or removed anything. */
function isUnchanged(node: SchemaNode, printed: Value, given: Value, old: Earlier<Value>): old is Forms<Value> {
  return given === old.explicit && isPrintOf(node, printed, old.withDefaults);
}

function isPrintOf(node: SchemaNode, printed: Value, value: Value | undefined): boolean {
  if (value === undefined) return isVacant(node, printed);
  if (typeof printed !== 'object' || node.kind === 'anydata') return printed === value;
  if (Array.isArray(printed)) {
    const entries = value as Value[];
    return (
      printed.length === entries.length &&
      printed.every((entry, at) => entry === entries[at] || isPrintOf(node, entry, entries[at]))
    );
  }
  for (const member in value as Tree) if (!Object.hasOwn(printed!, member)) return false;
  for (const member in printed) {
    const child = node.children.get(member)!;
    if (!isPrintOf(child, printed[member], memberOf(value, child))) return false;
  }
  return true;
}

/** libyang 3 prints an identity of the leaf's own module without that module. In a list, the keys are mended. */
function withModules(node: SchemaNode, printed: Value): Value {
  if (node.kind === 'list') {
    for (const key of keyNodesOf(node).filter(holdsIdentities)) {
      for (const entry of printed as Tree[]) entry[key.member] = canonicalValue(key, entry[key.member]);
    }
  }
  if (!holdsIdentities(node)) return printed;
  return hasEntries(node)
    ? (printed as Value[]).map(value => canonicalValue(node, value))
    : canonicalValue(node, printed);
}

function holdsIdentities({ type }: SchemaNode): boolean {
  return type !== undefined && alternativesOf(type).some(({ base }) => base === 'identityref');
}

/** RFC 7950 §8.2 and §8.3.2. An edit copies what it touches, so the same object as before was not written. */
function checkDropped(path: Path, given: Value, old: Value | undefined): void {
  const { node } = path.at(-1)!;
  if (given === old || isVacant(node, given)) return;
  const condition = (node.when ?? []).map(describeCondition).join(' and ');
  throw new DataError('unknown-element', `${quote(node.name)} applies only when ${condition}`, {
    path: formatPath(path),
  });
}

function isVacant(node: SchemaNode, value: Value): boolean {
  if (hasEntries(node)) return Array.isArray(value) && value.length === 0;
  if (!isStructural(node)) return false;
  for (const member in value as Tree) if (!isVacant(node.children.get(member)!, (value as Tree)[member])) return false;
  return true;
}
