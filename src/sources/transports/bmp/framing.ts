// The common header of BMP (RFC 7854 §4.1).
import { InputError } from '../../../support/errors.js';

const VERSION = 3;
const HEADER_BYTES = 6;
/** Room for the two longest OPEN messages and their information. */
const MAX_MESSAGE_BYTES = 1 << 18;

/** Cuts a stream into messages. After an InputError the stream is lost, since nothing marks the start of a message. */
export class MessageSplitter {
  private parts: Buffer[] = [];
  private buffered = 0;
  private needed = 1;

  constructor(private readonly handle: (type: number, body: Buffer) => void) {}

  push(chunk: Buffer): void {
    this.parts.push(chunk);
    this.buffered += chunk.length;
    if (this.buffered < this.needed) return;
    const bytes = this.parts.length === 1 ? chunk : Buffer.concat(this.parts);
    let at = 0;
    for (; (this.needed = lengthAt(bytes, at)) <= bytes.length - at; at += this.needed)
      this.handle(bytes[at + 5], bytes.subarray(at + HEADER_BYTES, at + this.needed));
    this.buffered = bytes.length - at;
    this.parts = this.buffered > 0 ? [bytes.subarray(at)] : [];
  }
}

/** The length of the message, or as much as is needed to know more. */
function lengthAt(bytes: Buffer, at: number): number {
  if (at === bytes.length) return 1;
  if (bytes[at] !== VERSION) throw new InputError(`a message has version ${bytes[at]}, and altod reads BMP ${VERSION}`);
  if (bytes.length - at < HEADER_BYTES) return HEADER_BYTES;
  const length = bytes.readUInt32BE(at + 1);
  if (length < HEADER_BYTES || length > MAX_MESSAGE_BYTES)
    throw new InputError(`a message claims ${length} bytes, outside ${HEADER_BYTES} to ${MAX_MESSAGE_BYTES}`);
  return length;
}
