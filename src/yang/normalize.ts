// Checks the shape of JSON data against the schema, and gives it the one spelling that edits and diffs rely on.
import { quote } from '../support/errors.js';
import { isJsonObject, type Json } from '../support/json.js';
import { DataError, type ErrorTag } from './error.js';
import { localName, UnknownNodeError } from './nearest.js';
import { entryId, formatPath, nodeAt, stepToEntry, type Path } from './path.js';
import { childOf, choiceBetween, hasEntries, type Schema, type SchemaNode } from './schema.js';
import type { Tree, Value } from './tree.js';
import { alternativesOf, canonicalValue, jsonKindOf, textOf, valueFromText } from './values.js';
import { describeType, shownValue } from './wording.js';

export interface NormalizeOptions {
  /**
   * For what people type: a number, string or boolean is converted to the leaf's type, one entry stands for a list of
   * one, null for an empty container, and a module may be left out of a name or identity that is clear without it.
   */
  lenient?: boolean;
  /** Accepts "config false" nodes. */
  state?: boolean;
}

/** RFC 7950 §9.4 */
// eslint-disable-next-line no-control-regex
const NO_YANG_CHARACTER = /[\0-\x08\x0b\x0c\x0e-\x1f\p{Surrogate}\p{Noncharacter_Code_Point}]/u;

/**
 * Takes an object whose members are children of the node at "parent", as the body of a RESTCONF request is. Gives it
 * with canonical names and values, and keys first. Throws a DataError. Restrictions and constraints are left to libyang.
 */
export function normalize(schema: Schema, parent: Path, members: Json, options: NormalizeOptions = {}): Tree {
  return new Normalizer(options).members(nodeAt(schema, parent), parent, members);
}

const written = new WeakSet<Tree>();

/** Whether an instance with a conditional child came as a whole from a user's text, and not from an edit of the old one. */
export function isWritten(instance: Tree): boolean {
  return written.has(instance);
}

/** The annotations (RFC 7952) that a retrieval may add. They are dropped, so that what was read can be sent back. */
export function isMark(name: string, value: Json): boolean {
  const harmless = (marks: Json) => Object.keys(marks ?? {}).every(mark => /:(default|origin)$/.test(mark));
  return name.startsWith('@') && typeof value === 'object' && [value].flat().every(harmless);
}

function refusal(tag: ErrorTag, message: string, path: Path): DataError {
  return new DataError(tag, message, { path: path.length > 0 ? formatPath(path) : undefined });
}

/** The child of that name, in whichever module, unless there are several. */
export function lenientChildOf(parent: SchemaNode, name: string): SchemaNode | undefined {
  const exact = childOf(parent, name);
  if (exact) return exact;
  const namesakes = [...parent.children.values()].filter(child => child.name === name);
  return namesakes.length === 1 ? namesakes[0] : undefined;
}

class Normalizer {
  constructor(private readonly options: NormalizeOptions) {}

  members(node: SchemaNode, path: Path, value: Json, result: Tree = {}): Tree {
    const seen: SchemaNode[] = [];
    for (const [name, item] of Object.entries(this.object(node, path, value))) {
      if (isMark(name, item)) continue;
      const child = this.child(node, path, name);
      if (child.when) written.add(result);
      if (seen.includes(child)) throw refusal('bad-element', `${quote(child.name)} is given twice`, path);
      const normal = hasEntries(child) ? this.entries(child, path, item) : this.instance(child, path, item);
      if (hasEntries(child) && (normal as Value[]).length === 0) continue;
      checkCases(child, seen, path);
      seen.push(child);
      result[child.member] = normal;
    }
    return result;
  }

  private object(node: SchemaNode, path: Path, value: Json): Tree {
    if (isJsonObject(value)) return value;
    if (value === null && this.options.lenient) return {};
    const what = node.kind === 'list' ? `an entry of ${quote(node.name)}` : node.name ? quote(node.name) : 'the data';
    throw refusal('invalid-value', `${what} must be an object, not ${kindOf(value)}`, path);
  }

  private child(parent: SchemaNode, path: Path, name: string): SchemaNode {
    const node = (this.options.lenient ? lenientChildOf : childOf)(parent, name);
    if (!node) throw new UnknownNodeError(parent, name, formatPath(path));
    if (node.config || this.options.state) return node;
    throw refusal('invalid-value', `${quote(node.name)} is state data, which cannot be configured`, [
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
      throw refusal('invalid-value', `${quote(node.name)} must be an array, not ${kindOf(value)}`, [
        ...parent,
        { node },
      ]);
    }
    const unique = node.config && (node.kind === 'leaf-list' || node.keys.length > 0);
    const ids = new Set<string>();
    return (Array.isArray(value) ? value : value === null ? [] : [value]).map(item => {
      const entry = node.type ? this.scalar(node, parent, item) : this.entry(node, parent, item);
      if (ids.size < ids.add(entryId(node, entry)).size || !unique) return entry;
      const path = [...parent, node.secret ? { node } : stepToEntry(node, entry)];
      throw refusal('invalid-value', `this entry of ${quote(node.name)} is given twice`, path);
    });
  }

  private entry(node: SchemaNode, parent: Path, value: Json): Tree {
    const list = [...parent, { node }];
    const given = this.object(node, list, value);
    const keys: Tree = {};
    for (const key of node.keys) {
      const item = given[key] ?? given[`${node.module}:${key}`];
      if (item === undefined) {
        // A misspelt key is better reported as that.
        for (const name of Object.keys(given)) this.child(node, list, name);
        throw refusal('missing-element', `an entry of ${quote(node.name)} lacks its key ${quote(key)}`, list);
      }
      keys[key] = this.scalar(node.children.get(key)!, list, item);
    }
    return this.members(node, [...parent, stepToEntry(node, keys)], given, keys);
  }

  private scalar(node: SchemaNode, parent: Path, value: Json): Value {
    const refuse = (cause: string) => refusal('invalid-value', `${quote(node.name)} ${cause}`, [...parent, { node }]);
    const kinds = alternativesOf(node.type!).map(jsonKindOf);
    const empty = Array.isArray(value)
      ? value.length === 1 && value[0] === null
      : value === null && this.options.lenient;
    if (empty && kinds.includes('empty')) return [null];
    if (typeof value === 'string' && NO_YANG_CHARACTER.test(value)) throw refuse('holds a character that YANG forbids');
    if (typeof value !== 'object' && (this.options.lenient || kinds.some(kind => kind === typeof value))) {
      const normal = this.options.lenient ? valueAsMeant(node, value) : canonicalValue(node, value);
      if (!isMalformedNumber(node, normal)) return normal;
      const cause = `${shownValue(node, textOf(value))} is not valid: expected ${describeType(node.type!)}`;
      throw refusal('invalid-value', cause, [...parent, { node }]);
    }
    const wanted = [...new Set(kinds)].map(kind => (kind === 'empty' ? '[null]' : `a ${kind}`)).join(' or ');
    const given = typeof value === 'string' && !node.secret ? `the string ${shownValue(node, value)}` : kindOf(value);
    throw refuse(value === null ? 'has no value' : `must be ${wanted}, not ${given}`);
  }
}

/** libyang takes "-" for 0.0 and "0x10" for 16, and cannot say where 1e21 stood. */
function isMalformedNumber({ type }: SchemaNode, value: Value): boolean {
  if (typeof value === 'number') return !Number.isSafeInteger(value);
  return /^(u?int|decimal)/.test(type!.base) && !/^-?\d+(\.\d+)?$/.test(textOf(value));
}

function valueAsMeant(node: SchemaNode, value: string | number | boolean): Value {
  const types = alternativesOf(node.type!);
  if (types.length > 1 && typeof value !== 'string' && types.some(type => jsonKindOf(type) === typeof value))
    return value;
  const identities = types.flatMap(type => (type.base === 'identityref' ? type.values! : []));
  const namesakes = identities.filter(identity => localName(identity) === value);
  return valueFromText(node, namesakes.length === 1 ? namesakes[0] : textOf(value));
}

/** RFC 7950 §8.3.1 */
function checkCases(node: SchemaNode, siblings: SchemaNode[], path: Path): void {
  const rival = node.cases.length > 0 && siblings.find(sibling => choiceBetween(node, sibling));
  if (!rival) return;
  const cause = `are two cases of the choice ${quote(choiceBetween(node, rival))}: give one`;
  throw refusal('bad-element', `${quote(rival.name)} and ${quote(node.name)} ${cause}`, path);
}

function kindOf(value: Json): string {
  if (value === null) return 'null';
  return Array.isArray(value) ? 'an array' : typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}
