// YANG data as XML (RFC 7950 §7). The prefix of a module is its name, which no other module has.
import { isJsonObject } from '../support/json.js';
import { escapeXml, escapeXmlAttribute } from '../support/xml.js';
import { UnknownNodeError } from './nearest.js';
import { childOf, hasEntries, type Schema, type SchemaNode } from './schema.js';
import type { Tree, Value } from './tree.js';
import { alternativesOf, textOf } from './values.js';
import { mapNames } from './xpath-names.js';

/** RFC 6243 §6 */
const DEFAULT_TAG = ' xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0" wd:default="true"';

export interface EncodeOptions {
  /** One element a line, the top ones behind this margin. Without it no space is added. */
  indent?: string;
  /** Whether a leaf gets the attribute that marks a default. */
  tagDefault?(node: SchemaNode, value: Value): boolean;
  /** Further attributes of an element, each behind a space. */
  attributesOf?(node: SchemaNode, value: Value): string;
}

export interface PrefixedText {
  /** Not yet escaped. */
  text: string;
  /** The declarations that it needs, each behind a space. */
  xmlns: string;
}

/** The elements for the members of "parent". Each of the top ones declares its namespace. */
export function encodeXml(schema: Schema, parent: SchemaNode, members: Tree, options: EncodeOptions = {}): string {
  const newline = options.indent === undefined ? '' : '\n';

  const element = (node: SchemaNode, value: Value, outer: string, margin: string): string => {
    const xmlns = node.module === outer ? '' : declaration(schema, node.module, 'xmlns');
    const start = `${margin}<${node.name}${xmlns}${options.attributesOf?.(node, value) ?? ''}`;
    const close = (content: string) => `${content ? `>${content}</${node.name}>` : '/>'}${newline}`;
    if (node.type) {
      const { text, xmlns } = encodeValue(schema, node, value);
      return start + xmlns + (options.tagDefault?.(node, value) ? DEFAULT_TAG : '') + close(escapeXml(text));
    }
    // The anydata of this server holds top-level nodes.
    const inner = elements(node.kind === 'anydata' ? schema.root : node, value, node.module, newline && `${margin}  `);
    return start + close(inner && newline + inner + margin);
  };

  const elements = (node: SchemaNode, tree: Value, outer: string, margin: string): string => {
    if (!isJsonObject(tree)) return '';
    // RFC 7950 §7.8.5: the keys come first, in their order.
    const names = new Set([...node.keys.filter(key => key in tree), ...Object.keys(tree)]);
    const encodeMember = (name: string) => {
      const child = childOf(node, name);
      if (!child) throw new UnknownNodeError(node, name, '');
      const values = hasEntries(child) && Array.isArray(tree[name]) ? tree[name] : [tree[name]];
      return values.map(value => element(child, value, outer, margin)).join('');
    };
    // Members that start with "@" are annotations (RFC 7952).
    return [...names]
      .map(name => (name.startsWith('@') || tree[name] === undefined ? '' : encodeMember(name)))
      .join('');
  };

  return elements(parent, members, '', options.indent ?? '');
}

/** RFC 7950 §9.13.2: in XML every name of an instance identifier has a prefix. */
export function encodeInstanceIdentifier(schema: Schema, path: string): PrefixedText {
  const modules = new Set<string>();
  let current = '';
  const text = mapNames(path, (module, name, isStep) => {
    if (module && isStep) current = module;
    modules.add(module ?? current);
    return `${module ?? current}:${name}`;
  });
  return { text, xmlns: [...modules].map(module => declaration(schema, module)).join('') };
}

function encodeValue(schema: Schema, node: SchemaNode, value: Value): PrefixedText {
  const text = textOf(value);
  for (const { base, values } of alternativesOf(node.type!)) {
    if (base === 'instance-identifier' && text.startsWith('/')) return encodeInstanceIdentifier(schema, text);
    const identity = base === 'identityref' && values!.find(name => name === text || name === `${node.module}:${text}`);
    if (identity) return { text: identity, xmlns: declaration(schema, identity.split(':')[0]) };
  }
  return { text, xmlns: '' };
}

function declaration(schema: Schema, module: string, attribute = `xmlns:${module}`): string {
  const namespace = schema.modules.get(module)?.namespace;
  return namespace ? ` ${attribute}="${escapeXmlAttribute(namespace)}"` : '';
}
