// The two framings of NETCONF over SSH: the end-of-message marker and chunks (RFC 6242 §4).
const END_OF_MESSAGE = Buffer.from(']]>]]>');
const LONGEST_CHUNK_HEADER = '\n#4294967295\n'.length;

/** The stream cannot be read any further: it has ended, it is not framed correctly, or a message is too large. */
export class FramingError extends Error {
  constructor(
    readonly fault: 'ended' | 'malformed' | 'too-big',
    message: string,
  ) {
    super(message);
  }
}

export function frame(message: string, chunked: boolean): string {
  return chunked ? `\n#${Buffer.byteLength(message)}\n${message}\n##\n` : `${message}${END_OF_MESSAGE}`;
}

/** Reassembles whole messages from a stream of bytes, wherever the stream is split. */
export class MessageReader {
  private readonly input: AsyncIterator<Buffer>;
  private unread: Buffer = Buffer.alloc(0);
  private message = Buffer.alloc(0);
  private size = 0;

  constructor(
    input: AsyncIterable<Buffer>,
    /** It may be changed between messages. */
    public maxBytes: number,
  ) {
    this.input = input[Symbol.asyncIterator]();
  }

  async next(chunked: boolean): Promise<Buffer> {
    this.message = Buffer.alloc(4096);
    this.size = 0;
    await (chunked ? this.readChunks() : this.readToMarker());
    return this.message.subarray(0, this.size);
  }

  /** Whether the next message starts like a chunk. No XML document does. */
  async startsWithChunk(): Promise<boolean> {
    while (this.unread.length < 2) await this.receive();
    return this.unread.toString('latin1', 0, 2) === '\n#';
  }

  private async readToMarker(): Promise<void> {
    for (;;) {
      const end = this.unread.indexOf(END_OF_MESSAGE);
      if (end >= 0) {
        this.take(end);
        return this.skip(END_OF_MESSAGE.length);
      }
      // The last bytes may be the start of the marker.
      this.take(Math.max(0, this.unread.length - END_OF_MESSAGE.length + 1));
      await this.receive();
    }
  }

  private async readChunks(): Promise<void> {
    for (let left; (left = await this.readChunkHeader()) > 0;) {
      this.checkSize(this.size + left);
      while (left > 0) {
        if (this.unread.length === 0) await this.receive();
        left -= this.take(Math.min(left, this.unread.length));
      }
    }
    if (this.size === 0) throw new FramingError('malformed', 'a NETCONF message has no chunk');
  }

  /** Returns the size of the next chunk, or 0 at the end of the message. */
  private async readChunkHeader(): Promise<number> {
    for (;;) {
      const text = this.unread.toString('latin1', 0, LONGEST_CHUNK_HEADER);
      const [header, size = '0'] = /^\n#(?:#|([1-9]\d*))\n/.exec(text) ?? [];
      if (header) {
        this.skip(header.length);
        return Number(size);
      }
      // Some peers send an extra line break after their hello.
      if (this.size === 0 && /^(\r|\n[\r\n])/.test(text)) this.skip(1);
      else if (/^(\n(#(#|[1-9]\d{0,9})?)?)?$/.test(text)) await this.receive();
      else
        throw new FramingError(
          'malformed',
          `a NETCONF chunk starts with ${JSON.stringify(text)}, and not with its size`,
        );
    }
  }

  private async receive(): Promise<void> {
    const { done, value } = await this.input.next();
    if (done) throw new FramingError('ended', 'the session ended before the message was complete');
    this.unread = this.unread.length === 0 ? value : Buffer.concat([this.unread, value]);
  }

  /** Moves bytes into the message. */
  private take(count: number): number {
    this.checkSize(this.size + count);
    if (this.size + count > this.message.length) this.message = Buffer.concat([this.message], 2 * (this.size + count));
    this.size += this.unread.copy(this.message, this.size, 0, count);
    this.skip(count);
    return count;
  }

  private skip(count: number): void {
    this.unread = this.unread.subarray(count);
  }

  private checkSize(size: number): void {
    if (size > this.maxBytes)
      throw new FramingError('too-big', `the message is larger than the limit of ${this.maxBytes} bytes`);
  }
}
