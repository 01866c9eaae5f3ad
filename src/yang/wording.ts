// Types, values and conditions in words, for error messages, diagrams and the reference.
import { quote } from '../support/errors.js';
import { isCryptHash, type LeafType, type SchemaNode } from './schema.js';
import { addressFamilyOf, alternativesOf } from './values.js';

const LONGEST_PATTERN = 60;

/** Short: "uint16", "ipv4-prefix | ipv6-prefix", "-> cost-type/cost-type-name". */
export function typeName(type: LeafType): string {
  if (type.leafref) return `-> ${type.leafref.split('/').slice(-2).join('/')}`;
  return [...new Set(alternativesOf(type).map(plainName))].join(' | ');
}

function plainName(type: LeafType): string {
  const family = addressFamilyOf(type);
  if (family) return `${family}-${type.patterns![0].includes('/') ? 'prefix' : 'address'}`;
  return isCryptHash(type) ? 'crypt-hash' : type.base;
}

/** With the values or the restrictions: "uint16 (1..3600)", "one of permit, deny". */
export function describeType(type: LeafType): string {
  return [...new Set(alternativesOf(type).map(describePlain))].join(' or ');
}

function describePlain(type: LeafType): string {
  if (type.values) return `${type.base === 'bits' ? 'any' : 'one'} of ${type.values.join(', ')}`;
  if (isCryptHash(type)) return 'a crypt hash ($1$, $5$ or $6$), or $0$ and the password';
  if (addressFamilyOf(type)) return plainName(type);
  const limits = [
    type.range,
    type.fractionDigits && `at most ${type.fractionDigits} decimals`,
    type.length && `length ${type.length}`,
    ...(type.patterns ?? []).map(pattern =>
      pattern.length > LONGEST_PATTERN ? 'see its pattern' : `pattern ${pattern}`,
    ),
  ].filter(Boolean);
  const name = type.base === 'binary' ? 'base64' : type.base;
  return limits.length > 0 ? `${name} (${limits.join(', ')})` : name;
}

/** The usual "when" of ietf-alto reads "resource-type is ird"; any other stays XPath. */
export function describeCondition(when: string): string {
  const [, leaf, identity] = /^derived-from-or-self\([^,]*?([\w-]+), ?['"][^'"]*?([\w-]+)['"]\)$/.exec(when) ?? [];
  return leaf ? `${leaf} is ${identity}` : when;
}

/** A refused value for a message: never a secret, nor the credentials in a URL. */
export function shownValue(node: SchemaNode, text: string): string {
  if (node.secret) return 'the value';
  const [start, end] = [text.indexOf('//') + 2, text.lastIndexOf('@')];
  return quote(start >= 2 && end > start ? `${text.slice(0, start)}…${text.slice(end)}` : text);
}
