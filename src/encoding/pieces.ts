// Helpers that write JSON text as a sequence of strings, called pieces. A large answer is never built as objects first,
// and the caller can send it or pause after any piece.
import { sharedArray } from '../model/shared-memory.js';
import type { JsonObject } from '../support/json.js';

const PIECE_LENGTH = 32_768;

/** Returns the name of an object member as JSON text, with its colon. */
export function keyOf(name: string): string {
  return `${JSON.stringify(name)}:`;
}

export function joined(pieces: Iterable<string>): string {
  let text = '';
  for (const piece of pieces) text += piece;
  return text;
}

/** Puts commas between object members or array elements, and batches them into pieces. */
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

/** Writes an ALTO response (RFC 7285 §8.4). Its data component is the object `name`, with the given members. */
export function* response(meta: JsonObject, name: string, content: Iterable<string>): Generator<string> {
  yield `{"meta":${JSON.stringify(meta)},"${name}":{`;
  yield* content;
  yield '}}';
}

/** Encodes the pieces as UTF-8 in shared memory, so that all serving threads can send the same copy. */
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
