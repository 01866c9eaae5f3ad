// Reads the files of a ZIP archive, within the limits on their size and on the compression ratio.
import { crc32, inflateRawSync } from 'node:zlib';
import { BOMB_MESSAGE, isDecompressionBomb } from '../../support/decompression-bomb.js';
import { messageOf, quote } from '../../support/errors.js';
import type { ParseContext } from '../format.js';

const END_RECORD = Buffer.from('PK\x05\x06', 'latin1');
const DIRECTORY_ENTRY = 0x02014b50;
const STORED = 0;
const DEFLATED = 8;
/** A field with this value has its real value in the ZIP64 extra field. */
const IN_ZIP64 = 0xffffffff;
/** The largest value that max-size can have. */
export const MAX_BYTES = 2 ** 31 - 1;

interface Entry {
  isEncrypted: boolean;
  method: number;
  checksum: number;
  size: number;
  packedSize: number;
  offset: number;
}

export const isZip = (bytes: Buffer): boolean => bytes.toString('latin1', 0, 4) === 'PK\x03\x04';

export class ZipArchive {
  private readonly entries = new Map<string, Entry>();
  private expanded = 0;

  constructor(
    private readonly bytes: Buffer,
    private readonly context: ParseContext,
  ) {
    try {
      this.readDirectory();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      throw context.error('its ZIP archive is damaged or cut short');
    }
  }

  get names(): string[] {
    return [...this.entries.keys()];
  }

  /** Returns the content of a file. The limits apply to the sum of all that is read. */
  read(name: string): Buffer | undefined {
    const { bytes, context } = this;
    const entry = this.entries.get(name);
    if (!entry) return undefined;
    const { isEncrypted, method, checksum, size, packedSize, offset } = entry;
    if (isEncrypted || (method !== STORED && method !== DEFLATED))
      throw context.error(`${quote(name)} is encrypted, or packed by another method than deflate`);
    const { maxBytes = MAX_BYTES } = context.options;
    this.expanded += size;
    if (this.expanded > maxBytes) throw context.error(`it expands to more than the max-size of ${maxBytes} bytes`);
    if (isDecompressionBomb(bytes.length, this.expanded)) throw context.error(BOMB_MESSAGE);
    try {
      const start = offset + 30 + bytes.readUInt16LE(offset + 26) + bytes.readUInt16LE(offset + 28);
      const packed = bytes.subarray(start, start + packedSize);
      // The limits were checked against the size that the archive states, so no more than that is inflated.
      const content = method === STORED ? packed : inflateRawSync(packed, { maxOutputLength: size || 1 });
      if (content.length !== size || crc32(content) !== checksum) throw new Error('the checksum is wrong');
      return content;
    } catch (error) {
      throw context.error(`${quote(name)} in its ZIP archive is damaged: ${messageOf(error)}`);
    }
  }

  /** Throws a RangeError if the directory is missing or reaches outside the archive. */
  private readDirectory(): void {
    const { bytes } = this;
    const end = bytes.lastIndexOf(END_RECORD);
    if (end < 0) throw new RangeError('no end record');
    let at = bytes.readUInt32LE(end + 16);
    if (at === IN_ZIP64) at = Number(bytes.readBigUInt64LE(Number(bytes.readBigUInt64LE(end - 12)) + 48));
    while (bytes.readUInt32LE(at) === DIRECTORY_ENTRY) {
      const nameEnd = at + 46 + bytes.readUInt16LE(at + 28);
      const extra = bytes.subarray(nameEnd, nameEnd + bytes.readUInt16LE(at + 30));
      const [size, packedSize, offset] = widened(
        [24, 20, 42].map(field => bytes.readUInt32LE(at + field)),
        extra,
      );
      this.entries.set(bytes.toString('utf8', at + 46, nameEnd), {
        isEncrypted: (bytes[at + 8] & 1) === 1,
        method: bytes.readUInt16LE(at + 10),
        checksum: bytes.readUInt32LE(at + 16),
        size,
        packedSize,
        offset,
      });
      at = nameEnd + extra.length + bytes.readUInt16LE(at + 32);
    }
  }
}

/** Replaces the fields that are in the ZIP64 extra field, which holds them in this order. */
function widened(fields: number[], extra: Buffer): number[] {
  if (!fields.includes(IN_ZIP64)) return fields;
  let start = 0;
  while (extra.readUInt16LE(start) !== 1) start += 4 + extra.readUInt16LE(start + 2);
  let count = 0;
  return fields.map(field => (field === IN_ZIP64 ? Number(extra.readBigUInt64LE(start + 4 + 8 * count++)) : field));
}
