// Writes a table in the MaxMind DB format 2.0: a binary search tree, the records that it points to, and the metadata.
import { requirePrefix } from '../../model/address.js';
import { NONE, forEachIpv6PrefixOutside, forEachPrefix, targetsOf, type Answer, type Table } from './table.js';

/** The file ends with the value of build_epoch, in so many bytes. */
export const EPOCH_BYTES = 8;

const IPV4_BLOCK = requirePrefix('::/96');
const SEPARATOR_BYTES = 16;
const METADATA_MARKER = Buffer.from('\xab\xcd\xefMaxMind.com', 'latin1');
const TYPES = { string: 2, uint16: 5, uint32: 6, map: 7, uint64: 9, array: 11 };

/** A Buffer is a field that is encoded already. */
type Field = string | Buffer | Field[] | { [key: string]: Field };

export function writeMmdb(table: Table): Buffer {
  const tree = new SearchTree();
  // IPv4 comes last, so that its default route takes ::/96 from any IPv6 prefix that covers the block.
  forEachIpv6PrefixOutside(table, [IPV4_BLOCK], ({ words, length }, answer) => tree.insert(words, length, answer));
  forEachPrefix(table, 'ipv4', ({ words, length }, answer) =>
    tree.insert([0, 0, 0, words[0]], IPV4_BLOCK.length + length, answer),
  );

  const data: Buffer[] = [];
  const pointers = new Map<number, number>();
  let nextPointer = tree.nodeCount + SEPARATOR_BYTES;
  // Only the answers in use are written, since MaxMind's verifier refuses data that nothing points to.
  const records = tree.records.map(record => {
    if (record >= 0) return record;
    if (!pointers.has(record)) {
      const field = encode(recordOf(table.answers[~record]));
      data.push(field);
      pointers.set(record, nextPointer);
      nextPointer += field.length;
    }
    return pointers.get(record)!;
  });

  const recordBytes = nextPointer < 2 ** 24 ? 3 : 4;
  const nodes = Buffer.alloc(records.length * recordBytes);
  records.forEach((record, at) => nodes.writeUIntBE(record, at * recordBytes, recordBytes));
  const metadata = encode({
    binary_format_major_version: unsigned('uint16', 2),
    binary_format_minor_version: unsigned('uint16', 0),
    database_type: 'altod-City',
    description: { en: 'PIDs and sites from an ALTO server' },
    languages: ['en'],
    ip_version: unsigned('uint16', 6),
    node_count: unsigned('uint32', tree.nodeCount),
    record_size: unsigned('uint16', 8 * recordBytes),
    build_epoch: unsigned('uint64', Math.max(1, Math.floor(Date.now() / 1000))),
  });
  return Buffer.concat([nodes, Buffer.alloc(SEPARATOR_BYTES), ...data, METADATA_MARKER, metadata]);
}

/** Readers that know only GeoIP's fields find the value as the name of a city. */
function recordOf(answer: Answer): Field {
  const targets = targetsOf(answer);
  const best = targets[0] ?? NONE;
  return {
    pid: answer.pid ?? NONE,
    ...(answer.sites && { site: best, sites: targets }),
    city: { names: { en: best } },
  };
}

/** A tree over the bits of IPv6 addresses. The first prefix must be ::/0, and each must follow those that cover it. */
class SearchTree {
  /** Two for each node. A record is the number of a node, or the bitwise complement of the number of an answer. */
  readonly records = [~0, ~0];

  get nodeCount(): number {
    return this.records.length / 2;
  }

  insert(words: number[], length: number, answer: number): void {
    const { records } = this;
    if (length === 0) {
      records.fill(~answer);
      return;
    }
    const bitAt = (depth: number) => (words[depth >> 5] >>> (31 - (depth & 31))) & 1;
    let slot = bitAt(0);
    for (let depth = 1; depth < length; depth++) {
      const covering = records[slot];
      if (covering < 0) {
        // Both halves of the new node keep the answer of the covering prefix.
        records[slot] = this.nodeCount;
        records.push(covering, covering);
      }
      slot = 2 * records[slot] + bitAt(depth);
    }
    records[slot] = ~answer;
  }
}

function encode(field: Field): Buffer {
  if (Buffer.isBuffer(field)) return field;
  if (typeof field === 'string')
    return Buffer.concat([control('string', Buffer.byteLength(field)), Buffer.from(field)]);
  if (Array.isArray(field)) return Buffer.concat([control('array', field.length), ...field.map(encode)]);
  const members = Object.entries(field);
  return Buffer.concat([control('map', members.length), ...members.flatMap(member => member.map(encode))]);
}

function unsigned(type: 'uint16' | 'uint32' | 'uint64', value: number): Buffer {
  const size = { uint16: 2, uint32: 4, uint64: EPOCH_BYTES }[type];
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt(value));
  return Buffer.concat([control(type, size), bytes.subarray(8 - size)]);
}

/** The bytes that start a field: its type and size, a type above 7, and the rest of a size above 28. */
function control(name: keyof typeof TYPES, size: number): Buffer {
  const type = TYPES[name];
  const start = (sizeBits: number) => (type > 7 ? [sizeBits, type - 7] : [(type << 5) | sizeBits]);
  if (size < 29) return Buffer.from(start(size));
  if (size < 285) return Buffer.from([...start(29), size - 29]);
  if (size < 65_821) return Buffer.from([...start(30), (size - 285) >> 8, (size - 285) & 255]);
  const rest = size - 65_821;
  return Buffer.from([...start(31), rest >> 16, (rest >> 8) & 255, rest & 255]);
}
