// IP addresses and prefixes, in the text forms of RFC 7285 §10.4.
import { InputError, quote } from '../support/errors.js';

export type Family = 'ipv4' | 'ipv6';
export const FAMILIES: readonly Family[] = ['ipv4', 'ipv6'];

/** The 32-bit words in an address. */
export const WIDTH = { ipv4: 1, ipv6: 4 } as const;

/** An address is a prefix of full length. Host bits are zero. */
export interface Prefix {
  family: Family;
  /** Unsigned, the most significant first. */
  words: number[];
  length: number;
}

const [DOT, ZERO, NINE] = [0x2e, 0x30, 0x39];

/** The number of a dotted quad, or -1. A leading zero is refused (RFC 3986 §3.2.2). */
function parseIpv4(text: string): number {
  let [value, octet, digits, dots] = [0, 0, 0, 0];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === DOT) {
      if (digits === 0) return -1;
      value = value * 256 + octet;
      octet = digits = 0;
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

function parseGroups(text: string, mayEndInIpv4: boolean): number[] | undefined {
  const groups: number[] = [];
  const parts = text === '' ? [] : text.split(':');
  for (const [at, part] of parts.entries()) {
    if (/^[0-9a-fA-F]{1,4}$/.test(part)) groups.push(parseInt(part, 16));
    else {
      const quad = mayEndInIpv4 && at === parts.length - 1 ? parseIpv4(part) : -1;
      if (quad < 0) return undefined;
      groups.push(quad >>> 16, quad & 0xffff);
    }
  }
  return groups;
}

/** Any form of RFC 4291 §2.2. */
function parseIpv6(text: string): number[] | undefined {
  const halves = text.length <= 45 ? text.split('::') : [];
  if (halves.length !== 1 && halves.length !== 2) return undefined;
  const head = parseGroups(halves[0], halves.length === 1);
  const tail = parseGroups(halves[1] ?? '', true);
  if (!head || !tail) return undefined;
  const missing = 8 - head.length - tail.length;
  if (halves.length === 2 ? missing < 1 : missing !== 0) return undefined;
  const groups = [...head, ...new Array<number>(missing).fill(0), ...tail];
  return [0, 2, 4, 6].map(at => groups[at] * 0x10000 + groups[at + 1]);
}

/** "192.0.2.1" or "2001:db8::1". */
export function parseAddress(text: string): Prefix | undefined {
  const quad = parseIpv4(text);
  if (quad >= 0) return { family: 'ipv4', words: [quad], length: 32 };
  const words = parseIpv6(text);
  return words && { family: 'ipv6', words, length: 128 };
}

/** The bits of word number `word` that a prefix of this length fixes. */
export function maskOf(length: number, word: number): number {
  const bits = length - 32 * word;
  return bits <= 0 ? 0 : bits >= 32 ? -1 : -1 << (32 - bits);
}

export function truncate({ family, words }: Prefix, length: number): Prefix {
  return { family, words: words.map((word, at) => (word & maskOf(length, at)) >>> 0), length };
}

/** "192.0.2.0/24", or an address alone. Host bits are cleared. */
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

/** "ipv4:192.0.2.1" (RFC 7285 §10.4.1). */
export function parseEndpoint(text: string): Prefix | undefined {
  return ofStatedFamily(text, parseAddress(text.slice(5)));
}

/** "ipv4:192.0.2.0/24", or an endpoint (RFC 9240 §6.1). */
export function parseAddressEntity(text: string): Prefix | undefined {
  return ofStatedFamily(text, parsePrefix(text.slice(5)));
}

function ofStatedFamily(text: string, prefix: Prefix | undefined): Prefix | undefined {
  return prefix && text.startsWith(prefix.family) && text[4] === ':' ? prefix : undefined;
}

/** IPv6 comes out as RFC 5952 §4 wants it. */
export function formatAddress({ family, words }: Prefix): string {
  const [first] = words;
  if (family === 'ipv4') return `${first >>> 24}.${(first >>> 16) & 255}.${(first >>> 8) & 255}.${first & 255}`;
  const groups = words.flatMap(word => [word >>> 16, word & 0xffff]);
  let [gapEnd, gap, run] = [0, 1, 0];
  for (const [at, group] of groups.entries()) {
    run = group === 0 ? run + 1 : 0;
    if (run > gap) [gapEnd, gap] = [at + 1, run];
  }
  const hex = (part: number[]) => part.map(group => group.toString(16)).join(':');
  return gap > 1 ? `${hex(groups.slice(0, gapEnd - gap))}::${hex(groups.slice(gapEnd))}` : hex(groups);
}

export function formatPrefix(prefix: Prefix): string {
  return `${formatAddress(prefix)}/${prefix.length}`;
}

/** The entity identifier: a single address has no length. */
export function formatAddressEntity(prefix: Prefix): string {
  const single = prefix.length === 32 * WIDTH[prefix.family];
  return `${prefix.family}:${single ? formatAddress(prefix) : formatPrefix(prefix)}`;
}
