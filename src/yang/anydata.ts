// Converts the content of an anydata or anyxml node in the configuration between JSON and XML. No schema describes it,
// so XML gives every value as a string, and an array only where an element repeats (RFC 7951 §5.5).
import { quote } from '../support/errors.js';
import { isJsonObject } from '../support/json.js';
import { escapeXml, escapeXmlAttribute, type XmlElement } from '../support/xml.js';
import { DataError } from './error.js';
import type { Schema, SchemaNode } from './schema.js';
import type { Tree, Value } from './tree.js';

/** JSON may name a module that is not loaded. In XML its namespace is this, followed by its name. */
const UNKNOWN_MODULE = 'urn:altod:unknown-module:';

/** Whether the content is free-form. The anydata of state and of operations holds top-level nodes of the schema. */
export function isFreeForm(node: SchemaNode): boolean {
  if (node.kind !== 'anydata' || !node.config) return false;
  let top = node;
  while (top.parent?.parent) top = top.parent;
  return top.kind !== 'rpc' && top.kind !== 'notification';
}

/** Returns the content of the element that stands for `value`, whose namespace is that of `module`. */
export function encodeFreeForm(schema: Schema, module: string, value: Value): string {
  if (!isJsonObject(value)) return escapeXml(Array.isArray(value) ? JSON.stringify(value) : String(value ?? ''));
  const members = Object.entries(value).filter(([member]) => !member.startsWith('@'));
  const elements = members.flatMap(([member, items]) => {
    const [, own = module, local] = /^(?:([\w.-]+):)?(.*)$/s.exec(member)!;
    const namespace = schema.modules.get(own)?.namespace ?? UNKNOWN_MODULE + own;
    const xmlns = own === module ? '' : ` xmlns="${escapeXmlAttribute(namespace)}"`;
    const name = toXmlName(local);
    return [items].flat().map(item => `<${name}${xmlns}>${encodeFreeForm(schema, own, item)}</${name}>`);
  });
  return elements.join('');
}

/** `path` is that of the anydata node, for errors. */
export function decodeFreeForm(schema: Schema, module: string, element: XmlElement, path: string): Value {
  if (element.children.length === 0) return element.text;
  if (element.text.trim())
    throw new DataError('invalid-value', `${quote(element.name)} mixes text and elements`, { path });
  const members = new Map<string, Value[]>();
  for (const child of element.children) {
    const own = moduleOf(schema, child, path);
    const member = (own === module ? '' : `${own}:`) + fromXmlName(child.name);
    if (!members.has(member)) members.set(member, []);
    members.get(member)!.push(decodeFreeForm(schema, own, child, path));
  }
  return Object.fromEntries(
    [...members].map(([member, items]) => [member, items.length > 1 ? items : items[0]]),
  ) as Tree;
}

function moduleOf(schema: Schema, { name, namespace, attributes }: XmlElement, path: string): string {
  const attribute = Object.keys(attributes).find(given => !/^xmlns(:|$)/.test(given));
  if (attribute) {
    const info = { 'bad-attribute': attribute, 'bad-element': name };
    throw new DataError('unknown-attribute', `${quote(name)} takes no attribute ${quote(attribute)}`, { path, info });
  }
  if (namespace.startsWith(UNKNOWN_MODULE)) return namespace.slice(UNKNOWN_MODULE.length);
  for (const module of schema.modules.values()) if (module.namespace === namespace) return module.name;
  const message = `the namespace of ${quote(name)} is not that of a module, so JSON has no name for it`;
  throw new DataError('unknown-namespace', message, {
    path,
    info: { 'bad-element': name, 'bad-namespace': namespace },
  });
}

/** A character that a YANG identifier cannot have is written as in "_x0020_". */
function toXmlName(name: string): string {
  const escape = (character: string) => `_x${character.charCodeAt(0).toString(16).padStart(4, '0')}_`;
  return name.replace(/^[\d.-]|[^\w.-]|_(?=x[\da-f]{4}_)/g, escape) || '_';
}

function fromXmlName(name: string): string {
  return name.replace(/_x([\da-f]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
}
