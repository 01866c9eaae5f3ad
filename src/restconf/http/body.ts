// Reads a request body within the configured limits, and parses it as JSON or XML.
import { isUtf8 } from 'node:buffer';
import { TemporaryError } from '../../management/errors.js';
import { InputError, messageOf, quote } from '../../support/errors.js';
import { HeapError, HeapGuard, requireHeap } from '../../support/heap.js';
import { mediaTypeOf } from '../../support/http-body.js';
import { isJsonObject, type Json } from '../../support/json.js';
import { TextError, parseJson, visitJson } from '../../support/text.js';
import { parseXml, type XmlElement } from '../../support/xml.js';
import { requireHeapForCommit } from '../../yang/commit-memory.js';
import type { Schema } from '../../yang/schema.js';
import type { Path } from '../../yang/steps.js';
import { RestconfError, badRequest } from './errors.js';
import { ACCEPT_PATCH, ENCODINGS, dataType, patchType, xmlNameOf, type Encoding } from './representation.js';
import type { RequestContext } from './resource.js';

/** A full Set is copied into one of twice its size, which takes this much for each of its entries. */
const SET_GROWTH_BYTES = 40;

/**
 * So much is read even from a user who may write nothing at the target. An edit that changes nothing needs no right, and
 * the refusal of any other can then name the node.
 */
const BYTES_WITHOUT_RIGHT = 64 << 10;

/** Parsed data that is not yet matched with the schema: a JSON object, or a list of sibling XML elements. */
export type BodyContent = { json: Json } | { xml: XmlElement[] };

function contentTypeOf({ request }: RequestContext): string {
  return mediaTypeOf(request.headers['content-type']);
}

export function isYangPatch(context: RequestContext): boolean {
  return ENCODINGS.map(patchType).includes(contentTypeOf(context));
}

/** Reads the input of an operation. Returns undefined if there is no body. */
export async function readBodyContent(context: RequestContext): Promise<BodyContent | undefined> {
  const bytes = await readBytes(context);
  return bytes.length === 0 ? undefined : parseBody(context, bytes, dataType);
}

/** Reads the body of an edit at `target`. "typeOf" gives the media type that is expected for each encoding. */
export async function requireBodyContent(
  context: RequestContext,
  target: Path,
  typeOf = dataType,
): Promise<BodyContent> {
  const bytes = await readBytes(context, context.management.mightWrite(context.session, target));
  if (bytes.length === 0) throw badRequest(`${context.request.method} takes a body`);
  return parseBody(context, bytes, typeOf);
}

function parseBody(context: RequestContext, bytes: Buffer, typeOf: (encoding: Encoding) => string): BodyContent {
  const encoding = encodingOf(context, typeOf);
  if (!isUtf8(bytes)) throw malformed('the body is not UTF-8');
  const depth = context.management.limits['max-nesting'];
  try {
    requireHeap(2 * bytes.length, 'the body');
    const content = parseText(new TextDecoder().decode(bytes), encoding, depth);
    requireHeapForCommit(content, 'the body');
    return content;
  } catch (error) {
    if (error instanceof HeapError) throw new RestconfError(413, 'too-big', error.message);
    if (!(error instanceof InputError)) throw error;
    // Drop the entity or tag that the XML parser quotes: it may be part of a password with an unescaped "&" or "<".
    throw malformed(error.message.replace(/(: &| for element ).*/s, ''));
  }
}

function parseText(text: string, encoding: Encoding, maxDepth: number): BodyContent {
  if (encoding === 'xml') return { xml: [parseXml(text, 'the body', maxDepth)] };
  const json = parseJson(text, 'the body', maxDepth);
  rejectDuplicateMembers(text);
  return { json };
}

async function readBytes(
  { request, response, management, bodies }: RequestContext,
  mightBePermitted = true,
): Promise<Buffer> {
  const limit = Math.min(management.limits['max-body-size'], mightBePermitted ? Infinity : BYTES_WITHOUT_RIGHT);
  const expectsContinue = request.headers.expect?.toLowerCase() === '100-continue';
  if (expectsContinue && !(Number(request.headers['content-length']) > limit)) response.writeContinue();
  const bytes = await bodies.read(request, limit).catch(error => Promise.reject(malformed(messageOf(error))));
  if (bytes === 'evicted') throw new TemporaryError('unavailable', 'too many request bodies are unfinished', 5);
  if (bytes === 'too-large' && !mightBePermitted) throw management.denyWrite();
  if (bytes === 'too-large') throw new RestconfError(413, 'too-big', `a request body may have at most ${limit} bytes`);
  return bytes;
}

function encodingOf(context: RequestContext, typeOf: (encoding: Encoding) => string): Encoding {
  const { method, headers } = context.request;
  const unsupported = (message: string) =>
    new RestconfError(415, 'invalid-value', message, { headers: method === 'PATCH' ? ACCEPT_PATCH : {} });
  const encoding = ENCODINGS.find(candidate => typeOf(candidate) === contentTypeOf(context));
  if (!encoding) {
    throw unsupported(
      `Content-Type must be ${ENCODINGS.map(typeOf).join(' or ')}, not ${quote(contentTypeOf(context))}`,
    );
  }
  if ((headers['content-encoding'] ?? 'identity') !== 'identity') throw unsupported('the body must not be compressed');
  return encoding;
}

/** Rejects an object with two members of one name. JSON.parse would silently keep only the last. */
function rejectDuplicateMembers(text: string): void {
  const open: Set<string>[] = [];
  const heap = new HeapGuard('the body');
  visitJson(text, 'the body', {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(name, _offset, _length, line) {
      const names = open[open.length - 1];
      if (names.has(name)) throw new TextError('the body', line + 1, `${quote(name)} is given twice`);
      heap.step(SET_GROWTH_BYTES * names.size);
      names.add(name);
    },
  });
}

export function malformed(message: string): RestconfError {
  return new RestconfError(400, 'malformed-message', message, { type: 'rpc' });
}

/** Returns what is inside the wrapper "module:name", or undefined if the content is anything but that wrapper. */
export function unwrap(schema: Schema, content: BodyContent, name: string): BodyContent | undefined {
  const { local, namespace } = xmlNameOf(schema, name);
  if ('xml' in content) {
    const [root] = content.xml;
    return root.name === local && root.namespace === namespace ? { xml: root.children } : undefined;
  }
  const members = isJsonObject(content.json) ? Object.entries(content.json) : [];
  return members.length === 1 && [name, local].includes(members[0][0]) ? { json: members[0][1] } : undefined;
}
