// The parameters that several operations share: a filter, and the name of a datastore.
import { ManagementError } from '../management/errors.js';
import type { DatastoreName } from '../management/read.js';
import { quote } from '../support/errors.js';
import type { XmlElement } from '../support/xml.js';
import { localName, type Schema } from '../yang/schema.js';
import type { Tree } from '../yang/tree.js';
import { BASE_NAMESPACE, attributeError, attributeOf } from './messages.js';
import { toModuleXPath } from './xpath-filter.js';

export type Filter = { subtree: XmlElement } | { xpath: string };

/** Reads the element "filter" (RFC 6241 §7.1, §8.9.1). Clients write its attributes with a namespace and without. */
export function filterOf(schema: Schema, element: XmlElement): Filter {
  const attribute = (name: string) => attributeOf(element, name, '', BASE_NAMESPACE, element.namespace);
  const type = attribute('type') ?? 'subtree';
  if (type === 'subtree') return { subtree: element };
  if (type !== 'xpath') throw attributeError('bad-attribute', element, 'type', 'must be subtree or xpath');
  const select = attribute('select');
  if (select === undefined)
    throw attributeError('missing-attribute', element, 'select', 'is needed for the type xpath');
  return { xpath: toModuleXPath(schema, select, element) };
}

/** Takes "source" or "target", or the input of an operation of RFC 8526. Throws unless it names one of `allowed`. */
export function datastoreIn<Name extends DatastoreName>(parameter: unknown, allowed: readonly Name[]): Name {
  const members = parameter as Tree;
  const identity = members.datastore ?? members['ietf-netconf-nmda:datastore'];
  const name = localName(String(identity ?? Object.keys(members)[0]));
  if (allowed.includes(name as Name)) return name as Name;
  throw new ManagementError('invalid-value', `the datastore must be ${allowed.join(' or ')}, not ${quote(name)}`);
}
