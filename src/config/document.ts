// Reads a JSON or YAML document into a tree. The schema guides the reading, so each scalar gets the type of its leaf.
import { quote } from '../support/errors.js';
import type { Json } from '../support/json.js';
import { LineError } from '../yang/line-error.js';
import { unknownNode } from '../yang/nearest.js';
import { lenientChildOf } from '../yang/normalize.js';
import { keyNodesOf, stepWithKeys, type Path, type Step } from '../yang/path.js';
import { hasEntries, type SchemaNode } from '../yang/schema.js';
import type { Tree } from '../yang/tree.js';
import { alternativesOf, textOf } from '../yang/values.js';

export interface Member {
  name: string;
  line: number;
  value: Syntax;
}

/**
 * A parsed JSON or YAML value with its line. "text" is a scalar exactly as it was typed. Children are built on demand,
 * because YAML aliases may form a cycle.
 */
export type Syntax = { line: number } & (
  | { kind: 'scalar'; value: string | number | boolean | null; text: string }
  | { kind: 'array'; items(): Syntax[] }
  | { kind: 'object'; members(): Member[] }
);

/** A callback that is given the path and the line of each node. */
export type NodeVisitor = (path: Path, line: number) => void;

/** The names under which RESTCONF and NETCONF wrap a datastore. */
export const WRAPPERS = ['ietf-restconf:data', 'data', 'config', 'rpc-reply'];

const BOOLEAN_WORDS: Record<string, boolean> = { yes: true, on: true, no: false, off: false };

/**
 * Returns the document's data, not yet normalized. A value of the wrong shape is kept, so that normalize can report it.
 */
export function readDocument(root: SchemaNode, document: Syntax, visit?: NodeVisitor): Json {
  const instance = (node: SchemaNode, path: Path, syntax: Syntax): Json => {
    if (syntax.kind === 'scalar') return node.type ? scalarForLeaf(node, syntax) : syntax.value;
    if (syntax.kind === 'array') return syntax.items().map(item => (item.kind === 'scalar' ? item.value : {}));
    if (node.type) return {};
    const tree: Tree = {};
    for (const { name, line, value } of syntax.members()) {
      const child = lenientChildOf(node, name);
      if (!child) throw new LineError('unknown-element', unknownNode(node, name), line, path);
      if (Object.hasOwn(tree, child.member))
        throw new LineError('bad-element', `${quote(name)} is given twice`, line, path);
      const childPath = [...path, { node: child }];
      visit?.(childPath, line);
      tree[child.member] = hasEntries(child) ? entries(child, path, value) : instance(child, childPath, value);
    }
    return tree;
  };

  const entries = (node: SchemaNode, parent: Path, syntax: Syntax): Json => {
    if (syntax.kind === 'scalar' && syntax.value === null) return [];
    return (syntax.kind === 'array' ? syntax.items() : [syntax]).map(item => {
      // Only a visitor needs the path of a leaf-list entry, so do not build it otherwise.
      const path = node.type && !visit ? parent : [...parent, stepTo(node, item)];
      visit?.(path, item.line);
      return instance(node, path, item);
    });
  };

  const [only, ...others] = document.kind === 'object' ? document.members() : [];
  return instance(root, [], only && others.length === 0 && WRAPPERS.includes(only.name) ? only.value : document);
}

function stepTo(node: SchemaNode, entry: Syntax): Step {
  const members = entry.kind === 'object' ? entry.members() : [];
  const keyText = (key: SchemaNode) => {
    const syntax = key === node ? entry : members.find(({ name }) => lenientChildOf(node, name) === key)?.value;
    return syntax?.kind === 'scalar' && syntax.value !== null ? textOf(scalarForLeaf(key, syntax)) : undefined;
  };
  return stepWithKeys(node, keyNodesOf(node).map(keyText));
}

/**
 * Converts a scalar to suit its leaf's type: the name 007 keeps its zeros, and a 64-bit number keeps all its digits.
 */
function scalarForLeaf(leaf: SchemaNode, { value, text }: Syntax & { kind: 'scalar' }): Json {
  const bases = alternativesOf(leaf.type!).map(type => type.base);
  if (value === null) return null;
  if (bases.includes('string')) return text;
  if (typeof value === 'string') {
    const word = value.toLowerCase();
    return bases.includes('boolean') && Object.hasOwn(BOOLEAN_WORDS, word) ? BOOLEAN_WORDS[word] : value;
  }
  if (bases.every(base => base === 'binary' || base === 'enumeration')) return text;
  if (typeof value === 'boolean') return value;
  if (/^[+-]?\d+(\.\d+)?$/.test(text)) return text.replace(/\.0+$/, '');
  return value.toLocaleString('en', { useGrouping: false, maximumFractionDigits: 20 });
}
