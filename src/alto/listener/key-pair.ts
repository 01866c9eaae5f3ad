// The listener's own key and certificate.
import { createPrivateKey, X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';
import { readDataFile } from '../../support/data-files.js';
import { InputError } from '../../support/errors.js';
import { networkCause } from '../../support/network-cause.js';
import type { KeyFiles, KeyPair } from './settings.js';

const MAX_FILE_BYTES = 1 << 20;

function attempt<T>(read: () => T, complaint: string): T {
  try {
    return read();
  } catch (error) {
    throw new InputError(`${complaint}: ${networkCause(error)}`);
  }
}

/** Throws an InputError that calls the two by the given names. */
export function checkKeyPair(pair: KeyPair, keyName: string, certName: string): KeyPair {
  if (pair.key.includes('ENCRYPTED')) throw new InputError(`${keyName} has a passphrase: store it without one`);
  const key = attempt(() => createPrivateKey(pair.key), `${keyName} is not a private key in PEM`);
  const cert = attempt(() => new X509Certificate(pair.cert), `${certName} is not a certificate in PEM`);
  if (!cert.checkPrivateKey(key)) throw new InputError(`${keyName} is not the key of ${certName}`);
  attempt(() => createSecureContext(pair), `${certName} cannot be used for TLS`);
  return pair;
}

export async function loadKeyPair(identity: KeyPair | KeyFiles): Promise<KeyPair> {
  if ('key' in identity) return identity;
  const { dirs, keyFile, certFile } = identity;
  const read = async (path: string) => new TextDecoder().decode(await readDataFile(dirs, path, MAX_FILE_BYTES));
  return checkKeyPair({ cert: await read(certFile), key: await read(keyFile) }, keyFile, certFile);
}
