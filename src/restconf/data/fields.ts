// The query parameter "fields" (RFC 8040 §4.8.3).
import { quote } from '../../support/errors.js';
import { suggestion } from '../../yang/nearest.js';
import { childOf, type SchemaNode } from '../../yang/schema.js';
import { badRequest } from '../http/error.js';

/** The children that are selected, each as a whole or in part. */
export type Fields = Map<SchemaNode, Fields | 'whole'>;

/** It also takes "a(b);c", which the RFC's grammar lacks and clients send. The schema bounds the recursion. */
export function parseFields(target: SchemaNode, text: string): Fields {
  const tokens = text.match(/[();/]|[^();/]+/g) ?? [];
  let at = 0;
  const take = (mark: string) => tokens[at] === mark && ++at > 0;
  const malformed = () => badRequest(`fields is malformed at character ${tokens.slice(0, at).join('').length + 1}`);

  const readList = (parent: SchemaNode, fields: Fields) => {
    do readPath(parent, fields);
    while (take(';'));
  };
  const readPath = (parent: SchemaNode, fields: Fields) => {
    if (at === tokens.length || '();/'.includes(tokens[at])) throw malformed();
    const node = childNamed(parent, tokens[at++]);
    const known = fields.get(node);
    const below: Fields = known instanceof Map ? known : new Map();
    if (known !== 'whole') fields.set(node, below);
    if (take('/')) readPath(node, below);
    else if (take('(')) {
      readList(node, below);
      if (!take(')')) throw malformed();
    } else fields.set(node, 'whole');
  };

  const fields: Fields = new Map();
  readList(target, fields);
  if (at < tokens.length) throw malformed();
  return fields;
}

function childNamed(parent: SchemaNode, name: string): SchemaNode {
  const node = childOf(parent, name);
  if (node) return node;
  throw badRequest(`fields names the unknown node ${quote(name)}${suggestion(name, parent.children.keys())}`);
}
