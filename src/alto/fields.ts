// Reads typed fields from the JSON of a request, and throws the errors of RFC 7285 §8.5.2 for those that are wrong.
import { parseEndpoint, type Prefix } from '../model/address.js';
import { isJsonObject, type Json, type JsonObject } from '../support/json.js';
import { invalidType, invalidValue, missingField, syntaxError } from './errors.js';

/** Up to this many addresses, comparing each with the others is quicker than building a set. */
const FEW_ENDPOINTS = 16;

/**
 * One JSON object in a request. Each method throws if its field is missing, so call `has` first for an optional field.
 */
export class Fields {
  /** `prefix` is the path of the object, with a closing slash. */
  constructor(
    readonly members: JsonObject,
    private readonly prefix = '',
  ) {}

  static ofRequest(input: Json): Fields {
    if (!isJsonObject(input)) throw syntaxError('the request must be a JSON object');
    return new Fields(input);
  }

  pathOf(name: string): string {
    return this.prefix + name;
  }

  has(name: string): boolean {
    return Object.hasOwn(this.members, name);
  }

  value(name: string): Json {
    if (!this.has(name)) throw missingField(this.pathOf(name));
    return this.members[name];
  }

  string(name: string): string {
    const value = this.value(name);
    if (typeof value !== 'string') throw invalidType(this.pathOf(name), 'a string');
    return value;
  }

  boolean(name: string): boolean {
    const value = this.value(name);
    if (typeof value !== 'boolean') throw invalidType(this.pathOf(name), 'true or false');
    return value;
  }

  object(name: string): Fields {
    const value = this.value(name);
    if (!isJsonObject(value)) throw invalidType(this.pathOf(name), 'an object');
    return new Fields(value, `${this.pathOf(name)}/`);
  }

  array(name: string): Json[] {
    const value = this.value(name);
    if (!Array.isArray(value)) throw invalidType(this.pathOf(name), 'an array');
    return value;
  }

  /** An element of the wrong type is an invalid value, not an invalid type. */
  strings(name: string): string[] {
    const items = this.array(name);
    for (const item of items) {
      if (typeof item !== 'string') throw invalidValue(this.pathOf(name), item, 'each element must be a string');
    }
    return items as string[];
  }

  /** An absent list reads as an empty one. */
  optionalStrings(name: string): string[] {
    return this.has(name) ? this.strings(name) : [];
  }

  objects(name: string): Fields[] {
    return this.array(name).map(item => {
      if (!isJsonObject(item)) throw invalidValue(this.pathOf(name), item, 'each element must be an object');
      return new Fields(item, `${this.pathOf(name)}/`);
    });
  }
}

/**
 * Visits typed endpoint addresses (RFC 7285 §10.4.1), each once however it is spelt. The visitor gets the client's own
 * spelling, so that the client can find it in the answer. A valid address needs no escaping in JSON.
 */
export function readEndpoints(texts: string[], field: string, visit: (text: string, address: Prefix) => void): void {
  const few: Prefix[] = [];
  const many = texts.length > FEW_ENDPOINTS ? new Set<number | string>() : undefined;
  for (const text of texts) {
    const address = parseEndpoint(text);
    if (!address) throw invalidValue(field, text, 'an endpoint is written as ipv4:192.0.2.1 or ipv6:2001:db8::1');
    if (many ? addToSet(many, address) : addToList(few, address)) visit(text, address);
  }
}

/** Returns whether the address is new. */
function addToList(seen: Prefix[], address: Prefix): boolean {
  const { words } = address;
  for (const { words: other } of seen) {
    if (other.length !== words.length) continue;
    let at = words.length - 1;
    while (at >= 0 && other[at] === words[at]) at--;
    if (at < 0) return false;
  }
  seen.push(address);
  return true;
}

/** Returns whether the address is new. */
function addToSet(seen: Set<number | string>, address: Prefix): boolean {
  const known = seen.size;
  return seen.add(identityOf(address)).size > known;
}

/** Returns a cheap key that is equal for equal addresses. String.fromCharCode keeps the low 16 bits of each number. */
function identityOf({ family, words }: Prefix): number | string {
  if (family === 'ipv4') return words[0] | 0;
  const [a, b, c, d] = words;
  return String.fromCharCode(a >>> 16, a, b >>> 16, b, c >>> 16, c, d >>> 16, d);
}
