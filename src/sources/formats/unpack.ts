import { createRequire } from 'node:module';
import { createGunzip } from 'node:zlib';
import { InputError, messageOf, quote } from '../../support/errors.js';
import { BOMB, isBomb } from '../../support/expansion.js';
import { asBuffer } from '../../support/text.js';
import type { Records } from '../format.js';

/** The highest max-size. */
const MAX_BYTES = 2 ** 31 - 1;
const CHUNK_BYTES = 1 << 20;

/** Formats that hold data which altod could read, if only it were saved another way. */
const CONTAINERS: [RegExp, string][] = [
  [/^504b0304/, 'a ZIP archive or a spreadsheet; unpack it, or save it as CSV'],
  [/^d0cf11e0/, 'a spreadsheet; save it as CSV'],
  [/^(fd377a58|28b52ffd)/, 'compressed with xz or zstd; only gzip and bzip2 are read'],
];

/** Returns the data file itself: decompressed, and taken out of its archive. Plain input is returned as it is. */
export async function unpack(bytes: Uint8Array, records: Records): Promise<Buffer> {
  return untar(await decompress(bytes, records), records);
}

async function decompress(bytes: Uint8Array, records: Records): Promise<Buffer> {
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
  let read = 0;
  let filled = 0;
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

const BLOCK = 512;
/** What comes along with the data: notices, and the attributes that macOS keeps in files of their own. */
const COMPANION = /(^|\/)(\._|(licen[cs]e|copyright|readme|notice)[^/]*$)/i;

/** That of POSIX, and that of GNU tar. */
const MAGICS = ['ustar\x0000', 'ustar  \x00'];

const isHeader = (bytes: Buffer, at: number) => MAGICS.includes(bytes.toString('latin1', at + 257, at + 265));

/** Anything but an archive is given back as it is. */
function untar(bytes: Buffer, records: Records): Buffer {
  if (!isHeader(bytes, 0)) return bytes;
  const files: { name: string; content: Buffer }[] = [];
  let at = 0;
  while (isHeader(bytes, at)) {
    const field = (start: number, length: number) =>
      bytes.toString('utf8', at + start, at + start + length).split('\0')[0];
    const name = field(0, 100);
    const size = parseInt(field(124, 12), 8);
    const type = field(156, 1);
    if (!(size >= 0 && at + BLOCK + size <= bytes.length))
      throw records.fault(`the archive ends inside ${quote(name)}`);
    if (['', '0'].includes(type) && !COMPANION.test(name))
      files.push({ name, content: bytes.subarray(at + BLOCK, at + BLOCK + size) });
    at += BLOCK * (1 + Math.ceil(size / BLOCK));
  }
  if (files.length === 1) return files[0].content;
  const names = files.slice(0, 5).map(({ name }) => quote(name));
  throw records.fault(
    `it is a tar archive with ${files.length} data files${names.length > 0 ? `, such as ${names.join(', ')}` : ''}; unpack it`,
  );
}
