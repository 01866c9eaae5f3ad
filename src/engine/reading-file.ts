// The format of a stored reading. A file is one line of JSON (the header), the reading as V8 serializes it, and the
// bytes of its typed arrays. Those are written as they are, so that storing a full routing table copies nothing.
import { createHash } from 'node:crypto';
import { Deserializer, Serializer } from 'node:v8';
import type { Reading } from '../sources/transport.js';
import { requireHeap } from '../support/heap.js';

/** A change to the shape of Reading or of a dataset needs a new number here, and a migration in `decodeReading`. */
const FORMAT = 1;
/** The heap that one serialized byte becomes, in a table of short strings. */
const HEAP_BYTES_PER_BYTE = 4;

export interface ReadingHeader {
  format: number;
  source: string;
  /** Hashes of the settings that say where the data came from, by name. */
  origin: Record<string, string>;
  /** When the source gave this data, as in RFC 3339. */
  time: string;
  /** The length of the serialized part. */
  structureBytes: number;
  /** Of everything after the header. */
  sha256: string;
}

const ARRAY_TYPES = {
  Uint8Array,
  Uint16Array,
  Uint32Array,
  Int8Array,
  Int16Array,
  Int32Array,
  Float32Array,
  Float64Array,
};
const ARRAY_NAMES = Object.keys(ARRAY_TYPES) as (keyof typeof ARRAY_TYPES)[];

/** Node's own DefaultSerializer asks for typed arrays in the same way, but its type declarations lack the method. */
type HostObjectSerializer = { _setTreatArrayBufferViewsAsHostObjects(flag: boolean): void };

class ReadingSerializer extends Serializer {
  readonly arrays: Uint8Array[] = [];

  _writeHostObject(view: ArrayBufferView): void {
    const type = ARRAY_NAMES.findIndex(name => view instanceof ARRAY_TYPES[name]);
    if (type < 0) throw new Error(`a reading cannot hold a ${view.constructor.name}`);
    this.writeUint32(type);
    this.writeDouble(view.byteLength);
    this.arrays.push(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
  }
}

class ReadingDeserializer extends Deserializer {
  /** `arrayBytes` holds the typed arrays that have not been read yet. */
  constructor(
    structure: Buffer,
    private arrayBytes: Buffer,
  ) {
    super(structure);
  }

  _readHostObject(): ArrayBufferView {
    const Type = ARRAY_TYPES[ARRAY_NAMES[this.readUint32()]];
    const length = this.readDouble();
    // The copy is aligned for its type, and does not keep the whole file in memory.
    const copy = new Uint8Array(this.arrayBytes.subarray(0, length));
    this.arrayBytes = this.arrayBytes.subarray(length);
    return new Type(copy.buffer);
  }
}

function checksum(parts: Uint8Array[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest('hex');
}

/** Gives the header, and the content of the file in pieces. */
export function encodeReading(
  reading: Reading,
  about: Pick<ReadingHeader, 'source' | 'origin' | 'time'>,
): { header: ReadingHeader; parts: Uint8Array[] } {
  const serializer = new ReadingSerializer();
  (serializer as unknown as HostObjectSerializer)._setTreatArrayBufferViewsAsHostObjects(true);
  serializer.writeHeader();
  serializer.writeValue(reading);
  const structure = serializer.releaseBuffer();
  const body = [structure, ...serializer.arrays];
  const header = { format: FORMAT, ...about, structureBytes: structure.length, sha256: checksum(body) };
  return { header, parts: [Buffer.from(`${JSON.stringify(header)}\n`), ...body] };
}

/** Throws an error that says what is wrong with a damaged file. */
export function decodeReading(file: Buffer): { header: ReadingHeader; reading: Reading } {
  const headerEnd = file.indexOf('\n');
  const header = parseHeader(file.toString('utf8', 0, Math.max(0, headerEnd)));
  const body = file.subarray(headerEnd + 1);
  if (checksum([body]) !== header.sha256) throw new Error('its checksum does not match');
  const { structureBytes } = header;
  // The copy may have been stored by a daemon with a larger heap.
  requireHeap(HEAP_BYTES_PER_BYTE * structureBytes, 'its data');
  const deserializer = new ReadingDeserializer(body.subarray(0, structureBytes), body.subarray(structureBytes));
  deserializer.readHeader();
  return { header, reading: deserializer.readValue() as Reading };
}

function parseHeader(line: string): ReadingHeader {
  let header: Partial<ReadingHeader> | null;
  try {
    header = JSON.parse(line) as Partial<ReadingHeader> | null;
  } catch {
    header = null;
  }
  if (typeof header?.format === 'number' && header.format !== FORMAT) {
    throw new Error(`it has the format ${header.format}, and this altod reads the format ${FORMAT}`);
  }
  const isWhole =
    header?.format === FORMAT &&
    typeof header.origin?.transport === 'string' &&
    Number.isInteger(header.structureBytes) &&
    !Number.isNaN(Date.parse(header.time ?? ''));
  if (!isWhole) throw new Error('its header is damaged');
  return header as ReadingHeader;
}
