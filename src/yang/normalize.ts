// Checks the shape of JSON data against the schema, and converts it to the canonical form that edits and diffs rely on.
import { quote } from '../support/errors.js';
import { isJsonObject, type Json } from '../support/json.js';
import { DataError, skippingMistake, type ErrorTag, type MistakeHandler } from './error.js';
import { nodeAt } from './path.js';
import {
  childOf,
  choiceBetween,
  hasEntries,
  localName,
  type LeafType,
  type Schema,
  type SchemaNode,
} from './schema.js';
import { entryId, formatPath, stepToEntry, textOf, type Path } from './steps.js';
import { UnknownNodeError } from './suggestions.js';
import type { Tree, Value } from './tree.js';
import { describeType, quoteValue } from './type-text.js';
import { alternativesOf, canonicalValue, fitsType, jsonKindOf, valueFromText } from './values.js';

export interface NormalizeOptions {
  /**
   * Accepts input as people type it. A number, string or boolean is converted to the leaf's type, a single entry stands
   * for a list of one, null stands for an empty container, and an unambiguous name or identity needs no module.
   */
  lenient?: boolean;
  /** In XML, guesses the module of a prefix that a value uses without declaring it. */
  guessPrefixes?: boolean;
  /** Accepts "config false" nodes. */
  state?: boolean;
  /** If given, a faulty member or entry is reported to it and left out. */
  onMistake?: MistakeHandler;
}

/** Matches the characters that a YANG string may not contain (RFC 7950 §9.4). */
// eslint-disable-next-line no-control-regex
const FORBIDDEN_CHARACTER = /[\0-\x08\x0b\x0c\x0e-\x1f\p{Surrogate}\p{Noncharacter_Code_Point}]/u;

/**
 * Normalizes an object whose members are children of the node at `parent`, such as the body of a request. The result
 * has canonical names and values, with list keys first. Throws a DataError if the shape is wrong. Ranges, patterns and
 * other constraints are left to libyang.
 */
export function normalize(schema: Schema, parent: Path, members: Json, options: NormalizeOptions = {}): Tree {
  return new Normalizer(options).members(nodeAt(schema, parent), parent, members);
}

const fromInput = new WeakSet<Tree>();

/**
 * Whether this object came whole from a user's input, as opposed to being an edited copy of the old one. It is tracked
 * only for objects that have a child with a "when" condition.
 */
export function isFromInput(instance: Tree): boolean {
  return fromInput.has(instance);
}

/**
 * Whether a member is an annotation (RFC 7952) that a read adds. These are dropped, so output can be sent back as
 * input.
 */
export function isReadAnnotation(name: string, value: Json): boolean {
  const harmless = (annotations: Json) =>
    Object.keys(annotations ?? {}).every(annotation => /:(default|origin)$/.test(annotation));
  return name.startsWith('@') && typeof value === 'object' && [value].flat().every(harmless);
}

function errorAt(tag: ErrorTag, message: string, path: Path, element?: string): DataError {
  const info = element === undefined ? undefined : { 'bad-element': element };
  return new DataError(tag, message, { path: path.length > 0 ? formatPath(path) : undefined, info });
}

/** Finds a child by name, even without its module, provided that only one child has that name. */
export function lenientChildOf(parent: SchemaNode, name: string): SchemaNode | undefined {
  const exact = childOf(parent, name);
  if (exact) return exact;
  const matches = [...parent.children.values()].filter(child => child.name === name);
  return matches.length === 1 ? matches[0] : undefined;
}

class Normalizer {
  constructor(private readonly options: NormalizeOptions) {}

  members(node: SchemaNode, path: Path, value: Json, result: Tree = {}): Tree {
    const seen: SchemaNode[] = [];
    const add = (name: string, item: Json) => {
      const child = this.child(node, path, name);
      if (child.when) fromInput.add(result);
      if (seen.includes(child)) throw errorAt('bad-element', `${quote(child.name)} is given twice`, path, child.name);
      const normal = hasEntries(child) ? this.entries(child, path, item) : this.instance(child, path, item);
      if (hasEntries(child) && (normal as Value[]).length === 0) return;
      checkCases(child, seen, path);
      seen.push(child);
      result[child.member] = normal;
    };
    for (const [name, item] of Object.entries(this.object(node, path, value)))
      if (!isReadAnnotation(name, item)) skippingMistake(this.options.onMistake, () => add(name, item));
    return result;
  }

  private object(node: SchemaNode, path: Path, value: Json): Tree {
    if (isJsonObject(value)) return value;
    if (value === null && this.options.lenient) return {};
    const what = node.kind === 'list' ? `an entry of ${quote(node.name)}` : node.name ? quote(node.name) : 'the data';
    throw errorAt('invalid-value', `${what} must be an object, not ${kindOf(value)}`, path);
  }

  private child(parent: SchemaNode, path: Path, name: string): SchemaNode {
    const node = (this.options.lenient ? lenientChildOf : childOf)(parent, name);
    if (!node) throw new UnknownNodeError(parent, name, formatPath(path));
    if (node.config || this.options.state) return node;
    throw errorAt('invalid-value', `${quote(node.name)} is state data, which cannot be configured`, [
      ...path,
      { node },
    ]);
  }

  private instance(node: SchemaNode, parent: Path, value: Json): Value {
    if (node.type) return this.scalar(node, parent, value);
    return node.kind === 'anydata' ? value : this.members(node, [...parent, { node }], value);
  }

  private entries(node: SchemaNode, parent: Path, value: Json): Value[] {
    if (!Array.isArray(value) && !this.options.lenient) {
      throw errorAt('invalid-value', `${quote(node.name)} must be an array, not ${kindOf(value)}`, [
        ...parent,
        { node },
      ]);
    }
    const unique = node.config && (node.kind === 'leaf-list' || node.keys.length > 0);
    const ids = new Set<string>();
    const read = (item: Json) => {
      const entry = node.type ? this.scalar(node, parent, item) : this.entry(node, parent, item);
      const id = entryId(node, entry);
      const isDuplicate = unique && ids.has(id);
      ids.add(id);
      if (!isDuplicate) return entry;
      const path = [...parent, node.secret ? { node } : stepToEntry(node, entry)];
      throw errorAt('invalid-value', `this entry of ${quote(node.name)} is given twice`, path);
    };
    return (Array.isArray(value) ? value : value === null ? [] : [value])
      .map(item => skippingMistake(this.options.onMistake, () => read(item)))
      .filter(entry => entry !== undefined);
  }

  private entry(node: SchemaNode, parent: Path, value: Json): Tree {
    const list = [...parent, { node }];
    const given = this.object(node, list, value);
    const keys: Tree = {};
    for (const key of node.keys) {
      const item = given[key] ?? given[`${node.module}:${key}`];
      if (item === undefined) {
        // If the key is only misspelt, the error about the unknown name is more helpful.
        for (const name of Object.keys(given)) this.child(node, list, name);
        throw errorAt('missing-element', `an entry of ${quote(node.name)} lacks its key ${quote(key)}`, list, key);
      }
      keys[key] = this.scalar(node.children.get(key)!, list, item);
    }
    return this.members(node, [...parent, stepToEntry(node, keys)], given, keys);
  }

  private scalar(node: SchemaNode, parent: Path, value: Json): Value {
    const refuse = (cause: string) => errorAt('invalid-value', `${quote(node.name)} ${cause}`, [...parent, { node }]);
    const kinds = alternativesOf(node.type!).map(jsonKindOf);
    const empty = Array.isArray(value)
      ? value.length === 1 && value[0] === null
      : value === null && this.options.lenient;
    if (empty && kinds.includes('empty')) return [null];
    if (typeof value === 'string' && FORBIDDEN_CHARACTER.test(value))
      throw refuse('holds a character that YANG forbids');
    if (typeof value !== 'object' && (this.options.lenient || kinds.some(kind => kind === typeof value))) {
      const normal = this.options.lenient ? coerceValue(node, value) : canonicalValue(node, value);
      if (!isMalformedNumber(node, normal)) return normal;
      const cause = `${quoteValue(node, textOf(value))} is not valid: expected ${describeType(node.type!)}`;
      throw errorAt('invalid-value', cause, [...parent, { node }]);
    }
    const wanted = [...new Set(kinds)].map(kind => (kind === 'empty' ? '[null]' : `a ${kind}`)).join(' or ');
    const given = typeof value === 'string' && !node.secret ? `the string ${quoteValue(node, value)}` : kindOf(value);
    throw refuse(value === null ? 'has no value' : `must be ${wanted}, not ${given}`);
  }
}

/** These are checked here because libyang reads "-" as 0.0 and "0x10" as 16, and gives no location for 1e21. */
function isMalformedNumber({ type }: SchemaNode, value: Value): boolean {
  if (typeof value === 'number') return !Number.isSafeInteger(value);
  return /^(u?int|decimal)/.test(type!.base) && !/^-?\d+(\.\d+)?$/.test(textOf(value));
}

/** Converts a value that a person typed to the leaf's type, and adds the module to an unambiguous identity. */
function coerceValue(node: SchemaNode, value: string | number | boolean): Value {
  const types = alternativesOf(node.type!);
  const takesAsIs = (type: LeafType) => jsonKindOf(type) === typeof value && fitsType(type, textOf(value), node.module);
  if (types.length > 1 && typeof value !== 'string' && types.some(takesAsIs)) return value;
  const identities = types.flatMap(type => (type.base === 'identityref' ? type.values! : []));
  const matches = identities.filter(identity => localName(identity) === value);
  return valueFromText(node, matches.length === 1 ? matches[0] : textOf(value));
}

/** Refuses data from two cases of one choice (RFC 7950 §8.3.1). */
function checkCases(node: SchemaNode, siblings: SchemaNode[], path: Path): void {
  const conflicting = node.cases.length > 0 && siblings.find(sibling => choiceBetween(node, sibling));
  if (!conflicting) return;
  const cause = `are two cases of the choice ${quote(choiceBetween(node, conflicting))}: give one`;
  throw errorAt('bad-element', `${quote(conflicting.name)} and ${quote(node.name)} ${cause}`, path, node.name);
}

function kindOf(value: Json): string {
  if (value === null) return 'null';
  return Array.isArray(value) ? 'an array' : typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}
