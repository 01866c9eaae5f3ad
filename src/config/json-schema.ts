// Describes the configuration file as a JSON Schema, for editors. It accepts every spelling that document.ts reads, so
// it is looser than RFC 7951. References, "when" and "must" are left to "altod validate".
import type { Json, JsonObject } from '../support/json.js';
import { lenientChildOf } from '../yang/normalize.js';
import {
  hasEntries,
  isKey,
  localName,
  qualifiedName,
  type LeafType,
  type Schema,
  type SchemaNode,
} from '../yang/schema.js';
import { describeType } from '../yang/type-text.js';
import { addressFamilyOf, alternativesOf } from '../yang/values.js';
import { WRAPPERS } from './document.js';

/** Draft 7 is the newest that editors agree on. */
const DIALECT = 'http://json-schema.org/draft-07/schema#';
const INTEGER_TEXT = String.raw`^\s*[+-]?\d+\s*$`;
const DECIMAL_TEXT = String.raw`^\s*[+-]?\d+(\.\d+)?\s*$`;
const BOOLEAN_TEXT = String.raw`^(\s*(true|false)\s*|[Yy][Ee][Ss]|[Nn][Oo]|[Oo][Nn]|[Oo][Ff][Ff])$`;

export function jsonSchemaOf(schema: Schema): JsonObject {
  const builder = new Builder();
  const data = builder.object(schema.root);
  const wrapped = builder.define('configuration', data);
  const wrappers = Object.fromEntries(WRAPPERS.map(name => [name, wrapped]));
  return {
    $schema: DIALECT,
    title: 'altod configuration',
    ...data,
    type: 'object',
    properties: { ...(data.properties as JsonObject), ...wrappers },
    definitions: builder.definitions,
  };
}

class Builder {
  readonly definitions: JsonObject = {};
  private readonly names = new Map<string, string>();

  /** Returns a reference. Groupings are used many times, so equal schemas share one definition. */
  define(hint: string, schema: JsonObject): JsonObject {
    const text = JSON.stringify(schema);
    let name = this.names.get(text);
    if (name === undefined) {
      name = hint;
      for (let count = 2; Object.hasOwn(this.definitions, name); count++) name = `${hint}.${count}`;
      this.names.set(text, name);
      this.definitions[name] = schema;
    }
    return { $ref: `#/definitions/${name}` };
  }

  /** A container, or one entry of a list. */
  object(node: SchemaNode): JsonObject {
    const children = [...node.children.values()].filter(child => child.config);
    const properties: JsonObject = {};
    const patternProperties: JsonObject = {};
    for (const child of children) {
      const reference = this.define(child.name, { description: descriptionOf(child), ...this.member(child) });
      // Editors offer the properties. The name with its own module is accepted, but would double every offer.
      for (const name of spellingsOf(child)) {
        if (name === child.member || name === child.name) properties[name] = reference;
        else patternProperties[`^${name.replaceAll('.', '\\.')}$`] = reference;
      }
    }
    const required = children
      .filter(isRequired)
      .map(child => ({
        if: { not: { anyOf: spellingsOf(child).map(name => ({ required: [name] })) } },
        then: { required: [child.member] },
      }));
    // An empty container without presence is the same as none.
    const needs: JsonObject = node.kind === 'list' || node.presence ? {} : { minProperties: 1 };
    return {
      type: node.kind === 'list' ? 'object' : ['object', 'null'],
      properties,
      patternProperties,
      additionalProperties: false,
      ...(required.length > 0 && { if: { type: 'object', ...needs }, then: { allOf: required } }),
    };
  }

  private member(node: SchemaNode): JsonObject {
    if (node.kind === 'anydata') return {};
    const one = node.type ? valueSchema(node.type) : this.object(node);
    if (!hasEntries(node)) return { ...one, ...(node.defaults && { default: node.defaults[0] }) };
    // One entry stands for a list of one, and nothing for an empty list.
    const entry = this.define(`${node.name}-entry`, one);
    return { items: entry, if: { type: ['array', 'null'] }, else: entry };
  }
}

function spellingsOf(node: SchemaNode): string[] {
  const names = new Set([node.member, node.name, qualifiedName(node)]);
  return [...names].filter(name => lenientChildOf(node.parent!, name) === node);
}

function isRequired(node: SchemaNode): boolean {
  return isKey(node) || (node.kind === 'leaf' && node.mandatory === true && !node.when && node.cases.length === 0);
}

function descriptionOf({ description, type, units }: SchemaNode): string {
  return [description, type && `Type: ${describeType(type)}.`, units && `Units: ${units}.`].filter(Boolean).join(' ');
}

function valueSchema(type: LeafType): JsonObject {
  const alternatives = alternativesOf(type).map(plainSchema);
  return alternatives.length === 1 ? alternatives[0] : { anyOf: alternatives };
}

function plainSchema(type: LeafType): JsonObject {
  const { base, values = [] } = type;
  if (base === 'boolean') return { type: ['boolean', 'string'], pattern: BOOLEAN_TEXT };
  if (base === 'empty') return { enum: [null, '', [null]] };
  if (base === 'enumeration') return { enum: values.flatMap(withoutQuotes) };
  if (base === 'identityref') return { enum: [...new Set([...values, ...values.map(localName)])] };
  if (base === 'decimal64') return { type: ['number', 'string'], pattern: DECIMAL_TEXT, ...rangeSchema(type) };
  if (/^u?int/.test(base)) return { type: ['integer', 'string'], pattern: INTEGER_TEXT, ...rangeSchema(type) };
  if (addressFamilyOf(type)) return { type: 'string', allOf: type.patterns!.map(addressPattern) };
  // Text that looks like a number or a boolean needs no quotes.
  return { type: ['string', 'number', 'boolean'] };
}

function withoutQuotes(name: string): Json[] {
  return /^(true|false|-?(0|[1-9]\d*))$/.test(name) ? [name, JSON.parse(name) as Json] : [name];
}

/** Only these patterns are carried over: XML Schema's have parts that validators do not share, such as \p. */
function addressPattern(pattern: string): JsonObject {
  return { pattern: String.raw`^\s*(${pattern.replaceAll(String.raw`[\p{N}\p{L}]`, '.')})\s*$` };
}

function rangeSchema({ base, range = 'min..max' }: LeafType): JsonObject {
  const bits = Number(/^u?int(\d+)/.exec(base)?.[1] ?? 64);
  const [least, most] = base.startsWith('u') ? [0, 2 ** bits - 1] : [-(2 ** (bits - 1)), 2 ** (bits - 1) - 1];
  const numberOf = (text: string) => ({ min: least, max: most })[text.trim()] ?? Number(text);
  const parts = range.split('|').map(part => {
    const [minimum, maximum = minimum] = part.split('..').map(numberOf);
    return { minimum, maximum };
  });
  return parts.length === 1 ? parts[0] : { anyOf: parts };
}
