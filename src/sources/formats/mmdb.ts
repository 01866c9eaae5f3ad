// Reads MaxMind DB files. The library only looks up single addresses, so this file walks the search tree to list all
// networks.
import type { Reader, Response } from 'mmdb-lib';
import { WIDTH, formatAddress, formatPrefix, type Family, type Prefix } from '../../model/address.js';
import { InputError, messageOf } from '../../support/errors.js';
import { lazyImport } from '../../support/files.js';
import { HeapError } from '../../support/heap.js';
import type { Json } from '../../support/json.js';
import type { Format, ParseContext } from '../format.js';
import { MmdbColumns } from './mmdb-columns.js';
import { RecordChecker } from './mmdb-limits.js';
import { PrefixTableBuilder } from './table/builders.js';

const loadMmdb = lazyImport(() => import('mmdb-lib'));

const METADATA_MARKER = Buffer.from('\xab\xcd\xefMaxMind.com', 'latin1');
const METADATA_MAX_BYTES = 128 << 10;
/** The number of zero bytes between the search tree and the data section. */
const SEPARATOR_BYTES = 16;
const CACHED_VALUES = 50_000;
/** Real files decode to about one value a byte. Records that overlap could otherwise take hours. */
const MAX_VALUES_PER_BYTE = 50;

const hasMetadata = (bytes: Buffer) => bytes.subarray(-METADATA_MAX_BYTES).includes(METADATA_MARKER);

export const mmdb: Format = {
  extensions: ['mmdb'],
  binary: true,
  mappingLeaves: ['column'],
  recognises: ({ bytes }) => hasMetadata(bytes),
  async read({ bytes }, context) {
    const cache = new Map<string | number, unknown>();
    const reader = await open(bytes, cache, context);
    const columns = new MmdbColumns(context);
    const table = new PrefixTableBuilder(columns.names);
    const cellsOfPointer = new Map<number, (Json | undefined)[]>();
    const { nodeCount, searchTreeSize } = reader.metadata;
    const checker = new RecordChecker(
      bytes,
      searchTreeSize + SEPARATOR_BYTES,
      at => cache.has(at),
      context.options.name,
    );
    const add = (prefix: Prefix, pointer: number) => {
      if (cache.size > CACHED_VALUES) cache.clear();
      if (!cellsOfPointer.has(pointer)) {
        const checkSize = () => checker.check(pointer - nodeCount + searchTreeSize);
        cellsOfPointer.set(pointer, columns.cellsOf(recordAt(reader, prefix, checkSize)));
      }
      table.add(prefix, cellsOfPointer.get(pointer)!);
    };
    new SearchTree(bytes, reader.metadata, context).walk((prefix, pointer) => {
      if (checker.total > MAX_VALUES_PER_BYTE * bytes.length) throw context.error('its records overlap each other');
      context.readRecord(
        () => `at ${formatPrefix(prefix)}`,
        () => add(prefix, pointer),
      );
    });
    columns.finish([...cellsOfPointer.values()]);
    return table.finish({ by: 'key', input: context.options.name });
  },
};

async function open(
  bytes: Buffer,
  cache: Map<string | number, unknown>,
  context: ParseContext,
): Promise<Reader<Response>> {
  if (!hasMetadata(bytes)) throw context.error('it is not a MaxMind DB file, or its end is missing');
  const { Reader } = await loadMmdb();
  try {
    const metadataAt = bytes.lastIndexOf(METADATA_MARKER) + METADATA_MARKER.length;
    new RecordChecker(bytes, metadataAt, () => false, context.options.name).check(metadataAt);
    const reader = new Reader(bytes, { cache });
    const { nodeCount, searchTreeSize, ipVersion } = reader.metadata;
    if (!Number.isInteger(nodeCount) || !(searchTreeSize < bytes.length)) throw new Error('the tree exceeds the file');
    if (bytes.subarray(searchTreeSize, searchTreeSize + SEPARATOR_BYTES).some(Boolean))
      throw new Error('the tree does not end where it should');
    if (ipVersion !== 4 && ipVersion !== 6) throw new Error('the IP version is neither 4 nor 6');
    return reader;
  } catch (error) {
    throw context.error(`its MaxMind DB metadata is damaged: ${messageOf(error)}`);
  }
}

function recordAt(reader: Reader<Response>, prefix: Prefix, checkSize: () => void): Json {
  try {
    checkSize();
    return reader.get(formatAddress(prefix)) as Json;
  } catch (error) {
    if (error instanceof HeapError) throw error;
    throw new InputError(`the record is damaged: ${messageOf(error)}`);
  }
}

/**
 * The search tree is a binary trie. Each node has two links. A link below the node count leads to another node, one
 * equal to it means no data, and one above it points to a record.
 */
class SearchTree {
  private budget: number;

  constructor(
    private readonly bytes: Buffer,
    private readonly metadata: Reader<Response>['metadata'],
    private readonly context: ParseContext,
  ) {
    // Limit the walk, because shared subtrees could make a small file describe billions of networks.
    this.budget = 4 * metadata.nodeCount;
  }

  walk(visit: (prefix: Prefix, pointer: number) => void): void {
    const { nodeCount, ipVersion } = this.metadata;
    let ipv4Root = 0;
    for (let depth = 0; ipVersion === 6 && depth < 96 && ipv4Root < nodeCount; depth++)
      ipv4Root = this.link(ipv4Root, 0);
    const descend = (node: number, family: Family, words: number[], length: number): void => {
      if (node > nodeCount) return visit({ family, words: [...words], length }, node);
      // ::/96 holds the IPv4 tree, and ranges such as ::ffff:0:0/96 and 2002::/16 are aliases of it.
      if (node === nodeCount || (family === 'ipv6' && node === ipv4Root)) return;
      if (length === 32 * WIDTH[family] || this.budget-- === 0)
        throw this.context.error('its search tree is not a tree');
      const word = length >> 5;
      const before = words[word];
      descend(this.link(node, 0), family, words, length + 1);
      words[word] = (before | (0x80000000 >>> (length & 31))) >>> 0;
      descend(this.link(node, 1), family, words, length + 1);
      words[word] = before;
    };
    descend(ipv4Root, 'ipv4', [0], 0);
    if (ipVersion === 6) descend(0, 'ipv6', [0, 0, 0, 0], 0);
  }

  private link(node: number, bit: 0 | 1): number {
    const { recordSize, nodeByteSize } = this.metadata;
    const start = node * nodeByteSize;
    if (recordSize !== 28) return this.bytes.readUIntBE(start + (bit * recordSize) / 8, recordSize / 8);
    // The middle byte holds the high four bits of both links.
    const high = bit ? this.bytes[start + 3] & 15 : this.bytes[start + 3] >> 4;
    return (high << 24) | this.bytes.readUIntBE(start + 4 * bit, 3);
  }
}
