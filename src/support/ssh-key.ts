// Reads SSH public keys in the wire format of RFC 4253 §6.6, without loading an SSH library.
import { createHash } from 'node:crypto';

/** How many length-prefixed fields a key of each type has, its name included. */
const FIELD_COUNTS = new Map([
  ['ssh-ed25519', 2],
  ['ssh-rsa', 3],
  ['ecdsa-sha2-nistp256', 3],
  ['ecdsa-sha2-nistp384', 3],
  ['ecdsa-sha2-nistp521', 3],
]);

/** Returns the type of a key, with which it starts, and its fingerprint as ssh-keygen -l prints it. */
export function describeKey(blob: Buffer): { type: string; fingerprint: string } {
  const type = blob.length < 4 ? '' : blob.toString('latin1', 4, 4 + blob.readUInt32BE());
  return { type, fingerprint: `SHA256:${createHash('sha256').update(blob).digest('base64').replace(/=$/, '')}` };
}

/** Returns the key in the line of a .pub file, or undefined if it is cut short or is not of the type that it names. */
export function parsePublicKey(line: string): Buffer | undefined {
  const [type, base64 = ''] = line.trim().split(/\s+/);
  const blob = Buffer.from(base64, 'base64');
  let fields = 0;
  let end = 0;
  for (; end + 4 <= blob.length; fields++) end += 4 + blob.readUInt32BE(end);
  return end === blob.length && fields === FIELD_COUNTS.get(type) && describeKey(blob).type === type ? blob : undefined;
}
