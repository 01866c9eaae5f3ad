// The key by which SSH clients know this server. The first start makes it in the state directory.
import { generateKeyPairSync } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import ssh2 from 'ssh2';
import { writeDurably } from '../support/durable-files.js';
import { InputError, codeOf, messageOf } from '../support/errors.js';
import type { Log } from '../support/log.js';
import { describeKey } from '../support/ssh-key.js';

export interface HostKey {
  privateKey: string;
  /** As in a .pub file. */
  publicKey: string;
  fingerprint: string;
}

/** A damaged file is never replaced, because to every client a new key looks like an attack. */
export async function openHostKey(stateDir: string, log: Log): Promise<HostKey> {
  const file = join(stateDir, 'netconf-host-key');
  const privateKey = await readFile(file, 'utf8')
    .catch((error: unknown) => (codeOf(error) === 'ENOENT' ? createKey(file, log) : Promise.reject(error)))
    .catch((error: unknown) => Promise.reject(new InputError(`cannot use the host key ${file}: ${messageOf(error)}`)));
  const key = ssh2.utils.parseKey(privateKey);
  if (!key || key instanceof Error || !key.isPrivateKey()) {
    throw new InputError(
      `${file} is not an SSH private key without a passphrase: restore it, or delete it to get a new one`,
    );
  }
  const blob = key.getPublicSSH();
  return {
    privateKey,
    publicKey: `${key.type} ${blob.toString('base64')}`,
    fingerprint: describeKey(blob).fingerprint,
  };
}

/** ECDSA is the one modern type that the SSH libraries of older management systems know too. */
async function createKey(file: string, log: Log): Promise<string> {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const text = privateKey.export({ type: 'sec1', format: 'pem' }).toString();
  await writeDurably(file, text);
  log.info({ file }, 'made a host key for NETCONF');
  return text;
}
