// Merges libyang's output with the candidate that it validated. The output has the canonical values and the defaults.
// The candidate shows what was set explicitly, and in which order, which matters because libyang 3 sorts lists by key.
import { quote } from '../support/errors.js';
import { DataError, aboutElement } from './error.js';
import { isFromInput } from './normalize.js';
import { keyNodesOf } from './path.js';
import { hasEntries, isStructural, type SchemaNode } from './schema.js';
import { formatPath, memberOf, stepToEntry, textOf, type Path } from './steps.js';
import { entryFinder } from './structural-sharing.js';
import { UnknownNodeError } from './suggestions.js';
import type { Tree, Value } from './tree.js';
import { describeCondition, describeType, quoteValue } from './type-text.js';
import { addressFamilyOf, alternativesOf, canonicalValue, fitsType } from './values.js';

/** The same data in two forms: only what was set explicitly, and with the defaults added. */
export interface TreeForms<T = Tree> {
  explicit: T;
  withDefaults: T;
}

/** The same node before the edit, in whichever forms are known. */
type PreviousForms<T = Tree> = Partial<TreeForms<T>>;

/** Merges the members of one node. Throws if libyang dropped one that the edit wrote, because its "when" is false. */
export function mergeValidated(
  node: SchemaNode,
  path: Path,
  printed: Tree,
  given: Tree = {},
  old: PreviousForms = {},
): TreeForms {
  const forms: TreeForms = { explicit: {}, withDefaults: {} };
  for (const member in given) {
    const child = node.children.get(member);
    if (!child) throw new UnknownNodeError(node, member, formatPath(path));
    if (Object.hasOwn(printed, member)) continue;
    // A leaf has no object identity, so only its parent shows whether it was written again with the same value.
    checkDropped(
      [...path, { node: child }],
      given[member],
      isFromInput(given) ? undefined : memberOf(old.explicit, child),
    );
  }
  for (const member in printed) {
    const child = node.children.get(member);
    if (!child) continue;
    const set = memberOf(given, child);
    const earlier = { explicit: memberOf(old.explicit, child), withDefaults: memberOf(old.withDefaults, child) };
    const { explicit, withDefaults } = mergeMember(child, path, printed[member], set, earlier);
    if (set !== undefined && !isEmpty(child, explicit)) forms.explicit[member] = explicit;
    if (!isEmpty(child, withDefaults)) forms.withDefaults[member] = withDefaults;
  }
  return forms;
}

function mergeMember(
  node: SchemaNode,
  parent: Path,
  printed: Value,
  given: Value | undefined,
  old: PreviousForms<Value>,
): TreeForms<Value> {
  if (node.kind === 'container')
    return mergeValidated(node, [...parent, { node }], printed as Tree, given as Tree, old as PreviousForms);
  if (node.type && given !== undefined && given !== old.explicit) checkAddresses(node, parent, given);
  // libyang never saw the path of a NACM rule, and each version rewrites the content of anydata in its own way.
  const value = node.type?.partial || node.kind === 'anydata' ? given! : withModules(node, printed);
  if (!hasEntries(node) || given === undefined) return { explicit: value, withDefaults: value };
  if (isUnchanged(node, value, given, old)) return old;
  return mergeEntries(node, parent, value as Value[], given as Value[], old as PreviousForms<Value[]>);
}

function mergeEntries(
  node: SchemaNode,
  parent: Path,
  printed: Value[],
  given: Value[],
  old: PreviousForms<Value[]>,
): TreeForms<Value> {
  const inPrint = entryFinder(node, printed);
  const inExplicit = entryFinder(node, old.explicit);
  const inDefaulted = entryFinder(node, old.withDefaults);
  const forms: TreeForms<Value[]> = { explicit: [], withDefaults: [] };
  const add = ({ explicit, withDefaults }: TreeForms<Value>) => {
    forms.explicit.push(explicit);
    forms.withDefaults.push(withDefaults);
  };
  given.forEach((entry, index) => {
    const path = () => [...parent, stepToEntry(node, entry)];
    // Fall back to the position, for a key whose canonical form only libyang knows.
    const checked = inPrint(entry, index) ?? (printed.length === given.length ? printed[index] : undefined);
    if (checked === undefined) return checkDropped(path(), entry, inExplicit(entry, index));
    if (node.type) return add({ explicit: checked, withDefaults: checked });
    const earlier = { explicit: inExplicit(entry, index), withDefaults: inDefaulted(entry, index) };
    if (isUnchanged(node, checked, entry, earlier)) return add(earlier);
    add(mergeValidated(node, path(), checked as Tree, entry as Tree, earlier as PreviousForms));
  });
  return forms;
}

/** The fast path for most of a large tree: the edit did not touch it, and no "when" added or removed anything. */
function isUnchanged(
  node: SchemaNode,
  printed: Value,
  given: Value,
  old: PreviousForms<Value>,
): old is TreeForms<Value> {
  return given === old.explicit && matchesPrinted(node, printed, old.withDefaults);
}

/** Whether libyang's output equals `value`, apart from empty containers. */
function matchesPrinted(node: SchemaNode, printed: Value, value: Value | undefined): boolean {
  if (printed === value) return true;
  if (value === undefined) return isEmpty(node, printed);
  if (typeof printed !== 'object' || node.kind === 'anydata') return false;
  if (Array.isArray(printed)) {
    const entries = value as Value[];
    return printed.length === entries.length && printed.every((entry, at) => matchesPrinted(node, entry, entries[at]));
  }
  for (const member in value as Tree) if (!Object.hasOwn(printed!, member)) return false;
  for (const member in printed) {
    const child = node.children.get(member)!;
    if (!matchesPrinted(child, printed[member], memberOf(value, child))) return false;
  }
  return true;
}

/** From version 4 on, libyang reads addresses and prefixes without their patterns, and so accepts 192.0.2.0/33. */
function checkAddresses(node: SchemaNode, parent: Path, given: Value): void {
  const types = alternativesOf(node.type!);
  if (!types.some(addressFamilyOf)) return;
  for (const value of hasEntries(node) ? (given as Value[]) : [given]) {
    if (types.some(type => fitsType(type, textOf(value), node.module))) continue;
    const message = `${quoteValue(node, textOf(value))} is not valid: expected ${describeType(node.type!)}`;
    const step = hasEntries(node) ? stepToEntry(node, value) : { node };
    throw new DataError('invalid-value', message, { path: formatPath([...parent, step]) });
  }
}

/** Adds the module to identities, which libyang 3 omits if it is the leaf's own. A list's keys are fixed in place. */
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

/**
 * Throws if the edit wrote a node whose "when" is false (RFC 7950 §8.2 and §8.3.2). An edit copies what it touches, so
 * a node that is still the same object was not written.
 */
function checkDropped(path: Path, given: Value, old: Value | undefined): void {
  const { node } = path.at(-1)!;
  if (given === old || isEmpty(node, given)) return;
  const condition = (node.when ?? []).map(describeCondition).join(' and ');
  throw new DataError('unknown-element', `${quote(node.name)} applies only when ${condition}`, {
    path: formatPath(path),
    ...aboutElement(node.name),
  });
}

function isEmpty(node: SchemaNode, value: Value): boolean {
  if (hasEntries(node)) return Array.isArray(value) && value.length === 0;
  if (!isStructural(node)) return false;
  for (const member in value as Tree) if (!isEmpty(node.children.get(member)!, (value as Tree)[member])) return false;
  return true;
}
