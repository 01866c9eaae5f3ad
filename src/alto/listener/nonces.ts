// The nonces of Digest authentication (RFC 7616 §3.3, §5.5). Any worker can check a nonce that another has issued, and
// each count of a nonce is accepted only once in all workers together.
import { createHmac, randomFillSync, timingSafeEqual } from 'node:crypto';

/** A nonce has the slot of its serial number. It takes that only at a login, so strangers cannot push others out. */
const SLOTS = 1 << 16;
const SERIAL_INDEX = SLOTS;
const KEY_OFFSET = (SLOTS + 1) * BigUint64Array.BYTES_PER_ELEMENT;
const KEY_BYTES = 32;

// A slot is one word, so that it can change atomically. From the top, it holds its nonce's round (the serial number
// divided by SLOTS), the highest count so far, and one bit for each of the latest counts, which may come out of order.
const ROUND_BITS = 24;
const COUNT_BITS = 16;
const WINDOW_BITS = 24;

/** A nonce is its time of issue, its serial number, and a MAC of the two. */
const FIELD_BYTES = 8;
const CONTENT_BYTES = 2 * FIELD_BYTES;
const MAC_BYTES = 20;

/** Creates the shared table: the slots, the next serial number, and the key of the MACs. */
export function createNonceTable(): BigUint64Array {
  const buffer = new SharedArrayBuffer(KEY_OFFSET + KEY_BYTES);
  randomFillSync(new Uint8Array(buffer, KEY_OFFSET));
  return new BigUint64Array(buffer);
}

export class Nonces {
  private readonly key: Buffer;
  /** Times count from a secret start, so that a nonce does not tell how long the machine has been up. */
  private readonly clockOffset: bigint;

  constructor(private readonly table = createNonceTable()) {
    this.key = Buffer.from(new Uint8Array(table.buffer, KEY_OFFSET));
    this.clockOffset = BigInt(this.macOf(Buffer.from('clock')).readUIntBE(0, 6));
  }

  issue(): string {
    const content = Buffer.alloc(CONTENT_BYTES);
    content.writeBigUInt64BE(this.now());
    content.writeBigUInt64BE(Atomics.add(this.table, SERIAL_INDEX, 1n), FIELD_BYTES);
    return Buffer.concat([content, this.macOf(content)]).toString('base64url');
  }

  /** Returns the serial number of a nonce that this daemon has issued within the lifetime. */
  serialOf(nonce: string, lifetimeMs: number): bigint | undefined {
    const bytes = Buffer.from(nonce, 'base64url');
    if (bytes.length !== CONTENT_BYTES + MAC_BYTES) return undefined;
    if (!timingSafeEqual(bytes.subarray(CONTENT_BYTES), this.macOf(bytes.subarray(0, CONTENT_BYTES)))) return undefined;
    return this.now() - bytes.readBigUInt64BE() < lifetimeMs ? bytes.readBigUInt64BE(FIELD_BYTES) : undefined;
  }

  /** Records the use of a count. Returns false if it has been used, or if that can no longer be known. */
  use(serial: bigint, count: number): boolean {
    const index = Number(serial % BigInt(SLOTS));
    for (;;) {
      const slot = Atomics.load(this.table, index);
      const next = withCount(slot, serial / BigInt(SLOTS), count);
      if (next === undefined) return false;
      if (Atomics.compareExchange(this.table, index, slot, next) === slot) return true;
    }
  }

  /** In milliseconds, on a monotonic clock that is the same in every thread. */
  private now(): bigint {
    return this.clockOffset + process.hrtime.bigint() / 1_000_000n;
  }

  private macOf(content: Buffer): Buffer {
    return createHmac('sha256', this.key).update(content).digest().subarray(0, MAC_BYTES);
  }
}

/** Returns the slot with this count recorded, or undefined if the count must be refused. */
function withCount(slot: bigint, round: bigint, count: number): bigint | undefined {
  const roundsAhead = BigInt.asIntN(ROUND_BITS, round - (slot >> BigInt(COUNT_BITS + WINDOW_BITS)));
  if (roundsAhead < 0n || count >= 2 ** COUNT_BITS) return undefined;
  const own = roundsAhead === 0n ? slot : 0n;
  const oldHighest = Number(BigInt.asUintN(COUNT_BITS, own >> BigInt(WINDOW_BITS)));
  const highest = Math.max(oldHighest, count);
  if (highest - count >= WINDOW_BITS) return undefined;
  const used = BigInt.asUintN(WINDOW_BITS, own << BigInt(Math.min(highest - oldHighest, WINDOW_BITS)));
  const bit = 1n << BigInt(highest - count);
  if ((used & bit) !== 0n) return undefined;
  const head = (BigInt.asUintN(ROUND_BITS, round) << BigInt(COUNT_BITS)) | BigInt(highest);
  return (head << BigInt(WINDOW_BITS)) | used | bit;
}
