// The XML of NETCONF's messages (RFC 6241 §4, §8.1): hellos, the rpc envelope, replies and errors.
import { isUtf8 } from 'node:buffer';
import { ManagementError, toInstanceIdentifier } from '../management/errors.js';
import { InputError, quote } from '../support/errors.js';
import { HeapError, requireHeap } from '../support/heap.js';
import { childNamed, escapeXml, escapeXmlAttribute, parseXml, type XmlElement } from '../support/xml.js';
import { requireHeapForCommit } from '../yang/commit-memory.js';
import { errorInfoToJson, errorInfoToXml } from '../yang/error-info.js';
import type { ErrorInfo, ErrorTag } from '../yang/error.js';
import type { Schema } from '../yang/schema.js';
import { encodeInstanceIdentifier } from '../yang/xml-encode.js';

export const BASE_NAMESPACE = 'urn:ietf:params:xml:ns:netconf:base:1.0';
export const BASE_1_0 = 'urn:ietf:params:netconf:base:1.0';
export const BASE_1_1 = 'urn:ietf:params:netconf:base:1.1';

export const OK = '<ok/>';

function rpcError(tag: ErrorTag, message: string, info?: ErrorInfo): ManagementError {
  return new ManagementError(tag, message, { type: 'rpc', info });
}

export function parseMessage(bytes: Buffer, maxDepth: number): XmlElement {
  if (!isUtf8(bytes)) throw rpcError('malformed-message', 'the message is not UTF-8');
  try {
    requireHeap(2 * bytes.length, 'the message');
    const root = parseXml(new TextDecoder().decode(bytes), 'the message', maxDepth);
    requireHeapForCommit({ xml: [root] }, 'the message');
    return root;
  } catch (error) {
    if (error instanceof HeapError) throw rpcError('too-big', error.message);
    throw error instanceof InputError ? rpcError('malformed-message', error.message) : error;
  }
}

/** Text outside ASCII is written as references, because ncclient fails on a character that lies across two reads. */
export function serialize(xml: string): string {
  const ascii = xml.replace(/\P{ASCII}/gu, character => `&#${character.codePointAt(0)};`);
  return `<?xml version="1.0" encoding="UTF-8"?>${ascii}`;
}

export function helloXml(capabilities: string[], sessionId: number): string {
  const listed = capabilities.map(uri => `<capability>${escapeXml(uri)}</capability>`).join('');
  return `<hello xmlns="${BASE_NAMESPACE}"><capabilities>${listed}</capabilities><session-id>${sessionId}</session-id></hello>`;
}

/** Returns the version of NETCONF that the session speaks, or throws if the client's hello must end it. */
export function versionOfHello(hello: XmlElement): '1.0' | '1.1' {
  if (hello.name !== 'hello' || hello.namespace !== BASE_NAMESPACE)
    throw new InputError('the first message is no hello');
  if (childNamed(hello, 'session-id')) throw new InputError("the client's hello has a session-id");
  const offered = (childNamed(hello, 'capabilities')?.children ?? []).map(({ text }) => text.trim().split('?')[0]);
  if (offered.includes(BASE_1_1)) return '1.1';
  if (offered.includes(BASE_1_0)) return '1.0';
  throw new InputError("the client's hello offers neither NETCONF 1.0 nor 1.1");
}

/** Checks the envelope, and returns the element of the operation. */
export function operationOf(rpc: XmlElement): XmlElement {
  if (rpc.name !== 'rpc')
    throw rpcError('unknown-element', `${quote(rpc.name)} is no rpc`, { 'bad-element': rpc.name });
  if (rpc.namespace !== BASE_NAMESPACE) {
    const info = { 'bad-element': 'rpc', 'bad-namespace': rpc.namespace };
    throw rpcError('unknown-namespace', `"rpc" belongs in the namespace ${quote(BASE_NAMESPACE)}`, info);
  }
  if (rpc.attributes['message-id'] === undefined) {
    throw rpcError('missing-attribute', 'the rpc has no message-id', {
      'bad-attribute': 'message-id',
      'bad-element': 'rpc',
    });
  }
  const [operation, extra] = rpc.children;
  if (!operation) throw rpcError('missing-element', 'the rpc names no operation', { 'bad-element': 'rpc' });
  if (extra) throw rpcError('unknown-element', 'an rpc holds one operation', { 'bad-element': extra.name });
  return operation;
}

/** RFC 6241 §4.2: a reply repeats every attribute of its rpc. */
export function replyXml(rpc: XmlElement | undefined, content: string): string {
  const attributes = Object.entries(rpc?.attributes ?? {})
    // A name cannot hold a character reference.
    .filter(([name]) => name !== 'xmlns' && /^\p{ASCII}+$/u.test(name))
    .map(([name, value]) => ` ${name}="${escapeXmlAttribute(value!)}"`);
  return `<rpc-reply xmlns="${BASE_NAMESPACE}"${attributes.join('')}>${content}</rpc-reply>`;
}

export function errorXml(schema: Schema, { type, tag, appTag, path, message, info }: ManagementError): string {
  const element = (name: string, text?: string, attributes = '') =>
    text ? `<${name}${attributes}>${escapeXml(text)}</${name}>` : '';
  const errorPath = path === undefined ? undefined : errorPathOf(schema, path);
  return [
    '<rpc-error>',
    // Appendix A allows no other type for the errors about a lock.
    element('error-type', tag === 'lock-denied' ? 'protocol' : type),
    element('error-tag', tag),
    element('error-severity', 'error'),
    element('error-app-tag', appTag),
    element('error-path', errorPath?.text, errorPath?.xmlns),
    element('error-message', message, ' xml:lang="en"'),
    info ? `<error-info>${errorInfoToXml(schema, errorInfoToJson(info))}</error-info>` : '',
    '</rpc-error>',
  ].join('');
}

/** RFC 6241 §4.3: a path that is not about a datastore starts at the rpc element. */
function errorPathOf(schema: Schema, path: string) {
  const operation = path.split('/')[1];
  const identifier = schema.rpcs.has(operation)
    ? `/ietf-netconf:rpc/${operation}${path.slice(operation.length + 1).replace(/^\/input/, '')}`
    : toInstanceIdentifier(schema, path);
  return identifier === undefined ? undefined : encodeInstanceIdentifier(schema, identifier);
}

/** The name as written of the attribute that has this local name in one of the namespaces. "" is no namespace. */
export function attributeName(element: XmlElement, local: string, ...namespaces: string[]): string | undefined {
  return Object.keys(element.attributes).find(written => {
    const [name, prefix] = written.split(':').reverse();
    return name === local && namespaces.includes(prefix === undefined ? '' : (element.prefixes[prefix] ?? prefix));
  });
}

export function attributeOf(element: XmlElement, local: string, ...namespaces: string[]): string | undefined {
  const name = attributeName(element, local, ...namespaces);
  return name && element.attributes[name];
}

export function attributeError(tag: ErrorTag, { name }: XmlElement, attribute: string, cause: string): ManagementError {
  const info = { 'bad-attribute': attribute, 'bad-element': name };
  return new ManagementError(tag, `the attribute ${quote(attribute)} of ${quote(name)} ${cause}`, { info });
}
