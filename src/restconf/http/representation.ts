// Encodes response bodies as JSON or XML (RFC 8040 §5.2).
import { isJsonObject, type Json, type JsonObject } from '../../support/json.js';
import { escapeXml } from '../../support/xml.js';
import { errorInfoToXml } from '../../yang/error-info.js';
import { qualifiedName, type Schema, type SchemaNode } from '../../yang/schema.js';
import type { Tree, Value } from '../../yang/tree.js';
import { encodeInstanceIdentifier, encodeXml } from '../../yang/xml-encode.js';

export type Encoding = 'json' | 'xml';

export const ENCODINGS: readonly Encoding[] = ['json', 'xml'];
export const DATASTORE = 'ietf-restconf:data';

export const dataType = (encoding: Encoding): string => `application/yang-data+${encoding}`;
export const patchType = (encoding: Encoding): string => `application/yang-patch+${encoding}`;

export const ACCEPT_PATCH = { 'Accept-Patch': [...ENCODINGS.map(dataType), ...ENCODINGS.map(patchType)].join(', ') };

/** A body in both encodings. The XML is built only if it is asked for. */
export interface Representation {
  json: JsonObject;
  xml(): string;
}

export function encode(representation: Representation, encoding: Encoding): string {
  return encoding === 'json' ? JSON.stringify(representation.json) : representation.xml();
}

/** Represents a data node or the whole datastore. "metadata" holds the annotations of a leaf (RFC 7952 §5.2.3). */
export function representNode(schema: Schema, node: SchemaNode, value: Value, metadata?: Json): Representation {
  if (!node.parent) {
    const xml = () => topElement(schema, DATASTORE, encodeXml(schema, node, value as Tree));
    return { json: { [DATASTORE]: value }, xml };
  }
  const members = (name: string) => ({ [name]: value, ...(metadata && { [`@${name}`]: metadata }) });
  return { json: members(qualifiedName(node)), xml: () => encodeXml(schema, node.parent!, members(node.member)) };
}

/** Represents a structure that is not in the schema, such as "errors". Its name has the form "module:name". */
export function representStructure(schema: Schema, name: string, content: Json): Representation {
  return { json: { [name]: content }, xml: () => structureXml(schema, name, content) };
}

function structureXml(schema: Schema, name: string, content: Json): string {
  if (Array.isArray(content)) return content.map(entry => structureXml(schema, name, entry)).join('');
  if (name === 'error-info') return `<${name}>${errorInfoToXml(schema, content as JsonObject)}</${name}>`;
  if (name === 'error-path') {
    const { text, xmlns } = encodeInstanceIdentifier(schema, content as string);
    return `<${name}${xmlns}>${escapeXml(text)}</${name}>`;
  }
  const inner = isJsonObject(content)
    ? Object.entries(content).map(([member, item]) => structureXml(schema, member, item))
    : [escapeXml(String(content ?? ''))];
  return name.includes(':') ? topElement(schema, name, inner.join('')) : `<${name}>${inner.join('')}</${name}>`;
}

function topElement(schema: Schema, name: string, inner: string): string {
  const { local, namespace } = xmlNameOf(schema, name);
  return `<${local} xmlns="${namespace}">${inner}</${local}>`;
}

/** Converts "module:name" to the local name and the namespace of an XML element. */
export function xmlNameOf(schema: Schema, name: string): { local: string; namespace: string } {
  const [module, local] = name.split(':');
  return { local, namespace: schema.modules.get(module)!.namespace };
}
