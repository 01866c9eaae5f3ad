// Typed reading of a request's JSON, with the errors of RFC 7285 §8.5.2.
import { isJsonObject, type Json, type JsonObject } from '../support/json.js';
import { invalidType, invalidValue, missingField, syntaxError } from './errors.js';

/** One object of a request. Each reader demands its field: ask `has` first for an optional one. */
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
