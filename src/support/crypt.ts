// The password hashes of iana-crypt-hash (RFC 7317 §5).
import { hash as digestOf, randomBytes, timingSafeEqual } from 'node:crypto';
import { createRequire } from 'node:module';
import { shaCrypt } from './crypt-sha.js';
import { InputError } from './errors.js';

/** Both bound the work that one login can cause. */
const MAX_ROUNDS = 1_000_000;
const MAX_PASSWORD_BYTES = 512;

const [MIN_ROUNDS, DEFAULT_ROUNDS] = [1000, 5000];
const CLEARTEXT = '$0$';
const SHA_HASH = /^\$([56])\$(?:rounds=(\d+)\$)?([./\w]{1,16})\$([./\w]+)$/;

function checkLength(password: string): void {
  if (Buffer.byteLength(password) <= MAX_PASSWORD_BYTES) return;
  throw new InputError(`a password may have at most ${MAX_PASSWORD_BYTES} bytes`);
}

/** A $6$ hash with a fresh salt. */
export async function hashPassword(password: string): Promise<string> {
  checkLength(password);
  const salt = randomBytes(12).toString('base64').replaceAll('+', '.');
  return `$6$${salt}$${await shaCrypt('sha512', Buffer.from(password), Buffer.from(salt), DEFAULT_ROUNDS)}`;
}

/** Throws an InputError for a configured value that no login could ever match. */
export function checkHash(hash: string): void {
  if (hash.startsWith(CLEARTEXT)) checkLength(hash.slice(CLEARTEXT.length));
  else if (Number(SHA_HASH.exec(hash)?.[2]) > MAX_ROUNDS) {
    throw new InputError(`a password hash may have at most ${MAX_ROUNDS} rounds`);
  }
}

/** Takes $0$, $1$, $5$ and $6$. Other work gets its turns meanwhile. */
export async function verifyPassword(password: string, hash: string): Promise<boolean> {
  const key = Buffer.from(password);
  if (key.length > MAX_PASSWORD_BYTES) return false;
  if (hash.startsWith(CLEARTEXT)) return sameSecret(CLEARTEXT + password, hash);
  if (hash.startsWith('$1$')) return sameSecret(md5Crypt(key, hash), hash);
  const [, kind, stated = DEFAULT_ROUNDS, salt, expected] = SHA_HASH.exec(hash) ?? [];
  const rounds = Math.max(MIN_ROUNDS, Number(stated));
  if (!kind || rounds > MAX_ROUNDS) return false;
  return sameSecret(await shaCrypt(kind === '5' ? 'sha256' : 'sha512', key, Buffer.from(salt), rounds), expected);
}

function md5Crypt(key: Buffer, hash: string): string {
  const apacheMd5 = createRequire(import.meta.url)('apache-md5') as (password: string, salt: string) => string;
  // The library takes each character for a byte.
  return apacheMd5(key.toString('latin1'), hash);
}

function sameSecret(one: string, other: string): boolean {
  return timingSafeEqual(digestOf('sha256', one, 'buffer'), digestOf('sha256', other, 'buffer'));
}
