// Encodes updates as server-sent events (RFC 8895 §5).
import { LRUCache } from 'lru-cache';
import type { Payload } from '../../encoding/payload.js';

/** RFC 8895 §9.5 advises a limit on lines, and names no number. With "data: ", they stay within 2,000 bytes. */
const LINE_BYTES = 1990;
const PIECE_BYTES = 128 << 10;
/** A small event is cached whole for this many substream ids, since clients tend to choose the same few. */
const CACHED_EVENTS = 4;

const [QUOTE, BACKSLASH, COMMA, COLON, CR, LF] = Buffer.from('"\\,:\r\n');
const DATA = Buffer.from('data: ');
const NEWLINE = Buffer.from('\n');

export const KEEP_ALIVE = Buffer.from(':\n\n');

/** A client joins the lines with newlines, so a line may end only between JSON tokens. A long string is not split. */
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

/** The data lines of one payload. Each piece is encoded when the first subscriber needs it, and reused for the rest. */
class DataLines {
  private readonly pieces: Buffer[] = [];
  private readonly wholeEvents = new LRUCache<string, Buffer>({ max: CACHED_EVENTS });
  private offset = 0;

  constructor(private readonly bytes: Uint8Array) {}

  *event(head: string): Iterable<string | Uint8Array> {
    if (this.bytes.length <= PIECE_BYTES) {
      yield this.wholeEvent(head);
      return;
    }
    yield head;
    for (let index = 0; ; index++) {
      const piece = this.piece(index);
      if (!piece) return;
      yield piece;
    }
  }

  private wholeEvent(head: string): Buffer {
    let event = this.wholeEvents.get(head);
    if (!event) {
      event = Buffer.concat([Buffer.from(head), this.piece(0)!]);
      this.wholeEvents.set(head, event);
    }
    return event;
  }

  private piece(index: number): Buffer | undefined {
    const { bytes, pieces } = this;
    if (index < pieces.length || this.offset === bytes.length) return pieces[index];
    const parts: Uint8Array[] = [];
    for (const stop = Math.min(this.offset + PIECE_BYTES, bytes.length); this.offset < stop;) {
      const end = lineEnd(bytes, this.offset);
      parts.push(DATA, bytes.subarray(this.offset, end), NEWLINE);
      this.offset = end + (bytes[end] === CR ? 2 : bytes[end] === LF ? 1 : 0);
    }
    if (this.offset === bytes.length) parts.push(NEWLINE);
    pieces[index] = Buffer.concat(parts);
    return pieces[index];
  }
}

/** The references are weak, so that the encoded copy of a large map lives only while it is being sent. */
const framed = new WeakMap<Payload, WeakRef<DataLines>>();

/** Returns the pieces of one event. A control event has no `substreamId`. */
export function eventOf(payload: Payload, substreamId?: string): Iterable<string | Uint8Array> {
  const { mediaType, bytes, contentId } = payload;
  let lines = framed.get(payload)?.deref();
  if (!lines) {
    lines = new DataLines(bytes);
    framed.set(payload, new WeakRef(lines));
  }
  const dataId = substreamId === undefined ? '' : `,${substreamId}${contentId === undefined ? '' : `.${contentId}`}`;
  return lines.event(`event: ${mediaType}${dataId}\n`);
}
