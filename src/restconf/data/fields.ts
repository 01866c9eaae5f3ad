// The query parameters "fields" and "depth", which prune the result of a GET (RFC 8040 §4.8.2, §4.8.3).
import { quote } from '../../support/errors.js';
import { childOf, isKey, type SchemaNode } from '../../yang/schema.js';
import { didYouMean } from '../../yang/suggestions.js';
import type { Tree, Value } from '../../yang/tree.js';
import { mapChildren, type Instance } from '../../yang/walk.js';
import { badRequest } from '../http/errors.js';
import type { Query } from '../http/query.js';

const MAX_DEPTH = 65535;

/** The selected children of a node, each either whole or with a selection of its own. */
export type Fields = Map<SchemaNode, Fields | 'whole'>;

/** Returns a function that applies "fields" and "depth". A list entry always keeps its keys, as valid data must. */
export function prunerFor(target: SchemaNode, query: Query): (instance: Instance) => Value {
  const depth = query.text('depth') === 'unbounded' ? undefined : query.positiveInteger('depth', MAX_DEPTH);
  const expression = query.text('fields');
  const fields = expression === undefined ? undefined : parseFields(target, expression);
  return instance => (fields ? selectFields(instance, fields, depth) : limitDepth(instance, depth));
}

function limitDepth(instance: Instance, depth: number | undefined): Value {
  if (depth === undefined) return instance.value;
  return mapChildren(instance, child => (depth > 1 || isKey(child.node) ? limitDepth(child, depth - 1) : undefined));
}

/** Depth counts from each selected node. An ancestor is kept only if a selected node exists below it. */
function selectFields(instance: Instance, fields: Fields, depth: number | undefined): Value {
  return mapChildren(instance, child => {
    const wanted = fields.get(child.node);
    if (wanted === 'whole' || isKey(child.node)) return limitDepth(child, depth);
    if (!wanted) return undefined;
    const selected = selectFields(child, wanted, depth) as Tree;
    return [...wanted.keys()].some(({ member }) => Object.hasOwn(selected, member)) ? selected : undefined;
  });
}

/**
 * Parses the value of "fields". It also accepts "a(b);c", which clients send although the RFC's grammar lacks it.
 * The recursion is bounded by the depth of the schema.
 */
export function parseFields(target: SchemaNode, text: string): Fields {
  const tokens = text.match(/[();/]|[^();/]+/g) ?? [];
  let next = 0;
  const accept = (punctuation: string) => {
    if (tokens[next] !== punctuation) return false;
    next++;
    return true;
  };
  const malformed = () => badRequest(`fields is malformed at character ${tokens.slice(0, next).join('').length + 1}`);

  const readList = (parent: SchemaNode, fields: Fields) => {
    do readPath(parent, fields);
    while (accept(';'));
  };
  const readPath = (parent: SchemaNode, fields: Fields) => {
    if (next === tokens.length || '();/'.includes(tokens[next])) throw malformed();
    const node = childNamed(parent, tokens[next++]);
    const earlier = fields.get(node);
    const below: Fields = earlier instanceof Map ? earlier : new Map();
    if (earlier !== 'whole') fields.set(node, below);
    if (accept('/')) {
      readPath(node, below);
    } else if (accept('(')) {
      readList(node, below);
      if (!accept(')')) throw malformed();
    } else {
      fields.set(node, 'whole');
    }
  };

  const fields: Fields = new Map();
  readList(target, fields);
  if (next < tokens.length) throw malformed();
  return fields;
}

function childNamed(parent: SchemaNode, name: string): SchemaNode {
  const node = childOf(parent, name);
  if (node) return node;
  throw badRequest(`fields names the unknown node ${quote(name)}${didYouMean(name, parent.children.keys())}`);
}
