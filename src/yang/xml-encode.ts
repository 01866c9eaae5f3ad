// Encodes YANG data as XML (RFC 7950 §7). Each module's name is used as its prefix, because names are unique.
import { isJsonObject } from '../support/json.js';
import { escapeXml, escapeXmlAttribute } from '../support/xml.js';
import { encodeFreeForm, isFreeForm } from './anydata.js';
import { mapPathNames } from './path.js';
import { childOf, hasEntries, type Schema, type SchemaNode } from './schema.js';
import { textOf } from './steps.js';
import { UnknownNodeError } from './suggestions.js';
import type { Tree, Value } from './tree.js';
import { memberTypeOf } from './values.js';

/** RFC 8040 §4.8.9: in XML this one annotation is not in the namespace of its module. */
const DEFAULT_ANNOTATION = 'ietf-netconf-with-defaults:default';
const DEFAULT_ATTRIBUTE = ' xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0" wd:default="true"';

export interface EncodeOptions {
  /** Puts each element on its own line, and indents the top level by this string. By default no whitespace is added. */
  indent?: string;
}

export interface PrefixedText {
  /** The text, not yet escaped for XML. */
  text: string;
  /** The namespace declarations that the text needs, each preceded by a space. */
  xmlns: string;
}

/**
 * Encodes the members of `parent` as elements. Each top-level element declares its namespace, and annotations (RFC
 * 7952) become attributes.
 */
export function encodeXml(schema: Schema, parent: SchemaNode, members: Tree, { indent }: EncodeOptions = {}): string {
  const newline = indent === undefined ? '' : '\n';

  const element = (node: SchemaNode, value: Value, annotations: Value, outer: string, margin: string): string => {
    const xmlns = node.module === outer ? '' : declaration(schema, node.module, 'xmlns');
    const start = `${margin}<${node.name}${xmlns}${attributesOf(schema, isJsonObject(value) && !isFreeForm(node) ? value['@'] : annotations)}`;
    const close = (content: string) => `${content ? `>${content}</${node.name}>` : '/>'}${newline}`;
    if (node.type) {
      const { text, xmlns } = encodeValue(schema, node, value);
      return start + xmlns + close(escapeXml(text));
    }
    if (isFreeForm(node)) return start + close(encodeFreeForm(schema, node.module, value));
    // Any other anydata holds top-level nodes.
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
      const value = tree[name];
      const annotations = tree[`@${name}`];
      if (!hasEntries(child) || !Array.isArray(value)) return element(child, value, annotations, outer, margin);
      return value
        .map((entry, index) => element(child, entry, (annotations as Value[])?.[index], outer, margin))
        .join('');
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

/**
 * Encodes annotations. It assumes that a value uses only the prefix of the annotation's own module, as ietf-origin
 * does.
 */
function attributesOf(schema: Schema, annotations: Value | undefined): string {
  const attribute = ([name, value]: [string, Value]) =>
    name === DEFAULT_ANNOTATION
      ? DEFAULT_ATTRIBUTE
      : `${declaration(schema, name.split(':')[0])} ${name}="${escapeXmlAttribute(textOf(value))}"`;
  return isJsonObject(annotations) ? Object.entries(annotations).map(attribute).join('') : '';
}

/** RFC 7950 §9.13.2: in XML every name of an instance identifier has a prefix. */
export function encodeInstanceIdentifier(schema: Schema, path: string): PrefixedText {
  const modules = new Set<string>();
  let current = '';
  const text = mapPathNames(path, (module, name, isStep) => {
    if (module && isStep) current = module;
    modules.add(module ?? current);
    return `${module ?? current}:${name}`;
  });
  return { text, xmlns: [...modules].map(module => declaration(schema, module)).join('') };
}

function encodeValue(schema: Schema, node: SchemaNode, value: Value): PrefixedText {
  const text = textOf(value);
  const { base, values } = memberTypeOf(node, value);
  if (base === 'instance-identifier' && text.startsWith('/')) return encodeInstanceIdentifier(schema, text);
  const identity = base === 'identityref' && values!.find(name => name === text || name === `${node.module}:${text}`);
  return identity ? { text: identity, xmlns: declaration(schema, identity.split(':')[0]) } : { text, xmlns: '' };
}

function declaration(schema: Schema, module: string, attribute = `xmlns:${module}`): string {
  const namespace = schema.modules.get(module)?.namespace;
  return namespace ? ` ${attribute}="${escapeXmlAttribute(namespace)}"` : '';
}
