// Parses the SSH keys of a netconf source: the server's host keys and the user's private key.
import { createPrivateKey } from 'node:crypto';
import ssh2 from 'ssh2';
import type { ServerHostKeyAlgorithm } from 'ssh2';
import { InputError } from '../../../support/errors.js';
import { describeKey } from '../../../support/ssh-key.js';

/** The signature algorithms for each type of key, the best first. */
const ALGORITHMS = new Map<string, ServerHostKeyAlgorithm[]>([
  ['ssh-ed25519', ['ssh-ed25519']],
  ['ecdsa-sha2-nistp256', ['ecdsa-sha2-nistp256']],
  ['ecdsa-sha2-nistp384', ['ecdsa-sha2-nistp384']],
  ['ecdsa-sha2-nistp521', ['ecdsa-sha2-nistp521']],
  ['ssh-rsa', ['rsa-sha2-512', 'rsa-sha2-256', 'ssh-rsa']],
]);

export interface HostKey {
  /** It is absent if only the fingerprint is configured. */
  type?: string;
  fingerprint: string;
}

/** Parses one key from each line, in the form of a .pub file, of known_hosts, or of the output of ssh-keygen -l. */
export function parseHostKeys(text: string): HostKey[] {
  const lines = text.split('\n').filter(line => !/^\s*(#|$)/.test(line));
  const keys = lines.map(parseLine).filter(key => key !== undefined);
  if (keys.length > 0 && keys.length === lines.length) return keys;
  throw new InputError(
    'host-key must be an Ed25519, ECDSA or RSA public key such as "ssh-ed25519 AAAA…", or a fingerprint such as "SHA256:…"',
  );
}

/**
 * Returns the host key algorithms to offer: those of every type that could match a known key and has not failed yet.
 */
export function algorithmsFor(known: HostKey[], refusedTypes: string[]): ServerHostKeyAlgorithm[] {
  const wanted = (type: string) => !refusedTypes.includes(type) && known.some(key => (key.type ?? type) === type);
  return [...ALGORITHMS].flatMap(([type, algorithms]) => (wanted(type) ? algorithms : []));
}

function parseLine(line: string): HostKey | undefined {
  // In known_hosts, a line that starts with "@" holds a revoked key or a CA, and not a host key.
  if (line.trim().startsWith('@')) return undefined;
  const [fingerprint] = /\bSHA256:[A-Za-z0-9+/]{43}(?![A-Za-z0-9+/])/.exec(line) ?? [];
  if (fingerprint) return { fingerprint };
  const blobs = line.split(/\s+/).filter(word => word.startsWith('AAAA'));
  return blobs.map(blob => describeKey(Buffer.from(blob, 'base64'))).find(({ type }) => ALGORITHMS.has(type));
}

/** Parses a private key. The library's error messages are not passed on, because they quote bytes of a damaged key. */
export function parsePrivateKey(text: string, passphrase?: string): ssh2.ParsedKey {
  // Remove the indentation that a key has in an XML or YAML file.
  const unindented = text.trim().replace(/[ \t\r]*\n[ \t]*/g, '\n');
  const key = ssh2.utils.parseKey(convertPkcs8(unindented, passphrase), passphrase);
  if (!key || key instanceof Error) {
    const cause = passphrase === undefined ? 'it needs a passphrase' : 'the passphrase is wrong';
    throw new InputError(`private-key cannot be read: it is not a whole key as ssh-keygen writes it, or ${cause}`);
  }
  if (!key.isPrivateKey()) throw new InputError('private-key holds a public key');
  return key;
}

/** OpenSSL writes PKCS #8, and ssh2 reads only the older PEM forms. */
function convertPkcs8(text: string, passphrase?: string): string | Buffer {
  if (!/^-----BEGIN (ENCRYPTED )?PRIVATE KEY/.test(text)) return text;
  try {
    const key = createPrivateKey({ key: text, passphrase: passphrase ?? '' });
    return key.export({ format: 'pem', type: key.asymmetricKeyType === 'ec' ? 'sec1' : 'pkcs1' });
  } catch {
    return text;
  }
}
