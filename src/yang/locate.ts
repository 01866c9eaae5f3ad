// Finds the data node that a libyang error refers to. libyang's paths cannot simply be parsed: their keys are not
// escaped, and are often missing.
import { keyNodesOf } from './path.js';
import { childOf, hasEntries, localName, type CaseOfChoice, type SchemaNode } from './schema.js';
import { memberOf, type Path } from './steps.js';
import type { Tree, Value } from './tree.js';
import { instancesOf } from './walk.js';

/** The data node that an error names. It has no value if it is missing. */
export interface LocatedNode {
  node: SchemaNode;
  path: Path;
  value?: Value;
}

/** Follows libyang's data path from `start` as far as possible. A list step gets keys only if that entry exists. */
export function followDataPath(start: LocatedNode, text: string): LocatedNode {
  const name = /^\/([\w.:-]+)/.exec(text)?.[1];
  const node = name && childOf(start.node, name);
  if (!node) return start;
  const rest = text.slice(name.length + 1);
  const value = memberOf(Array.isArray(start.value) ? undefined : start.value, node);
  for (const entry of hasEntries(node) && rest.startsWith('[') ? entriesOf(start, node) : []) {
    const predicates = libyangPredicates(entry);
    if (rest.startsWith(predicates)) return followDataPath(entry, rest.slice(predicates.length));
  }
  // If a key is invalid, the path has only the keys before it, so skip the predicates.
  return followDataPath({ node, path: [...start.path, { node }], value }, rest.replace(/^\[.*]/s, ''));
}

function libyangPredicates({ node, path }: LocatedNode): string {
  const names = keyNodesOf(node).map(key => (key === node ? '.' : key.name));
  const predicate = (key = '', index: number) => `[${names[index]}=${key.includes("'") ? `"${key}"` : `'${key}'`}]`;
  return path.at(-1)!.keys!.map(predicate).join('');
}

/**
 * Finds the first instance that lacks the mandatory node or choice at the end of a schema path. The path includes the
 * names of choices and cases. The tree must contain every non-presence container whose "when" is true.
 */
export function findIncomplete(start: LocatedNode, segments: string[]): LocatedNode | undefined {
  const node = [...start.node.children.values()].find(
    child =>
      namesOf(child).every((name, index) => name === localName(segments[index] ?? '')) &&
      ownModuleFits(child, segments),
  );
  if (!node) return lacksChoice(start, segments.map(localName)) ? start : undefined;
  const rest = segments.slice(namesOf(node).length);
  const instances = entriesOf(start, node);
  if (rest.length === 0) {
    return instances.length < (node.minElements ?? 1) && isSelected(start, caseNames(node.cases)) ? start : undefined;
  }
  for (const instance of instances) {
    const found = findIncomplete(instance, rest);
    if (found) return found;
  }
  return undefined;
}

function lacksChoice(parent: LocatedNode, names: string[]): boolean {
  return isSelected(parent, names.slice(0, -1)) && !isSelected(parent, names);
}

/** Whether some child lies in the choice or case that these names lead to. */
function isSelected({ node, value }: LocatedNode, names: string[]): boolean {
  const inside = (child: SchemaNode) => names.every((name, index) => name === caseNames(child.cases)[index]);
  return names.length === 0 || Object.keys(value as Tree).some(member => inside(node.children.get(member)!));
}

function ownModuleFits(node: SchemaNode, segments: string[]): boolean {
  const segment = segments[node.cases.length * 2];
  return !segment.includes(':') || segment.startsWith(`${node.module}:`);
}

function namesOf(node: SchemaNode): string[] {
  return [...caseNames(node.cases), node.name];
}

function caseNames(cases: CaseOfChoice[]): string[] {
  return cases.flatMap(item => [item.choice, item.case]);
}

function entriesOf(parent: LocatedNode, node: SchemaNode): LocatedNode[] {
  const value = memberOf(parent.value, node);
  return value === undefined ? [] : instancesOf(node, parent.path, value);
}
