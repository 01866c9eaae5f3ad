// JSON text is written directly, in pieces: no answer is built as objects first.
import { sharedArray } from '../model/shared-memory.js';
import type { JsonObject } from '../support/json.js';

const PIECE_LENGTH = 32_768;

/** The name of a member, with its colon. */
export function keyOf(name: string): string {
  return `${JSON.stringify(name)}:`;
}

export function joined(pieces: Iterable<string>): string {
  let text = '';
  for (const piece of pieces) text += piece;
  return text;
}

/** Members or elements with commas between them, gathered into pieces. */
export function* commaSeparated(items: Iterable<string>): Generator<string> {
  let text = '';
  let separator = '';
  for (const item of items) {
    text += separator + item;
    separator = ',';
    if (text.length >= PIECE_LENGTH) {
      yield text;
      text = '';
    }
  }
  yield text;
}

/** A response (RFC 7285 §8.4) whose data component is an object with this content. */
export function* response(meta: JsonObject, name: string, content: Iterable<string>): Generator<string> {
  yield `{"meta":${JSON.stringify(meta)},"${name}":{`;
  yield* content;
  yield '}}';
}

export function sharedBytes(pieces: Iterable<string>): Uint8Array {
  const chunks = Array.from(pieces, piece => Buffer.from(piece));
  const bytes = sharedArray(
    Uint8Array,
    chunks.reduce((sum, chunk) => sum + chunk.length, 0),
  );
  let at = 0;
  for (const chunk of chunks) at += chunk.copy(bytes, at);
  return bytes;
}
