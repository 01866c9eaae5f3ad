// Parses and formats IP addresses and prefixes, in the text forms of RFC 7285 §10.4. Every lookup parses an address, so
// the parsers scan character codes and allocate little.
import { InputError, quote } from '../support/errors.js';

export type Family = 'ipv4' | 'ipv6';
export const FAMILIES: readonly Family[] = ['ipv4', 'ipv6'];

/** The number of 32-bit words in an address of each family. */
export const WIDTH = { ipv4: 1, ipv6: 4 } as const;

/** A block of addresses, whose host bits are zero. A single address is a prefix of full length. */
export interface Prefix {
  family: Family;
  /** The address as unsigned 32-bit words, the most significant first. */
  words: number[];
  length: number;
}

const DOT = 0x2e;
const ZERO = 0x30;
const NINE = 0x39;
const COLON = 0x3a;
const LETTER_A = 0x61;
/** Setting this bit turns an ASCII letter into lower case. */
const LOWER_CASE = 0x20;

/**
 * Returns the dotted quad from `start` on as a number, or -1 if it is malformed. A leading zero is refused (RFC 3986
 * §3.2.2).
 */
function parseIpv4(text: string, start: number): number {
  let value = 0;
  let octet = 0;
  let digits = 0;
  let dots = 0;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === DOT) {
      if (digits === 0) return -1;
      value = value * 256 + octet;
      octet = 0;
      digits = 0;
      dots++;
    } else {
      if (code < ZERO || code > NINE || (digits > 0 && octet === 0)) return -1;
      octet = octet * 10 + code - ZERO;
      digits++;
      if (octet > 255) return -1;
    }
  }
  return dots === 3 && digits > 0 ? value * 256 + octet : -1;
}

/** Returns the value of a hexadecimal digit, or -1 for any other character. */
function hexDigitOf(code: number): number {
  if (code >= ZERO && code <= NINE) return code - ZERO;
  const letter = (code | LOWER_CASE) - LETTER_A;
  return letter >= 0 && letter < 6 ? 10 + letter : -1;
}

/** Scratch space for the 16-bit groups of one IPv6 address. It is reused, to save an allocation in every lookup. */
const groups = new Uint16Array(8);

/** Parses any text form of RFC 4291 §2.2, from `first` on, into four words. Returns undefined if it is malformed. */
function parseIpv6(text: string, first: number): number[] | undefined {
  const end = text.length;
  // The number of groups before "::", or -1 until that is found.
  let gap = end - first >= 2 && text.charCodeAt(first) === COLON && text.charCodeAt(first + 1) === COLON ? 0 : -1;
  let count = 0;
  for (let at = gap < 0 ? first : first + 2; at < end;) {
    const start = at;
    let group = 0;
    let code = 0;
    for (let digit; at < end && (digit = hexDigitOf((code = text.charCodeAt(at)))) >= 0; at++)
      group = (group << 4) | digit;
    if (at === start || at > start + 4 || count === 8) return undefined;
    groups[count++] = group;
    if (at === end) break;
    if (code === DOT) {
      const quad = parseIpv4(text, start);
      if (quad < 0 || count === 8) return undefined;
      groups[count - 1] = quad >>> 16;
      groups[count++] = quad & 0xffff;
      break;
    }
    if (code !== COLON || ++at === end) return undefined;
    if (gap < 0 && text.charCodeAt(at) === COLON) {
      gap = count;
      at++;
    }
  }
  if (gap < 0 ? count < 8 : count === 8) return undefined;
  // Move the groups after "::" to the end, and fill the gap with zeros.
  for (let at = 7; gap >= 0 && at >= gap; at--) groups[at] = count > gap ? groups[--count] : 0;
  return [wordOfGroups(0), wordOfGroups(2), wordOfGroups(4), wordOfGroups(6)];
}

function wordOfGroups(at: number): number {
  return ((groups[at] << 16) | groups[at + 1]) >>> 0;
}

function ipv4At(text: string, start: number): Prefix | undefined {
  const quad = parseIpv4(text, start);
  return quad < 0 ? undefined : { family: 'ipv4', words: [quad], length: 32 };
}

function ipv6At(text: string, start: number): Prefix | undefined {
  const words = parseIpv6(text, start);
  return words && { family: 'ipv6', words, length: 128 };
}

/** Parses an address such as "192.0.2.1" or "2001:db8::1". */
export function parseAddress(text: string): Prefix | undefined {
  return ipv4At(text, 0) ?? ipv6At(text, 0);
}

/** The netmask of a prefix length for one 32-bit word of the address, as a signed integer. */
export function maskOf(length: number, word: number): number {
  const bits = length - 32 * word;
  return bits <= 0 ? 0 : bits >= 32 ? -1 : -1 << (32 - bits);
}

/** Shortens a prefix to this length, and clears the bits beyond it. */
export function truncate({ family, words }: Prefix, length: number): Prefix {
  return { family, words: words.map((word, at) => (word & maskOf(length, at)) >>> 0), length };
}

/** Parses a prefix such as "192.0.2.0/24", or an address alone. Host bits are cleared. */
export function parsePrefix(text: string): Prefix | undefined {
  const slash = text.indexOf('/');
  if (slash < 0) return parseAddress(text);
  const address = parseAddress(text.slice(0, slash));
  const length = text.slice(slash + 1);
  if (!address || !/^\d{1,3}$/.test(length) || Number(length) > address.length) return undefined;
  return truncate(address, Number(length));
}

/** As parsePrefix, but throws an InputError that says what is wrong. */
export function requirePrefix(text: string): Prefix {
  const prefix = parsePrefix(text);
  if (prefix) return prefix;
  const [head] = text.split('/');
  const address = parseAddress(head);
  let cause = 'its address is neither IPv4 nor IPv6';
  if (address) cause = `its length must be from 0 to ${address.length}`;
  else if (/^[\d.]+$/.test(head) && /(^|\.)0\d/.test(head)) cause = 'an octet has a leading zero';
  throw new InputError(`${quote(text)} is not a prefix: ${cause}`);
}

/** Parses a typed endpoint address such as "ipv4:192.0.2.1" (RFC 7285 §10.4.1). */
export function parseEndpoint(text: string): Prefix | undefined {
  if (text.startsWith('ipv4:')) return ipv4At(text, 5);
  return text.startsWith('ipv6:') ? ipv6At(text, 5) : undefined;
}

/** Parses an entity identifier such as "ipv4:192.0.2.0/24", or an endpoint (RFC 9240 §6.1). */
export function parseAddressEntity(text: string): Prefix | undefined {
  const prefix = parsePrefix(text.slice(5));
  return prefix && text.startsWith(prefix.family) && text[4] === ':' ? prefix : undefined;
}

/** Formats an address without its length. IPv6 gets the canonical form of RFC 5952 §4. */
export function formatAddress({ family, words }: Prefix): string {
  const [first] = words;
  if (family === 'ipv4') return `${first >>> 24}.${(first >>> 16) & 255}.${(first >>> 8) & 255}.${first & 255}`;
  // Find the first longest run of zero groups. It becomes "::" only if it has at least two.
  let gapEnd = 0;
  let gap = 1;
  let run = 0;
  for (let at = 0; at < 8; at++) {
    groups[at] = at % 2 === 0 ? words[at >> 1] >>> 16 : words[at >> 1] & 0xffff;
    run = groups[at] === 0 ? run + 1 : 0;
    if (run > gap) {
      gapEnd = at + 1;
      gap = run;
    }
  }
  return gap > 1 ? `${formatGroups(0, gapEnd - gap)}::${formatGroups(gapEnd, 8)}` : formatGroups(0, 8);
}

function formatGroups(start: number, end: number): string {
  let text = '';
  for (let at = start; at < end; at++) text += (at > start ? ':' : '') + groups[at].toString(16);
  return text;
}

export function formatPrefix(prefix: Prefix): string {
  return `${formatAddress(prefix)}/${prefix.length}`;
}

/** Formats a prefix as an entity identifier (RFC 9240 §6.1). A single address is written without a length. */
export function formatAddressEntity(prefix: Prefix): string {
  const single = prefix.length === 32 * WIDTH[prefix.family];
  return `${prefix.family}:${single ? formatAddress(prefix) : formatPrefix(prefix)}`;
}
