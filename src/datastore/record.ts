// A head as a file: one JSON document of three lines, the first of which holds the checksum of the others.
import { createHash } from 'node:crypto';
import type { Tree } from '../yang/tree.js';
import type { PendingConfirmation, RevisionInfo } from './datastore.js';
import { DamageError, FORMAT, infoOf, refuseNewerFormat, type Head } from './store.js';

interface About extends RevisionInfo {
  pending?: PendingConfirmation;
  seedDigest?: string;
}

const NEWLINE = 0x0a;

const firstLine = (rest: string | Buffer) =>
  `{"format":${FORMAT},"sha256":"${createHash('sha256').update(rest).digest('hex')}",\n`;

export function encodeRecord({ revision, pending, seedDigest }: Head): string {
  const about: About = { ...infoOf(revision), pending, seedDigest };
  const rest = `"revision":${JSON.stringify(about)},\n"config":${JSON.stringify(revision.config)}}\n`;
  return firstLine(rest) + rest;
}

/** Gives where the second line starts. */
function verify(bytes: Buffer, path: string): number {
  const start = bytes.indexOf(NEWLINE) + 1;
  refuseNewerFormat(Number(/^\{\s*"format":\s*(\d+)/.exec(bytes.toString('utf8', 0, 40))?.[1] ?? 0), path);
  if (bytes.toString('utf8', 0, start) === firstLine(bytes.subarray(start))) return start;
  throw new DamageError(bytes.length === 0 ? 'the file is empty' : 'its checksum does not match');
}

/** Checks the whole record, but spares the parsing of its configuration. */
export function decodeInfo(bytes: Buffer, path: string): RevisionInfo {
  const start = verify(bytes, path);
  const member = bytes.toString('utf8', start, bytes.indexOf(NEWLINE, start) - ','.length);
  return infoOf((JSON.parse(`{${member}}`) as { revision: About }).revision);
}

export function decodeRecord(bytes: Buffer, path: string): Head {
  verify(bytes, path);
  const { revision, config } = JSON.parse(bytes.toString()) as { revision: About; config: Tree };
  return { revision: { ...infoOf(revision), config }, pending: revision.pending, seedDigest: revision.seedDigest };
}
