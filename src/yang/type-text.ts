// Describes YANG types, values and conditions in words, for error messages, diagrams and the configuration reference.
import { quote } from '../support/errors.js';
import { isCryptHash, type LeafType, type SchemaNode } from './schema.js';
import { addressFamilyOf, alternativesOf } from './values.js';

const MAX_PATTERN_LENGTH = 60;

/** A type's short name, such as "uint16", "ipv4-prefix | ipv6-prefix" or "-> cost-type/cost-type-name". */
export function typeName(type: LeafType): string {
  if (type.leafref) return `-> ${type.leafref.split('/').slice(-2).join('/')}`;
  return [...new Set(alternativesOf(type).map(plainName))].join(' | ');
}

function plainName(type: LeafType): string {
  const family = addressFamilyOf(type);
  if (family) return `${family}-${type.patterns![0].includes('/') ? 'prefix' : 'address'}`;
  return isCryptHash(type) ? 'crypt-hash' : type.base;
}

/** Describes a type with its values or restrictions, such as "uint16 (1..3600)" or "one of permit, deny". */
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
      pattern.length > MAX_PATTERN_LENGTH ? 'see its pattern' : `pattern ${pattern}`,
    ),
  ].filter(Boolean);
  const name = type.base === 'binary' ? 'base64' : type.base;
  return limits.length > 0 ? `${name} (${[...new Set(limits)].join(', ')})` : name;
}

/** Rewords the usual "when" of ietf-alto, for example as "resource-type is ird". Any other is returned as XPath. */
export function describeCondition(when: string): string {
  const [, leaf, identity] = /^derived-from-or-self\([^,]*?([\w-]+), ?['"][^'"]*?([\w-]+)['"]\)$/.exec(when) ?? [];
  return leaf ? `${leaf} is ${identity}` : when;
}

/** Quotes an invalid value for an error message, hiding secrets and the credentials in a URL. */
export function quoteValue(node: SchemaNode, text: string): string {
  if (node.secret) return 'the value';
  const start = text.indexOf('//') + 2;
  const end = text.lastIndexOf('@');
  return quote(start >= 2 && end > start ? `${text.slice(0, start)}…${text.slice(end)}` : text);
}
