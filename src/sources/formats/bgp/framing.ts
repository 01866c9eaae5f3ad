// Splits the byte stream of a BGP or BMP session into messages.

/**
 * Returns the length of the message at `at`, or how many bytes to wait for if its header is incomplete. It throws if
 * the header is broken.
 */
type LengthReader = (bytes: Buffer, at: number) => number;

/** It cannot recover from a broken header, since nothing marks the start of the next message. */
export class MessageSplitter {
  private parts: Buffer[] = [];
  private buffered = 0;
  private needed = 1;

  constructor(
    private readonly lengthAt: LengthReader,
    private readonly handle: (message: Buffer) => void,
  ) {}

  push(chunk: Buffer): void {
    this.parts.push(chunk);
    this.buffered += chunk.length;
    if (this.buffered < this.needed) return;
    const bytes = this.parts.length === 1 ? chunk : Buffer.concat(this.parts);
    let at = 0;
    for (; (this.needed = at === bytes.length ? 1 : this.lengthAt(bytes, at)) <= bytes.length - at; at += this.needed)
      this.handle(bytes.subarray(at, at + this.needed));
    this.buffered = bytes.length - at;
    this.parts = this.buffered > 0 ? [bytes.subarray(at)] : [];
  }
}
