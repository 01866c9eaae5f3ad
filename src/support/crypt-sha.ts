// SHA-crypt, the $5$ and $6$ of crypt(3). The unixcrypt package would hold the event loop for all of its rounds, and
// disagrees with crypt(3) on passwords of 32 or 64 bytes.
import { hash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';

const ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
/** About half a millisecond. */
const ROUNDS_IN_A_TURN = 200;
const NOTHING = Buffer.alloc(0);

export type ShaAlgorithm = 'sha256' | 'sha512';

/** The part of a hash after its last "$". */
export async function shaCrypt(algorithm: ShaAlgorithm, key: Buffer, salt: Buffer, rounds: number): Promise<string> {
  const digest = (...parts: Buffer[]) => hash(algorithm, Buffer.concat(parts), 'buffer');
  const repeated = (bytes: Buffer, times: number) => Buffer.alloc(bytes.length * times, bytes);
  const alternate = digest(key, salt, key);
  const byLengthBit: Buffer[] = [];
  for (let bits = key.length; bits > 0; bits >>= 1) byLengthBit.push(bits & 1 ? alternate : key);
  let result = digest(key, salt, Buffer.alloc(key.length, alternate), ...byLengthBit);
  const keyMix = Buffer.alloc(key.length, digest(repeated(key, key.length)));
  const saltMix = Buffer.alloc(salt.length, digest(repeated(salt, 16 + result[0])));
  for (let round = 0; round < rounds; round++) {
    if (round % ROUNDS_IN_A_TURN === 0) await nextTurn();
    const [first, last] = round % 2 ? [keyMix, result] : [result, keyMix];
    result = digest(first, round % 3 ? saltMix : NOTHING, round % 7 ? keyMix : NOTHING, last);
  }
  return encode(result);
}

/** Each group takes a byte from each third of the digest, and the two algorithms rotate them in opposite directions. */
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
