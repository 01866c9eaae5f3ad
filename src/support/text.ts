// Decodes text files in the encodings that editors use, and parses JSON with errors that give the line.
import { isAscii, isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import type { JSONVisitor } from 'jsonc-parser';
import { InputError, messageOf, quote } from './errors.js';
import { HeapGuard, fitsEasily, requireHeap } from './heap.js';
import { measureJson, type Json, type JsonObject } from './json.js';

/** The deepest JSON or XML that is read unless the caller sets its own limit. */
export const MAX_DEPTH = 100;

/** V8 takes quadratic time for an object with 2^23 members, and ends the process at an array of 2^27 items. */
const MAX_MEMBERS = 8_000_000;
const MAX_ITEMS = 50_000_000;
/** The most that a JSON value takes, besides its characters. That is a member whose name gives its object a new shape. */
const MAX_BYTES_PER_VALUE = 200;
/** Large texts are rewritten in pieces of this length, since a replacement takes some 60 bytes for each match. */
const PIECE_LENGTH = 1 << 16;

// Few inputs need these libraries, so no thread pays for loading them at start.
const require = createRequire(import.meta.url);
const iconv = () => require('iconv-lite') as typeof import('iconv-lite');
const jsonc = () => require('jsonc-parser') as typeof import('jsonc-parser');

/** Malformed text. The message reads "sites.json line 3: cause"; the parts are here for callers with their own form. */
export class TextError extends InputError {
  constructor(
    source: string,
    readonly line: number | undefined,
    readonly reason: string,
  ) {
    super(`${source}${line === undefined ? '' : ` line ${line}`}: ${reason}`);
  }
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/**
 * Patterns for the first bytes, in hex, of UTF-16 and UTF-32: a byte-order mark, or the zeros in two ASCII characters.
 */
const SIGNATURES: [RegExp, string][] = [
  [/^fffe0000/, 'utf-32le'],
  [/^0000feff/, 'utf-32be'],
  [/^(fffe|((?!00)..00){2})/, 'utf-16le'],
  [/^(feff|(00(?!00)..){2})/, 'utf-16be'],
];

const wideEncoding = (buffer: Buffer) =>
  SIGNATURES.find(([signature]) => signature.test(buffer.toString('hex', 0, 4)))?.[1];

const NON_ASCII_RUN = /[\x80-\xff]+/g;
const isUtf8Run = (run: string) => run.length > 1 && isUtf8(Buffer.from(run, 'latin1'));

/** Reads UTF-8, UTF-16 and UTF-32, and drops a byte-order mark. Other text is in `declared`, else in Windows-1252. */
export function decodeText(bytes: Uint8Array, declared?: string): string {
  const buffer = asBuffer(bytes);
  const wide = wideEncoding(buffer);
  // One character beyond Latin-1 makes V8 store the whole text in two bytes for each.
  requireHeap(buffer.length * (isAscii(buffer) ? 1 : 2), 'the text');
  if (wide) return iconv().decode(buffer, wide);
  const body = buffer.toString('hex', 0, 3) === 'efbbbf' ? buffer.subarray(3) : buffer;
  if (isUtf8(body)) return body.toString();
  if (declared) return iconv().decode(body, declared);
  const decodeWindows1252 = (part: Buffer) => iconv().decode(part, 'windows-1252');
  // The text may be UTF-8 with some Windows-1252 pasted in. If at least half of its non-ASCII runs are valid UTF-8,
  // decode each run separately.
  const raw = body.toString('latin1');
  let votes = 0;
  for (const [run] of raw.matchAll(NON_ASCII_RUN)) votes += isUtf8Run(run) ? 1 : -1;
  if (votes < 0) return decodeWindows1252(body);
  const decodeRun = (run: string) =>
    isUtf8Run(run) ? Buffer.from(run, 'latin1').toString() : decodeWindows1252(Buffer.from(run, 'latin1'));
  return rewrite(raw, /[\x80-\xff]*/y, piece => piece.replace(NON_ASCII_RUN, decodeRun));
}

/** Turns CRLF and CR into LF. */
export function withLineFeeds(text: string): string {
  return text.includes('\r') ? rewrite(text, /\n?/y, piece => piece.split(/\r\n?/).join('\n')) : text;
}

/** Rewrites a text piece by piece. A piece also takes what the sticky pattern `rest` matches at its end. */
export function rewrite(text: string, rest: RegExp, change: (piece: string) => string): string {
  const pieces: string[] = [];
  const copyBytes = text.length * (/[^\0-\xff]/.test(text) ? 2 : 1);
  for (let start = 0; start < text.length; start = rest.lastIndex) {
    requireHeap(copyBytes, 'the text');
    rest.lastIndex = Math.min(start + PIECE_LENGTH, text.length);
    rest.test(text);
    pieces.push(change(text.slice(start, rest.lastIndex)));
  }
  return pieces.join('');
}

/**
 * Finds the first line that seems to be in a code page other than Windows-1252, which decodeText would garble. The test
 * is five non-ASCII bytes in a row, which no Western European word has.
 */
export function lineInUnknownCodePage(bytes: Buffer): number | undefined {
  if (wideEncoding(bytes) || isUtf8(bytes)) return undefined;
  const raw = bytes.toString('latin1');
  for (const { 0: run, index } of raw.matchAll(/[\x80-\xff]{5,}/g)) {
    if (new Set(run).size > 3 && !isUtf8Run(run)) return lineFinder(raw)(index);
  }
  return undefined;
}

/**
 * Whether this is a charset label that editors and servers put on any text, so that it says nothing about the bytes.
 */
export function isGenericCharset(label: string): boolean {
  return /^(utf|us-ascii$|iso-8859-1$)/i.test(label);
}

export function isKnownEncoding(label: string): boolean {
  return iconv().encodingExists(label);
}

/** Returns a function that maps an offset to its line number, from 1. Ascending offsets take one pass in total. */
export function lineFinder(text: string): (offset: number) => number {
  let at = 0;
  let line = 1;
  return offset => {
    if (offset < at) {
      at = 0;
      line = 1;
    }
    for (; at < offset; at++) {
      const code = text.charCodeAt(at);
      if (code === 0x0a || (code === 0x0d && text.charCodeAt(at + 1) !== 0x0a)) line++;
    }
    return line;
  };
}

/**
 * Parses strict JSON. It throws a TextError, or a HeapError if the value does not fit into memory; `source` names the
 * input in both.
 */
export function parseJson(text: string, source: string, maxDepth = MAX_DEPTH): Json {
  const { depth, values, members, items } = measureJson(text, maxDepth);
  const refusal = (reason: string) => new TextError(source, undefined, reason);
  if (depth > maxDepth) throw refusal(`the JSON nests deeper than ${maxDepth} levels`);
  if (members > MAX_MEMBERS) throw refusal(`a JSON object has more than ${MAX_MEMBERS} members`);
  if (items > MAX_ITEMS) throw refusal(`a JSON array has more than ${MAX_ITEMS} items`);
  if (!/\S/.test(text)) throw refusal('there is no JSON value in it');
  if (!isSureToFit(text, values)) return parseJsonInSteps(text, source);
  try {
    return JSON.parse(text) as Json;
  } catch (error) {
    // V8's message often lacks the position, and quotes nearby text that may be a secret.
    visitJson(text, source, {});
    throw refusal(`not valid JSON: ${messageOf(error)}`);
  }
}

/** Whether JSON.parse, which cannot be stopped, is safe for a text with so many values. */
export function isSureToFit(text: string, values: number): boolean {
  return fitsEasily(values * MAX_BYTES_PER_VALUE + 2 * text.length);
}

/** Gives what JSON.parse gives. It is several times slower, but can stop when the heap is nearly full. */
export function parseJsonInSteps(text: string, source: string): Json {
  const heap = new HeapGuard(source);
  const top: Json[] = [];
  const open = [{ container: top as Json[] | JsonObject, size: 0 }];
  let name = '';
  const add = (value: Json) => {
    const parent = open[open.length - 1];
    const { container } = parent;
    // An array grows by half of its 8 bytes an item. An object's hash table doubles, at 36 bytes a member.
    heap.step(++parent.size * (Array.isArray(container) ? 12 : 72));
    if (Array.isArray(container)) container.push(value);
    else if (name !== '__proto__') container[name] = value;
    else Object.defineProperty(container, name, { value, enumerable: true, writable: true, configurable: true });
  };
  const begin = (container: Json[] | JsonObject) => {
    add(container);
    open.push({ container, size: 0 });
  };
  const end = () => void open.pop();
  visitJson(text, source, {
    onObjectBegin: () => begin({}),
    onArrayBegin: () => begin([]),
    onObjectEnd: end,
    onArrayEnd: end,
    onObjectProperty: property => void (name = property),
    onLiteralValue(_value, offset, length) {
      requireHeap(2 * length, source);
      // The visitor's own string would be a slice, which keeps the whole text in memory.
      add(JSON.parse(text.slice(offset, offset + length)) as Json);
    },
  });
  return top[0];
}

const JSON_ERRORS: Record<string, string> = {
  InvalidCommentToken: 'JSON has no comments',
  PropertyNameExpected: 'a member name in double quotes is expected',
  ValueExpected: 'a value is expected',
  ColonExpected: 'a colon is expected',
  CommaExpected: 'a comma is expected',
  CloseBraceExpected: 'a "}" is missing',
  CloseBracketExpected: 'a "]" is missing',
  EndOfFileExpected: 'more text follows the value',
  UnexpectedEndOfString: 'a string is not closed',
  InvalidEscapeCharacter: 'a string has an unknown escape',
  InvalidUnicode: 'a string has a malformed \\u escape',
  InvalidCharacter: 'a string holds a control character',
  InvalidNumberFormat: 'a number is malformed',
  UnexpectedEndOfNumber: 'a number is malformed',
};

/** Calls the visitor for each part of the text, and throws a TextError at the first syntax error. */
export function visitJson(text: string, source: string, visitor: JSONVisitor): void {
  const { visit, printParseErrorCode } = jsonc();
  const onError = (code: number, offset: number) => {
    const cause = JSON_ERRORS[printParseErrorCode(code)] ?? `unexpected ${quote(text[offset])}`;
    throw new TextError(source, lineFinder(text)(offset), `not valid JSON: ${cause}`);
  };
  // The library joins a string from a part for each escape, and each part takes 64 bytes.
  requireHeap(64 * mostEscapesInString(text), source);
  visit(text, { ...visitor, onError }, { disallowComments: true });
}

function mostEscapesInString(text: string): number {
  let most = 0;
  for (let at = text.indexOf('\\'), count = 0; at >= 0 && at < text.length; at++) {
    if (text[at] === '"') count = 0;
    if (text[at] !== '\\') continue;
    most = Math.max(most, ++count);
    at++;
  }
  return most;
}

/** Reads an environment variable without the line end that it has if it comes from a file, as a Kubernetes Secret does. */
export function environmentText(name: string): string | undefined {
  return process.env[name]?.replace(/[\r\n]+$/, '') || undefined;
}
