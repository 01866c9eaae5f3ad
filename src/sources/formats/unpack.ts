// Unpacks input that is compressed with gzip or bzip2, or is in a ZIP or tar archive (which is how MaxMind publishes its
// databases). Each is detected by its magic bytes.
import { createRequire } from 'node:module';
import { createGunzip } from 'node:zlib';
import { BOMB_MESSAGE, isDecompressionBomb } from '../../support/decompression-bomb.js';
import { InputError, messageOf, quote } from '../../support/errors.js';
import { asBuffer } from '../../support/text.js';
import type { ParseContext } from '../format.js';
import { WORKBOOK_PART } from './xlsx/workbook.js';
import { MAX_BYTES, ZipArchive, isZip } from './zip.js';

const CHUNK_BYTES = 1 << 20;

/** The magic bytes of files that altod cannot read, with advice on how to convert them. */
const UNSUPPORTED: [RegExp, string][] = [
  [/^d0cf11e0/, 'an xls workbook, or one with a password; save it as plain xlsx or as CSV'],
  [/^(fd377a58|28b52ffd)/, 'compressed with xz or zstd; only gzip and bzip2 are read'],
];

/** Returns the data file itself: decompressed, and taken out of its archive. Plain input is returned as it is. */
export async function unpack(bytes: Uint8Array, context: ParseContext): Promise<Buffer> {
  return unzip(untar(await decompress(bytes, context), context), context);
}

async function decompress(bytes: Uint8Array, context: ParseContext): Promise<Buffer> {
  const buffer = asBuffer(bytes);
  const head = buffer.toString('hex', 0, 10);
  const unsupported = UNSUPPORTED.find(([magic]) => magic.test(head));
  if (unsupported) throw context.error(`it is ${unsupported[1]}`);
  const method = /^1f8b08/.test(head) ? 'gzip' : /^425a683[1-9](314159265359|177245385090)/.test(head) && 'bzip2';
  if (!method) return buffer;
  const output = new BoundedOutput(buffer.length, context.options.maxBytes ?? MAX_BYTES);
  try {
    await (method === 'gzip' ? expandGzip : expandBzip2)(buffer, output);
  } catch (error) {
    throw context.error(
      error instanceof InputError ? error.message : `its ${method} data is damaged: ${messageOf(error)}`,
    );
  }
  return output.bytes;
}

/** Collects decompressed bytes, and enforces the limits on their size and on the compression ratio. */
class BoundedOutput {
  private buffer: Buffer;
  private size = 0;

  constructor(
    inputBytes: number,
    private readonly maxBytes: number,
  ) {
    // A large first allocation is cheap, since pages that are never written take no memory.
    this.buffer = Buffer.allocUnsafeSlow(Math.min(20 * inputBytes, maxBytes));
  }

  get bytes(): Buffer {
    return this.buffer.subarray(0, this.size);
  }

  /** `consumed` is how much of the input has been read. */
  add(chunk: Buffer, consumed: number): void {
    const size = this.size + chunk.length;
    if (size > this.maxBytes) throw new InputError(`it expands to more than the max-size of ${this.maxBytes} bytes`);
    if (isDecompressionBomb(consumed, size)) throw new InputError(BOMB_MESSAGE);
    if (size > this.buffer.length) {
      const larger = Buffer.allocUnsafeSlow(Math.min(4 * size, this.maxBytes));
      this.bytes.copy(larger);
      this.buffer = larger;
    }
    this.size += chunk.copy(this.buffer, this.size);
  }
}

async function expandGzip(buffer: Buffer, output: BoundedOutput): Promise<void> {
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  for await (const chunk of gunzip.end(buffer)) output.add(chunk, gunzip.bytesWritten);
}

interface Bunzip {
  decode(input: object, output: { writeByte(byte: number): void }): void;
  Stream: new () => object;
}

function expandBzip2(buffer: Buffer, output: BoundedOutput): void {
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
  // Decode one stream at a time. The library's own loop accepts a file that is truncated between two blocks.
  const input = Object.assign(new bunzip.Stream(), { readByte });
  while (read < buffer.length) bunzip.decode(input, { writeByte });
  output.add(chunk.subarray(0, filled), read);
}

const TAR_BLOCK = 512;
/** Files in an archive that are not the data: notices, and the "._" files in which macOS keeps attributes. */
const NON_DATA_FILE = /(^|\/)(\._|(licen[cs]e|copyright|readme|notice)[^/]*$)/i;

/** The magic strings of POSIX ustar and of GNU tar. */
const TAR_MAGICS = ['ustar\x0000', 'ustar  \x00'];

const isTarHeader = (bytes: Buffer, at: number) => TAR_MAGICS.includes(bytes.toString('latin1', at + 257, at + 265));

/** Returns the only data file of a tar archive. Input that is not an archive is returned unchanged. */
function untar(bytes: Buffer, context: ParseContext): Buffer {
  if (!isTarHeader(bytes, 0)) return bytes;
  const files: { name: string; content: Buffer }[] = [];
  let at = 0;
  while (isTarHeader(bytes, at)) {
    const field = (start: number, length: number) =>
      bytes.toString('utf8', at + start, at + start + length).split('\0')[0];
    const name = field(0, 100);
    const size = parseInt(field(124, 12), 8);
    const type = field(156, 1);
    if (!(size >= 0 && at + TAR_BLOCK + size <= bytes.length))
      throw context.error(`the archive ends inside ${quote(name)}`);
    if (['', '0'].includes(type) && !NON_DATA_FILE.test(name))
      files.push({ name, content: bytes.subarray(at + TAR_BLOCK, at + TAR_BLOCK + size) });
    at += TAR_BLOCK * (1 + Math.ceil(size / TAR_BLOCK));
  }
  if (files.length === 1) return files[0].content;
  throw notOneFile(
    'tar',
    files.map(({ name }) => name),
    context,
  );
}

/** Returns the only data file of a ZIP archive. A workbook, and input that is no archive, are returned unchanged. */
function unzip(bytes: Buffer, context: ParseContext): Buffer {
  if (!isZip(bytes)) return bytes;
  const archive = new ZipArchive(bytes, context);
  if (archive.names.includes(WORKBOOK_PART)) return bytes;
  if (archive.names.some(name => name === 'content.xml' || name === 'xl/workbook.bin'))
    throw context.error('it is an OpenDocument or xlsb file; save it as xlsx or as CSV');
  const names = archive.names.filter(name => !name.endsWith('/') && !NON_DATA_FILE.test(name));
  if (names.length !== 1) throw notOneFile('ZIP', names, context);
  return archive.read(names[0])!;
}

function notOneFile(kind: string, names: string[], context: ParseContext): InputError {
  const examples = names.length > 0 ? `, such as ${names.slice(0, 5).map(quote).join(', ')}` : '';
  return context.error(`it is a ${kind} archive with ${names.length} data files${examples}; unpack it`);
}
