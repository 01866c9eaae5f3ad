// Suggests what the user may have meant when a name is unknown.
import { quote } from '../support/errors.js';
import { spellingHint } from '../support/spelling.js';
import { DataError, aboutElement } from './error.js';
import { localName, type SchemaNode } from './schema.js';

/** Returns '; did you mean "x"?', or '' if no name is close. Module prefixes are ignored in the comparison. */
export function didYouMean(given: string, names: Iterable<string>): string {
  return spellingHint(given, names, localName);
}

/** The error message for a name that is not a child of `parent`, with a hint if there is one. */
export function unknownNodeMessage(parent: SchemaNode, name: string): string {
  const start = secretLeafAtStart(parent, name);
  if (start) return `unknown node ${quote(`${start}…`)}; put a colon and a space between ${quote(start)} and its value`;
  return `unknown node ${quote(name)}${misplacementHint(parent, name) || didYouMean(name, parent.children.keys())}`;
}

/** In YAML, "password:text" and "password text" are names. The rest of such a name is the secret. */
function secretLeafAtStart(parent: SchemaNode, name: string): string | undefined {
  const start = /^[\w.-]*/.exec(name)![0];
  return start !== name && parent.children.get(start)?.secret ? start : undefined;
}

/** The hint for a valid name that is one level too high or too low, as happens with wrong indentation in YAML. */
function misplacementHint(parent: SchemaNode, name: string): string {
  const holds = (node: SchemaNode) => [...node.children.values()].some(child => child.name === localName(name));
  if (holds(parent)) return '';
  const owners = [...parent.children.values(), parent.parent].filter(node => node?.name && holds(node));
  return owners.length > 0 ? `; it belongs in ${owners.map(owner => quote(owner!.member)).join(' or ')}` : '';
}

export class UnknownNodeError extends DataError {
  /** `path` is the path of the parent, since the unknown node has none. */
  constructor(parent: SchemaNode, name: string, path: string) {
    const element = secretLeafAtStart(parent, name) ?? localName(name);
    super('unknown-element', unknownNodeMessage(parent, name), {
      path: parent.parent && path,
      ...aboutElement(element),
    });
  }
}
