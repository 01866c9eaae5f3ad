// Converts leaf values to their canonical form (RFC 7950 §9.1), so that equal values compare equal before validation.
// Nothing here throws: a value that does not fit its type is left unchanged for libyang to report.
import { isIPv4, isIPv6 } from 'node:net';
import { meetsRestrictions } from './restrictions.js';
import type { LeafType, SchemaNode } from './schema.js';
import { textOf } from './steps.js';
import type { Value } from './tree.js';

const SMALL_INTEGER = /^u?int(8|16|32)$/;

/** The JSON type that RFC 7951 §6 uses for a YANG type other than a union. */
export function jsonKindOf({ base }: LeafType): 'number' | 'boolean' | 'empty' | 'string' {
  if (base === 'boolean' || base === 'empty') return base;
  return SMALL_INTEGER.test(base) ? 'number' : 'string';
}

/** The members of a union, or else the type itself. */
export function alternativesOf(type: LeafType): LeafType[] {
  return type.members?.flatMap(alternativesOf) ?? [type];
}

/** The canonical JSON value for the text of a leaf, as a path, XML or a command line gives it. */
export function valueFromText(node: Pick<SchemaNode, 'type' | 'module'>, text: string): Value {
  return firstMatch(alternativesOf(node.type!), text, node.module) ?? text;
}

/** The canonical form of a JSON value. It keeps its JSON type. */
export function canonicalValue(node: SchemaNode, value: Value): Value {
  const types = alternativesOf(node.type!).filter(type => jsonKindOf(type) === typeof value);
  return firstMatch(types, textOf(value), node.module) ?? value;
}

/** Whether the text is a value of a type other than a union. `module` is that of the leaf. */
export function fitsType(type: LeafType, text: string, module: string): boolean {
  const value = read(type, text, module);
  return value !== undefined && meetsRestrictions(type, textOf(value));
}

/** The member of a union that a JSON value belongs to, or else the leaf's own type. */
export function memberTypeOf({ type, module }: SchemaNode, value: Value): LeafType {
  const members = type!.members ? alternativesOf(type!) : [];
  return (
    members.find(member => jsonKindOf(member) === typeof value && fitsType(member, textOf(value), module)) ?? type!
  );
}

/** RFC 7950 §9.12: the first member that the value fits decides. If it fits none, the first that can read it does. */
function firstMatch(types: LeafType[], text: string, module: string): Value | undefined {
  let misfit: Value | undefined;
  for (const type of types) {
    const value = read(type, text, module);
    if (value === undefined) continue;
    if (types.length === 1 || meetsRestrictions(type, textOf(value))) return value;
    misfit ??= value;
  }
  return misfit;
}

function read(type: LeafType, text: string, module: string): Value | undefined {
  const word = text.trim();
  switch (type.base) {
    case 'string':
      return readString(type, text);
    case 'boolean':
      return word === 'true' || word === 'false' ? word === 'true' : undefined;
    case 'empty':
      return word === '' ? [null] : undefined;
    case 'enumeration':
      return type.values?.find(name => name === word);
    case 'identityref':
      return type.values?.find(name => name === word || name === `${module}:${word}`);
    case 'bits':
      return readBits(type.values ?? [], word);
    case 'decimal64':
      return readDecimal(word);
    case 'binary':
      // Base64 is often wrapped in lines.
      return text.replace(/\s+/g, '');
    case 'instance-identifier':
      return word;
    default:
      if (!/^[+-]?\d{1,40}$/.test(word)) return undefined;
      return jsonKindOf(type) === 'number' ? Number(BigInt(word)) : String(BigInt(word));
  }
}

function readBits(names: string[], text: string): string | undefined {
  const given = text.split(/\s+/).filter(Boolean);
  const known = names.filter(name => given.includes(name));
  return known.length === given.length ? known.join(' ') : undefined;
}

function readDecimal(text: string): string | undefined {
  const [, sign, whole, fraction = ''] = /^([+-]?)(\d{1,40})(?:\.(\d{1,40}))?$/.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const digits = `${BigInt(whole)}.${fraction.replace(/0+$/, '') || '0'}`;
  return sign === '-' && digits !== '0.0' ? `-${digits}` : digits;
}

/** The compiled schema has no typedef names, so the addresses and prefixes of RFC 6991 are known by their patterns. */
export function addressFamilyOf({ patterns }: LeafType): 'ipv4' | 'ipv6' | undefined {
  const pattern = patterns?.[0] ?? '';
  if (pattern.includes('[0-9a-fA-F]{0,4}')) return 'ipv6';
  return pattern.includes('25[0-5]') ? 'ipv4' : undefined;
}

function readString(type: LeafType, text: string): string | undefined {
  const family = addressFamilyOf(type);
  if (!family) return text;
  return family === 'ipv4' ? readIpv4(text.trim()) : readIpv6(text.trim());
}

const ADDRESS = /^([^/%]*)(?:\/(\d{1,3})|%.*)?$/;

function readIpv4(text: string): string | undefined {
  const [, address = '', length] = ADDRESS.exec(text) ?? [];
  if (!isIPv4(address)) return undefined;
  return length ? `${clearHostBits(address.split('.').map(Number), 8, Number(length)).join('.')}/${length}` : text;
}

function readIpv6(text: string): string | undefined {
  const [, address = '', length = '128'] = ADDRESS.exec(text) ?? [];
  if (!isIPv6(address)) return undefined;
  const [head, tail = []] = compress(address)
    .split('::')
    .map(half => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  const kept = clearHostBits(
    groups.map(group => parseInt(group, 16)),
    16,
    Number(length),
  );
  return formatIpv6(kept) + text.slice(address.length);
}

/** RFC 5952, with the dotted quad where inet_ntop writes one, as libyang does. */
function formatIpv6(groups: number[]): string {
  const [mark, high, low] = groups.slice(5);
  if (groups.slice(0, 5).every(group => group === 0) && (mark === 0xffff || (mark === 0 && high !== 0))) {
    return `::${mark ? 'ffff:' : ''}${[high >> 8, high & 255, low >> 8, low & 255].join('.')}`;
  }
  return compress(groups.map(group => group.toString(16)).join(':'));
}

function compress(address: string): string {
  return new URL(`http://[${address}]`).hostname.slice(1, -1);
}

/** Clears the bits after the prefix length. Each part of the address has `width` bits. */
function clearHostBits(parts: number[], width: number, length: number): number[] {
  return parts.map((part, index) => {
    const dropped = Math.min(width, Math.max(0, (index + 1) * width - length));
    return (part >> dropped) << dropped;
  });
}
