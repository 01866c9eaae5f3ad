// Request bodies, in either encoding.
import { isUtf8 } from 'node:buffer';
import { visit } from 'jsonc-parser';
import { InputError, messageOf, quote } from '../../support/errors.js';
import { readBody } from '../../support/http-body.js';
import { isJsonObject, type Json } from '../../support/json.js';
import { TextError, parseJson } from '../../support/text.js';
import { parseXml, type XmlElement } from '../../support/xml.js';
import type { Schema } from '../../yang/schema.js';
import { ACCEPT_PATCH } from './dispatch.js';
import { RestconfError, badRequest } from './error.js';
import type { Exchange } from './exchange.js';
import { ENCODINGS, dataType, patchType, xmlNameOf, type Encoding } from './representation.js';

/** Data that is not yet matched with the schema: a JSON object of members, or sibling elements. */
export type Content = { json: Json } | { xml: XmlElement[] };

function mediaTypeOf({ request }: Exchange): string {
  return (request.headers['content-type'] ?? '').split(';')[0].trim().toLowerCase();
}

export function isYangPatch(exchange: Exchange): boolean {
  return ENCODINGS.map(patchType).includes(mediaTypeOf(exchange));
}

/** Undefined for a request without a body. */
export async function readContent(exchange: Exchange, typeOf = dataType): Promise<Content | undefined> {
  const bytes = await readBytes(exchange);
  if (bytes.length === 0) return undefined;
  const encoding = encodingOf(exchange, typeOf);
  if (!isUtf8(bytes)) throw malformed('the body is not UTF-8');
  const [text, depth] = [new TextDecoder().decode(bytes), exchange.session.limits['max-nesting']];
  try {
    if (encoding === 'xml') return { xml: [parseXml(text, 'the body', depth)] };
    const json = parseJson(text, 'the body', depth);
    refuseRepeatedMembers(text);
    return { json };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // What the XML parser takes for an entity or a tag may be the rest of a password with an unescaped "&" or "<".
    throw malformed(error.message.replace(/(: &| for element ).*/s, ''));
  }
}

export async function requireContent(exchange: Exchange, typeOf = dataType): Promise<Content> {
  const content = await readContent(exchange, typeOf);
  if (!content) throw badRequest(`${exchange.request.method} takes a body`);
  return content;
}

async function readBytes({ request, response, session }: Exchange): Promise<Buffer> {
  const limit = session.limits['max-body-size'];
  const waits = request.headers.expect?.toLowerCase() === '100-continue';
  if (waits && !(Number(request.headers['content-length']) > limit)) response.writeContinue();
  const bytes = await readBody(request, limit).catch(error => Promise.reject(malformed(messageOf(error))));
  if (!bytes) throw new RestconfError(413, 'too-big', `a request body may have at most ${limit} bytes`);
  return bytes;
}

function encodingOf(exchange: Exchange, typeOf: (encoding: Encoding) => string): Encoding {
  const { method, headers } = exchange.request;
  const unsupported = (message: string) =>
    new RestconfError(415, 'invalid-value', message, { headers: method === 'PATCH' ? ACCEPT_PATCH : {} });
  const encoding = ENCODINGS.find(candidate => typeOf(candidate) === mediaTypeOf(exchange));
  if (!encoding) {
    throw unsupported(
      `Content-Type must be ${ENCODINGS.map(typeOf).join(' or ')}, not ${quote(mediaTypeOf(exchange))}`,
    );
  }
  if ((headers['content-encoding'] ?? 'identity') !== 'identity') throw unsupported('the body must not be compressed');
  return encoding;
}

/** JSON.parse would keep the last of them, and lose the others without a word. */
function refuseRepeatedMembers(text: string): void {
  const open: Set<string>[] = [];
  visit(text, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(name, _offset, _length, line) {
      if (open.at(-1)!.has(name)) throw new TextError('the body', line + 1, `${quote(name)} is given twice`);
      open.at(-1)!.add(name);
    },
  });
}

export function malformed(message: string): RestconfError {
  return new RestconfError(400, 'malformed-message', message, { type: 'rpc' });
}

/** What is inside, if the content is just the wrapper "module:name". */
export function unwrap(schema: Schema, content: Content, name: string): Content | undefined {
  const { local, namespace } = xmlNameOf(schema, name);
  if ('xml' in content) {
    const [root] = content.xml;
    return root.name === local && root.namespace === namespace ? { xml: root.children } : undefined;
  }
  const members = isJsonObject(content.json) ? Object.entries(content.json) : [];
  return members.length === 1 && [name, local].includes(members[0][0]) ? { json: members[0][1] } : undefined;
}
