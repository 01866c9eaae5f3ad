// Creates and verifies the crypt(3) password hashes of iana-crypt-hash (RFC 7317 §5).
import { hash as digestOf, randomBytes, timingSafeEqual } from 'node:crypto';
import { createRequire } from 'node:module';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { InputError } from './errors.js';

/** These two limits bound the work that one login can cause. */
const MAX_ROUNDS = 1_000_000;
const MAX_PASSWORD_BYTES = 512;

const MIN_ROUNDS = 1000;
const DEFAULT_ROUNDS = 5000;
const CLEARTEXT = '$0$';
const SHA_HASH = /^\$([56])\$(?:rounds=(\d+)\$)?([./\w]{1,16})\$([./\w]+)$/;

const ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
/** How many rounds run before yielding to the event loop. They take about half a millisecond. */
const ROUNDS_PER_YIELD = 200;
const EMPTY = Buffer.alloc(0);

function checkLength(password: string): void {
  if (Buffer.byteLength(password) <= MAX_PASSWORD_BYTES) return;
  throw new InputError(`a password may have at most ${MAX_PASSWORD_BYTES} bytes`);
}

/** Returns a SHA-512 ($6$) hash with a random salt. */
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

/** Checks a password against a $0$, $1$, $5$ or $6$ hash. The SHA variants yield to the event loop as they run. */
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
  // The library treats each character as one byte, so pass the UTF-8 bytes as Latin-1.
  return apacheMd5(key.toString('latin1'), hash);
}

/** Compares in constant time. Hashing first makes the lengths equal. */
function sameSecret(one: string, other: string): boolean {
  return timingSafeEqual(digestOf('sha256', one, 'buffer'), digestOf('sha256', other, 'buffer'));
}

type ShaAlgorithm = 'sha256' | 'sha512';

/**
 * Computes SHA-crypt, and returns the part of the hash after the last "$". The unixcrypt package is not used because it
 * blocks the event loop for all rounds, and disagrees with crypt(3) on passwords of 32 or 64 bytes.
 */
async function shaCrypt(algorithm: ShaAlgorithm, key: Buffer, salt: Buffer, rounds: number): Promise<string> {
  const digest = (...parts: Buffer[]) => digestOf(algorithm, Buffer.concat(parts), 'buffer');
  const repeated = (bytes: Buffer, times: number) => Buffer.alloc(bytes.length * times, bytes);
  const alternate = digest(key, salt, key);
  const byLengthBit: Buffer[] = [];
  for (let bits = key.length; bits > 0; bits >>= 1) byLengthBit.push(bits & 1 ? alternate : key);
  let result = digest(key, salt, Buffer.alloc(key.length, alternate), ...byLengthBit);
  const keyMix = Buffer.alloc(key.length, digest(repeated(key, key.length)));
  const saltMix = Buffer.alloc(salt.length, digest(repeated(salt, 16 + result[0])));
  for (let round = 0; round < rounds; round++) {
    if (round % ROUNDS_PER_YIELD === 0) await yieldToEventLoop();
    const [first, last] = round % 2 ? [keyMix, result] : [result, keyMix];
    result = digest(first, round % 3 ? saltMix : EMPTY, round % 7 ? keyMix : EMPTY, last);
  }
  return encode(result);
}

/**
 * The base-64 encoding of SHA-crypt. Each group of four characters takes one byte from each third of the digest, and
 * the two algorithms rotate those bytes in opposite directions.
 */
function encode(digest: Buffer): string {
  const third = Math.floor(digest.length / 3);
  const rotation = digest.length === 64 ? 1 : 2;
  let text = '';
  for (let group = 0; group < third; group++) {
    const byte = (place: number) => digest[group + third * ((place + rotation * group) % 3)];
    text += digits((byte(0) << 16) | (byte(1) << 8) | byte(2), 4);
  }
  const rest = digest.length - 3 * third;
  return text + digits(digest.readUIntLE(3 * third, rest), rest + 1);
}

function digits(value: number, count: number): string {
  return Array.from({ length: count }, (_, place) => ALPHABET[(value >> (6 * place)) & 63]).join('');
}
