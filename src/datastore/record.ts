// The file format of a revision: one JSON document of three lines. The first has the format version and a checksum of
// the other two, the second has the revision's metadata, and the third has the configuration.
import { createHash } from 'node:crypto';
import type { Tree } from '../yang/tree.js';
import type { RevisionInfo } from './datastore.js';
import { CorruptDataError, FORMAT, infoOf, refuseNewerFormat, type Head } from './store.js';

type StoredMetadata = RevisionInfo & Omit<Head, 'revision'>;

const NEWLINE = 0x0a;

const firstLine = (rest: string | Buffer) =>
  `{"format":${FORMAT},"sha256":"${createHash('sha256').update(rest).digest('hex')}",\n`;

export function encodeRecord({ revision, pending, seedDigest, seed }: Head): string {
  const metadata: StoredMetadata = { ...infoOf(revision), pending, seedDigest, seed };
  const rest = `"revision":${JSON.stringify(metadata)},\n"config":${JSON.stringify(revision.config)}}\n`;
  return firstLine(rest) + rest;
}

/** Checks the format version and the checksum, and returns the offset of the second line. */
function verify(bytes: Buffer, path: string): number {
  const start = bytes.indexOf(NEWLINE) + 1;
  refuseNewerFormat(Number(/^\{\s*"format":\s*(\d+)/.exec(bytes.toString('utf8', 0, 40))?.[1] ?? 0), path);
  if (bytes.toString('utf8', 0, start) === firstLine(bytes.subarray(start))) return start;
  throw new CorruptDataError(bytes.length === 0 ? 'the file is empty' : 'its checksum does not match');
}

/** Verifies the whole record, but parses only its metadata, since the configuration may be large. */
export function decodeInfo(bytes: Buffer, path: string): RevisionInfo {
  const start = verify(bytes, path);
  const member = bytes.toString('utf8', start, bytes.indexOf(NEWLINE, start) - ','.length);
  return infoOf((JSON.parse(`{${member}}`) as { revision: StoredMetadata }).revision);
}

export function decodeRecord(bytes: Buffer, path: string): Head {
  verify(bytes, path);
  const { revision, config } = JSON.parse(bytes.toString()) as { revision: StoredMetadata; config: Tree };
  const { pending, seedDigest, seed } = revision;
  return { revision: { ...infoOf(revision), config }, pending, seedDigest, ...(seed && { seed }) };
}
