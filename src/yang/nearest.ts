import { closest, distance } from 'fastest-levenshtein';
import { quote } from '../support/errors.js';
import { DataError } from './error.js';
import type { SchemaNode } from './schema.js';

const LONGEST_NAME = 200;

export function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/** '; did you mean "x"?', or nothing if no name is near. A missing or wrong module does not count as distance. */
export function suggestion(given: string, names: Iterable<string>): string {
  const byLocalName = new Map([...names].map(name => [localName(name).toLowerCase(), name]));
  const wanted = localName(given).toLowerCase();
  if (byLocalName.size === 0 || wanted.length > LONGEST_NAME) return '';
  const nearest = closest(wanted, [...byLocalName.keys()]);
  const near = distance(wanted, nearest) <= Math.max(2, wanted.length / 3);
  return near ? `; did you mean ${quote(byLocalName.get(nearest))}?` : '';
}

/** The message for a name that is no child of that node. */
export function unknownNode(parent: SchemaNode, name: string): string {
  return `unknown node ${quote(name)}${misplacement(parent, name) || suggestion(name, parent.children.keys())}`;
}

/** For a name that is right, but one level too high or too low, as a slip in YAML's indentation leaves it. */
function misplacement(parent: SchemaNode, name: string): string {
  const holds = (node: SchemaNode) => [...node.children.values()].some(child => child.name === localName(name));
  if (holds(parent)) return '';
  const homes = [...parent.children.values(), parent.parent].filter(node => node?.name && holds(node));
  return homes.length > 0 ? `; it belongs in ${homes.map(home => quote(home!.member)).join(' or ')}` : '';
}

export class UnknownNodeError extends DataError {
  /** "path" is that of the parent. */
  constructor(parent: SchemaNode, name: string, path: string) {
    super('unknown-element', unknownNode(parent, name), { path: parent.parent && path });
  }
}
