// gzip and bzip2, told by their first bytes.
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { constants, gunzip } from 'node:zlib';
import { codeOf, messageOf } from '../../support/errors.js';
import { asBuffer } from '../../support/text.js';
import type { Records } from './records.js';

/** Just under the longest string that V8 can hold. */
const MAX_BYTES = 500 << 20;

class TooLargeError extends Error {}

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
  try {
    if (buffer.length > MAX_BYTES) throw new TooLargeError();
    if (!method) return buffer;
    return method === 'gzip' ? await expandGzip(buffer) : expandBzip2(buffer);
  } catch (error) {
    if (!(error instanceof TooLargeError) && codeOf(error) !== 'ERR_BUFFER_TOO_LARGE') {
      throw records.fault(`its ${method} data is damaged: ${messageOf(error)}`);
    }
    throw records.fault(`it ${method ? 'expands to' : 'has'} more than the limit of ${MAX_BYTES >> 20} MiB`);
  }
}

const DEFLATE_BEST_RATIO = 1032;

function expandGzip(buffer: Buffer): Promise<Buffer> {
  // The trailer gives the size (RFC 1952 §2.3.1). It may lie, but when it is right one chunk holds everything.
  const stated = buffer.length < 18 ? 0 : buffer.readUInt32LE(buffer.length - 4);
  const believable = stated <= Math.min(MAX_BYTES, DEFLATE_BEST_RATIO * buffer.length);
  const chunkSize = Math.max(believable ? stated + 1 : 0, 64 * constants.Z_DEFAULT_CHUNK);
  return promisify(gunzip)(buffer, { chunkSize, maxOutputLength: MAX_BYTES });
}

interface Bunzip {
  decode(input: object, output: { writeByte(byte: number): void }): void;
  Stream: new () => object;
}

function expandBzip2(buffer: Buffer): Buffer {
  const bunzip = createRequire(import.meta.url)('seek-bzip') as Bunzip;
  // A generous guess, since pages that are never written take no memory.
  let output = Buffer.allocUnsafeSlow(Math.min(20 * buffer.length, MAX_BYTES));
  let [read, written] = [0, 0];
  const readByte = () => {
    if (read === buffer.length) throw new Error('unexpected end of file');
    return buffer[read++];
  };
  const writeByte = (byte: number) => {
    if (written === MAX_BYTES) throw new TooLargeError();
    if (written === output.length) output.copy((output = Buffer.allocUnsafeSlow(Math.min(4 * written, MAX_BYTES))));
    output[written++] = byte;
  };
  // The library's own loop over streams takes a file that is cut off between two blocks for whole.
  const input = Object.assign(new bunzip.Stream(), { readByte });
  while (read < buffer.length) bunzip.decode(input, { writeByte });
  return output.subarray(0, written);
}
