// The SSH public keys with which configured users log in.
import { quote } from '../support/errors.js';
import { parsePublicKey } from '../support/ssh-key.js';
import { DataError } from '../yang/error.js';
import { literal } from '../yang/steps.js';
import type { Tree } from '../yang/tree.js';
import { SYSTEM, userOf, usersOf } from './settings.js';

export function hasPublicKey(config: Tree, user: string, key: Buffer): boolean {
  return userOf(config, user)?.['authorized-key']?.some(line => parsePublicKey(line)?.equals(key)) ?? false;
}

/** Refuses a key that nobody could log in with. Takes a valid configuration. */
export function checkPublicKeys(config: Tree): void {
  for (const { name, 'authorized-key': keys = [] } of usersOf(config)) {
    const index = keys.findIndex(line => !parsePublicKey(line));
    if (index < 0) continue;
    const message = `key ${index + 1} of ${quote(name)} is not a whole Ed25519, ECDSA or RSA public key, as in a .pub file`;
    throw new DataError('invalid-value', message, { path: `/${SYSTEM}/user[name=${literal(name)}]/authorized-key` });
  }
}
