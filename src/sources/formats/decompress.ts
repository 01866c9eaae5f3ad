// gzip and bzip2, told by their first bytes.
import { createRequire } from 'node:module';
import { createGunzip } from 'node:zlib';
import { InputError, messageOf } from '../../support/errors.js';
import { BOMB, isBomb } from '../../support/expansion.js';
import { asBuffer } from '../../support/text.js';
import type { Records } from './records.js';

/** The highest max-size. */
const MAX_BYTES = 2 ** 31 - 1;
const CHUNK_BYTES = 1 << 20;

/** Formats that hold data which altod could read, if only it were saved another way. */
const CONTAINERS: [RegExp, string][] = [
  [/^504b0304/, 'a ZIP archive or a spreadsheet; unpack it, or save it as CSV'],
  [/^d0cf11e0/, 'a spreadsheet; save it as CSV'],
  [/^(fd377a58|28b52ffd)/, 'compressed with xz or zstd; only gzip and bzip2 are read'],
];

export async function decompress(bytes: Uint8Array, records: Records): Promise<Buffer> {
  const buffer = asBuffer(bytes);
  const head = buffer.toString('hex', 0, 10);
  const container = CONTAINERS.find(([magic]) => magic.test(head));
  if (container) throw records.fault(`it is ${container[1]}`);
  const method = /^1f8b08/.test(head) ? 'gzip' : /^425a683[1-9](314159265359|177245385090)/.test(head) && 'bzip2';
  if (!method) return buffer;
  const output = new Output(buffer.length, records.options.maxBytes ?? MAX_BYTES);
  try {
    await (method === 'gzip' ? expandGzip : expandBzip2)(buffer, output);
  } catch (error) {
    throw records.fault(
      error instanceof InputError ? error.message : `its ${method} data is damaged: ${messageOf(error)}`,
    );
  }
  return output.bytes;
}

/** The expanded bytes, within their limits. */
class Output {
  private room: Buffer;
  private size = 0;

  constructor(
    inputBytes: number,
    private readonly maxBytes: number,
  ) {
    // A generous guess, since pages that are never written take no memory.
    this.room = Buffer.allocUnsafeSlow(Math.min(20 * inputBytes, maxBytes));
  }

  get bytes(): Buffer {
    return this.room.subarray(0, this.size);
  }

  /** `consumed` is how much of the input has been read. */
  add(chunk: Buffer, consumed: number): void {
    const size = this.size + chunk.length;
    if (size > this.maxBytes) throw new InputError(`it expands to more than the max-size of ${this.maxBytes} bytes`);
    if (isBomb(consumed, size)) throw new InputError(BOMB);
    if (size > this.room.length)
      this.bytes.copy((this.room = Buffer.allocUnsafeSlow(Math.min(4 * size, this.maxBytes))));
    this.size += chunk.copy(this.room, this.size);
  }
}

async function expandGzip(buffer: Buffer, output: Output): Promise<void> {
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  for await (const chunk of gunzip.end(buffer)) output.add(chunk, gunzip.bytesWritten);
}

interface Bunzip {
  decode(input: object, output: { writeByte(byte: number): void }): void;
  Stream: new () => object;
}

function expandBzip2(buffer: Buffer, output: Output): void {
  const bunzip = createRequire(import.meta.url)('seek-bzip') as Bunzip;
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  let [read, filled] = [0, 0];
  const readByte = () => {
    if (read === buffer.length) throw new Error('unexpected end of file');
    return buffer[read++];
  };
  const writeByte = (byte: number) => {
    chunk[filled++] = byte;
    if (filled < CHUNK_BYTES) return;
    output.add(chunk, read);
    filled = 0;
  };
  // The library's own loop over streams takes a file that is cut off between two blocks for whole.
  const input = Object.assign(new bunzip.Stream(), { readByte });
  while (read < buffer.length) bunzip.decode(input, { writeByte });
  output.add(chunk.subarray(0, filled), read);
}
