// Reads blocks of addresses in the ways that tables give them: with a length or a netmask, or as a range.
import { WIDTH, parseAddress, parsePrefix, requirePrefix, truncate, type Prefix } from '../../../model/address.js';
import { InputError, quote } from '../../../support/errors.js';

const WITH_MASK = /^([\d.]+)(?:\s*\/\s*|\s+)(\d+\.[\d.]+)$/;
const RANGE = /^([\da-f.:]+)\s*[-–]\s*([\da-f]*[.:][\da-f.:]+)$/i;

/** Reads a prefix, an address with a netmask, or a range with a dash. */
export function prefixesIn(text: string): Prefix[] {
  const prefix = parsePrefix(text);
  if (prefix) return [prefix];
  const masked = WITH_MASK.exec(text);
  if (masked) return [withLength(requirePrefix(masked[1]), masked[2])];
  const range = RANGE.exec(text);
  return range ? prefixesOfRange(range[1], range[2]) : [requirePrefix(text)];
}

/** Completes an address with a length, such as "24" or "/24", or with a netmask. */
export function withLength(address: Prefix, text: string): Prefix {
  const digits = /^\/?(\d{1,3})(?:[.,]0+)?$/.exec(text)?.[1];
  const length = digits === undefined ? lengthOfMask(text, address) : Number(digits);
  if (length <= address.length) return truncate(address, length);
  throw new InputError(`the length must be from 0 to ${address.length}, not ${quote(text)}`);
}

function lengthOfMask(text: string, { family }: Prefix): number {
  const mask = parseAddress(text);
  const bits = mask?.family === family ? numberOf(mask).toString(2).padStart(mask.length, '0') : '';
  if (!/^(?=.)1*0*$/.test(bits)) throw new InputError(`${quote(text)} is neither a length nor an ${family} netmask`);
  return bits.lastIndexOf('1') + 1;
}

export function numberOf({ words }: Prefix): bigint {
  return words.reduce((sum, word) => (sum << 32n) | BigInt(word), 0n);
}

function prefixOf(value: bigint, family: Prefix['family'], length: number): Prefix {
  const shifts = family === 'ipv4' ? [0n] : [96n, 64n, 32n, 0n];
  return { family, words: shifts.map(shift => Number(BigInt.asUintN(32, value >> shift))), length };
}

/** Reads the two ends of a range. GeoIP tables often write both as decimal numbers, and IPv4 within ::ffff:0:0/96. */
function endsOf(first: string, last: string): { family: Prefix['family']; start: bigint; end: bigint } {
  if (/^\d{1,39}$/.test(first) && /^\d{1,39}$/.test(last) && BigInt(last) >> 128n === 0n) {
    const start = BigInt(first);
    const end = BigInt(last);
    if (start >> 32n === 0xffffn && end >> 32n === 0xffffn)
      return { family: 'ipv4', start: BigInt.asUintN(32, start), end: BigInt.asUintN(32, end) };
    return { family: end >> 32n === 0n ? 'ipv4' : 'ipv6', start, end };
  }
  const [start, end] = [first, last].map(text => {
    if (text.includes('/')) throw new InputError(`${quote(text)} is a prefix, but the end of a range is an address`);
    return requirePrefix(text);
  });
  if (start.family !== end.family)
    throw new InputError(`the range from ${quote(first)} to ${quote(last)} mixes IPv4 and IPv6`);
  return { family: start.family, start: numberOf(start), end: numberOf(end) };
}

/** Returns the fewest prefixes that cover exactly the addresses from `first` to `last`. */
export function prefixesOfRange(first: string, last: string): Prefix[] {
  const { family, start, end } = endsOf(first, last);
  if (start > end) throw new InputError(`the range from ${quote(first)} to ${quote(last)} runs backwards`);
  const bits = 32 * WIDTH[family];
  const log2 = (value: bigint) => value.toString(2).length - 1;
  const prefixes: Prefix[] = [];
  for (let next = start; next <= end;) {
    const alignment = next === 0n ? bits : log2(next & -next);
    const hostBits = Math.min(alignment, log2(end - next + 1n));
    prefixes.push(prefixOf(next, family, bits - hostBits));
    next += 1n << BigInt(hostBits);
  }
  return prefixes;
}
