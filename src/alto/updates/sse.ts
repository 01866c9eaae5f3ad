// Updates as server-sent events (RFC 8895 §5).
import { LRUCache } from 'lru-cache';
import type { Payload } from '../../encoding/payload.js';

/** With "data: ", within the 2,000 characters that RFC 8895 §9.5 advises. */
const LINE_BYTES = 1990;
const PIECE_BYTES = 128 << 10;
/** Subscribers tend to choose the same few substream ids. */
const REMEMBERED_IDS = 4;

const [QUOTE, BACKSLASH, COMMA, COLON, CR, LF] = Buffer.from('"\\,:\r\n');
const [DATA, NEWLINE] = [Buffer.from('data: '), Buffer.from('\n')];

export const KEEP_ALIVE = Buffer.from(':\n\n');

/** A client joins the lines with newlines, so one may end only between tokens. A longer string stays whole. */
function lineEnd(bytes: Uint8Array, start: number): number {
  let between = start;
  let inString = false;
  for (let at = start; at < bytes.length; at++) {
    if (at - start >= LINE_BYTES && between > start) return between;
    const byte = bytes[at];
    if (byte === QUOTE) inString = !inString;
    else if (byte === BACKSLASH) at++;
    else if (inString) continue;
    else if (byte === COMMA || byte === COLON) between = at + 1;
    else if (byte === CR || byte === LF) return at;
  }
  return bytes.length;
}

/** The data lines of one payload. The fastest subscriber makes each piece, and the others take it as it is. */
class DataLines {
  private readonly pieces: Buffer[] = [];
  private readonly wholeEvents = new LRUCache<string, Buffer>({ max: REMEMBERED_IDS });
  private done = 0;

  constructor(private readonly bytes: Uint8Array) {}

  *event(head: string): Iterable<string | Uint8Array> {
    if (this.bytes.length <= PIECE_BYTES) {
      if (!this.wholeEvents.has(head)) this.wholeEvents.set(head, Buffer.concat([Buffer.from(head), this.piece(0)!]));
      return yield this.wholeEvents.get(head)!;
    }
    yield head;
    for (let index = 0; this.piece(index); index++) yield this.piece(index)!;
  }

  private piece(index: number): Buffer | undefined {
    const { bytes, pieces } = this;
    if (index < pieces.length || this.done === bytes.length) return pieces[index];
    const parts: Uint8Array[] = [];
    for (const stop = Math.min(this.done + PIECE_BYTES, bytes.length); this.done < stop;) {
      const end = lineEnd(bytes, this.done);
      parts.push(DATA, bytes.subarray(this.done, end), NEWLINE);
      this.done = end + (bytes[end] === CR ? 2 : bytes[end] === LF ? 1 : 0);
    }
    if (this.done === bytes.length) parts.push(NEWLINE);
    return (pieces[index] = Buffer.concat(parts));
  }
}

/** Weak, so that the framed copy of a large map lives only while someone is being sent it. */
const framed = new WeakMap<Payload, WeakRef<DataLines>>();

/** A control event has no substream. */
export function eventOf(payload: Payload, substreamId?: string): Iterable<string | Uint8Array> {
  const { mediaType, bytes, contentId } = payload;
  let lines = framed.get(payload)?.deref();
  if (!lines) framed.set(payload, new WeakRef((lines = new DataLines(bytes))));
  const dataId = substreamId === undefined ? '' : `,${substreamId}${contentId === undefined ? '' : `.${contentId}`}`;
  return lines.event(`event: ${mediaType}${dataId}\n`);
}
