// Checks a value against the range, length and patterns of its type. libyang gives the verdict on a configuration; this
// is for choosing the member of a union (RFC 7950 §9.12), and for the few checks that some versions of libyang skip.
import type { LeafType } from './schema.js';

const NUMERIC = /^(u?int|decimal)(\d+)$/;

/** The escapes of XML Schema that mean something else in JavaScript, as the content of a character class. */
const CLASS_ESCAPES: Record<string, string> = { d: '\\p{Nd}', D: '\\P{Nd}', s: ' \\t\\n\\r' };

const compiled = new Map<string, RegExp | undefined>();

/** `text` must have the form of the base type, which is not a union. */
export function meetsRestrictions(type: LeafType, text: string): boolean {
  if (NUMERIC.test(type.base)) return isInRange(type, text);
  if (type.base === 'binary' && !/^[A-Za-z0-9+/]*={0,2}$/.test(text)) return false;
  if (type.base === 'instance-identifier') return text.startsWith('/');
  if (type.length) {
    const length = type.base === 'binary' ? Buffer.byteLength(text, 'base64') : [...text].length;
    if (!isWithinParts(type.length, BigInt(length))) return false;
  }
  const { patterns = [], invertedPatterns = [] } = type;
  return patterns.every(pattern => regExpOf(pattern)?.test(text) !== invertedPatterns.includes(pattern));
}

/** libyang prints the range of a decimal64 in units of its last digit, so the value is scaled likewise. */
function isInRange({ base, range, fractionDigits = 0 }: LeafType, text: string): boolean {
  const [, whole, fraction = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  if (whole === undefined || fraction.length > fractionDigits) return false;
  const number = BigInt(whole + fraction.padEnd(fractionDigits, '0'));
  const [, kind, bits] = NUMERIC.exec(base)!;
  const wrapped = kind === 'uint' ? BigInt.asUintN(Number(bits), number) : BigInt.asIntN(Number(bits), number);
  return wrapped === number && (range === undefined || isWithinParts(range, number));
}

/** `parts` is such as "1..10 | 20 | 30..max". */
function isWithinParts(parts: string, number: bigint): boolean {
  return parts.split('|').some(part => {
    const [low, high = low] = part.trim().split('..');
    return (low === 'max' || number >= BigInt(low)) && (high === 'max' || number <= BigInt(high));
  });
}

/** Returns undefined for a pattern that JavaScript cannot express, such as one that names a Unicode block. */
function regExpOf(pattern: string): RegExp | undefined {
  if (!compiled.has(pattern)) {
    try {
      compiled.set(pattern, new RegExp(`^(?:${toJavaScript(pattern)})$`, 'u'));
    } catch {
      compiled.set(pattern, undefined);
    }
  }
  return compiled.get(pattern);
}

/** Translates a regular expression of XML Schema, in which "^" and "$" are ordinary characters (RFC 7950 §9.4.5). */
function toJavaScript(pattern: string): string {
  let isInClass = false;
  return pattern.replace(/\\(.)|[[\]^$]/gsu, (token, escaped?: string) => {
    if (token === '[' || token === ']') isInClass = token === '[';
    if (escaped === undefined) return isInClass || token === ']' ? token : `\\${token}`;
    if (escaped in CLASS_ESCAPES) return isInClass ? CLASS_ESCAPES[escaped] : `[${CLASS_ESCAPES[escaped]}]`;
    return /[a-z]/i.test(escaped) ? token : `\\u{${escaped.codePointAt(0)!.toString(16)}}`;
  });
}
