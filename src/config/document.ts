// JSON and YAML documents, read along the schema, so that each scalar is taken as what its leaf wants.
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

/** "text" is a scalar as it was typed. Children are made on demand, since YAML's aliases may form a cycle. */
export type Syntax = { line: number } & (
  | { kind: 'scalar'; value: string | number | boolean | null; text: string }
  | { kind: 'array'; items(): Syntax[] }
  | { kind: 'object'; members(): Member[] }
);

/** Hears of each node and its line. */
export type Visit = (path: Path, line: number) => void;

/** The names under which RESTCONF and NETCONF wrap a datastore. */
export const WRAPPERS = ['ietf-restconf:data', 'data', 'config', 'rpc-reply'];

const BOOLEAN_WORDS: Record<string, boolean> = { yes: true, on: true, no: false, off: false };

/** Not normalized. Whatever has the wrong shape keeps it, for normalize to report. */
export function readDocument(root: SchemaNode, document: Syntax, visit?: Visit): Json {
  const instance = (node: SchemaNode, path: Path, syntax: Syntax): Json => {
    if (syntax.kind === 'scalar') return node.type ? asMeant(node, syntax) : syntax.value;
    if (syntax.kind === 'array') return syntax.items().map(item => (item.kind === 'scalar' ? item.value : {}));
    if (node.type) return {};
    const tree: Tree = {};
    for (const { name, line, value } of syntax.members()) {
      const child = lenientChildOf(node, name);
      if (!child) throw new LineError('unknown-element', unknownNode(node, name), line, path);
      if (Object.hasOwn(tree, child.member))
        throw new LineError('bad-element', `${quote(name)} is given twice`, line, path);
      const own = [...path, { node: child }];
      visit?.(own, line);
      tree[child.member] = hasEntries(child) ? entries(child, path, value) : instance(child, own, value);
    }
    return tree;
  };

  const entries = (node: SchemaNode, parent: Path, syntax: Syntax): Json => {
    if (syntax.kind === 'scalar' && syntax.value === null) return [];
    return (syntax.kind === 'array' ? syntax.items() : [syntax]).map(item => {
      // Only a message or a visitor needs the path of a value.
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
    return syntax?.kind === 'scalar' && syntax.value !== null ? textOf(asMeant(key, syntax)) : undefined;
  };
  return stepWithKeys(node, keyNodesOf(node).map(keyText));
}

/** The name 007 keeps its zeros, and a 64-bit number its digits. */
function asMeant(leaf: SchemaNode, { value, text }: Syntax & { kind: 'scalar' }): Json {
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
