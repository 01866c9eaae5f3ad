// Decodes text files in the encodings that editors use, and parses JSON with errors that give the line.
import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import { InputError, messageOf, quote } from './errors.js';
import { nestsDeeperThan, type Json } from './json.js';

/** The deepest JSON or XML that is read unless the caller sets its own limit. */
export const MAX_DEPTH = 100;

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
  return raw.replace(NON_ASCII_RUN, run =>
    isUtf8Run(run) ? Buffer.from(run, 'latin1').toString() : decodeWindows1252(Buffer.from(run, 'latin1')),
  );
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

/** Parses strict JSON, or throws a TextError in which `source` names the input. */
export function parseJson(text: string, source: string, maxDepth = MAX_DEPTH): Json {
  if (nestsDeeperThan(text, maxDepth)) {
    throw new TextError(source, undefined, `the JSON nests deeper than ${maxDepth} levels`);
  }
  try {
    return JSON.parse(text) as Json;
  } catch (error) {
    if (!/\S/.test(text)) throw new TextError(source, undefined, 'there is no JSON value in it');
    const fault = firstJsonError(text);
    throw new TextError(
      source,
      fault && lineFinder(text)(fault.offset),
      `not valid JSON: ${fault?.cause ?? messageOf(error)}`,
    );
  }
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

/** Locates a syntax error. V8's message often lacks the position, and quotes nearby text that may be a secret. */
function firstJsonError(text: string): { offset: number; cause: string } | undefined {
  const { visit, printParseErrorCode } = jsonc();
  let fault: { offset: number; cause: string } | undefined;
  const onError = (code: number, offset: number) => {
    fault = { offset, cause: JSON_ERRORS[printParseErrorCode(code)] ?? `unexpected ${quote(text[offset])}` };
    throw fault;
  };
  try {
    visit(text, { onError }, { disallowComments: true });
  } catch (error) {
    if (error !== fault) throw error;
  }
  return fault;
}
