// YANG data as XML (RFC 7950 §7). The prefix of a module is its name, which no other module has.
import { isJsonObject } from '../support/json.js';
import { escapeXml, escapeXmlAttribute } from '../support/xml.js';
import { UnknownNodeError } from './nearest.js';
import { childOf, hasEntries, type Schema, type SchemaNode } from './schema.js';
import type { Tree, Value } from './tree.js';
import { alternativesOf, textOf } from './values.js';
import { mapNames } from './xpath-names.js';

/** RFC 8040 §4.8.9: in XML this one annotation is not in the namespace of its module. */
const DEFAULT_MARK = 'ietf-netconf-with-defaults:default';
const DEFAULT_ATTRIBUTE = ' xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0" wd:default="true"';

export interface EncodeOptions {
  /** One element a line, the top ones behind this margin. Without it no space is added. */
  indent?: string;
}

export interface PrefixedText {
  /** Not yet escaped. */
  text: string;
  /** The declarations that it needs, each behind a space. */
  xmlns: string;
}

/**
 * The elements for the members of "parent"; each of the top ones declares its namespace. The annotations of RFC 7952
 * become attributes.
 */
export function encodeXml(schema: Schema, parent: SchemaNode, members: Tree, { indent }: EncodeOptions = {}): string {
  const newline = indent === undefined ? '' : '\n';

  const element = (node: SchemaNode, value: Value, marks: Value, outer: string, margin: string): string => {
    const xmlns = node.module === outer ? '' : declaration(schema, node.module, 'xmlns');
    const start = `${margin}<${node.name}${xmlns}${attributesOf(schema, isJsonObject(value) ? value['@'] : marks)}`;
    const close = (content: string) => `${content ? `>${content}</${node.name}>` : '/>'}${newline}`;
    if (node.type) {
      const { text, xmlns } = encodeValue(schema, node, value);
      return start + xmlns + close(escapeXml(text));
    }
    // The anydata of this server holds top-level nodes.
    const inner = elements(
      node.kind === 'anydata' ? schema.root : node,
      value as Tree,
      node.module,
      newline && `${margin}  `,
    );
    return start + close(inner && newline + inner + margin);
  };

  const elements = (node: SchemaNode, tree: Tree, outer: string, margin: string): string => {
    const encodeMember = (name: string) => {
      const child = childOf(node, name);
      if (!child) throw new UnknownNodeError(node, name, '');
      const [value, marks] = [tree[name], tree[`@${name}`]];
      if (!hasEntries(child) || !Array.isArray(value)) return element(child, value, marks, outer, margin);
      return value.map((entry, index) => element(child, entry, (marks as Value[])?.[index], outer, margin)).join('');
    };
    // RFC 7950 §7.8.5: the keys come first, in their order.
    const names = [...new Set([...node.keys, ...Object.keys(tree)])];
    return names
      .filter(name => !name.startsWith('@') && tree[name] !== undefined)
      .map(encodeMember)
      .join('');
  };

  return elements(parent, members, '', indent ?? '');
}

/** The value of an annotation needs no prefix but that of its own module, as that of ietf-origin does. */
function attributesOf(schema: Schema, marks: Value | undefined): string {
  const attribute = ([name, value]: [string, Value]) =>
    name === DEFAULT_MARK
      ? DEFAULT_ATTRIBUTE
      : `${declaration(schema, name.split(':')[0])} ${name}="${escapeXmlAttribute(textOf(value))}"`;
  return isJsonObject(marks) ? Object.entries(marks).map(attribute).join('') : '';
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
