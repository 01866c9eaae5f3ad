// Reads a JSON or YAML document into a tree. The schema guides the reading, so each scalar gets the type of its leaf.
import { quote } from '../support/errors.js';
import type { Json } from '../support/json.js';
import type { MistakeHandler } from '../yang/error.js';
import { lenientChildOf, normalize } from '../yang/normalize.js';
import { LineError, keyNodesOf, stepWithKeys } from '../yang/path.js';
import { hasEntries, type Schema, type SchemaNode } from '../yang/schema.js';
import { textOf, type Path, type Step } from '../yang/steps.js';
import { unknownNodeMessage } from '../yang/suggestions.js';
import type { Tree } from '../yang/tree.js';
import { alternativesOf } from '../yang/values.js';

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
 * With `onMistake`, an unknown or repeated member is reported to it and left out.
 */
export function readDocument(
  root: SchemaNode,
  document: Syntax,
  visit?: NodeVisitor,
  onMistake?: MistakeHandler,
): Json {
  const instance = (node: SchemaNode, path: Path, syntax: Syntax): Json => {
    if (syntax.kind === 'scalar') return node.type ? scalarForLeaf(node, syntax) : syntax.value;
    if (syntax.kind === 'array') return syntax.items().map(item => (item.kind === 'scalar' ? item.value : {}));
    if (node.type) return {};
    const tree: Tree = {};
    let previous: SchemaNode | undefined;
    for (const member of syntax.members()) {
      const { name, line, value } = member;
      const child = lenientChildOf(node, name);
      if (!child || Object.hasOwn(tree, child.member)) {
        const error = child
          ? new LineError('bad-element', `${quote(name)} is given twice`, line, path)
          : new LineError('unknown-element', unknownMemberMessage(node, member, previous), line, path);
        if (!onMistake) throw error;
        onMistake(error);
        continue;
      }
      previous = child;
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

/** Between YAML's braces a comma ends a value, so the rest of a password with a comma reads as a name without a value. */
function unknownMemberMessage(parent: SchemaNode, { name, value }: Member, previous: SchemaNode | undefined): string {
  const mayBeSecret =
    previous?.type && previous.secret && !parent.secret && value.kind === 'scalar' && value.value === null;
  if (!mayBeSecret) return unknownNodeMessage(parent, name);
  return `an unknown node follows ${quote(previous.name)}; quote a value that has a comma`;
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
  // In YAML 1.1, a leading zero makes a number octal, so its digits are not its value.
  if (/^[+-]?\d+(\.\d+)?$/.test(text) && Number(text) === value) return text.replace(/\.0+$/, '');
  return value.toLocaleString('en', { useGrouping: false, maximumFractionDigits: 20 });
}

export const scalarSyntax = (text: string): Syntax => ({ kind: 'scalar', line: 1, text, value: text });
export const arraySyntax = (items: Syntax[]): Syntax => ({ kind: 'array', line: 1, items: () => items });
export const objectSyntax = (members: Member[] = []): Syntax => ({ kind: 'object', line: 1, members: () => members });

/**
 * Returns a tree that holds only this value at this path, with the keys of the list entries above it. The value is read
 * as leniently as a configuration file. Throws a DataError.
 */
export function fragmentAt(schema: Schema, path: Path, value: Syntax): Tree {
  const document = path.reduceRight(
    (inner, step) => objectSyntax([{ name: step.node.member, line: 1, value: withKeys(step, inner) }]),
    value,
  );
  return normalize(schema, [], readDocument(schema.root, document), { lenient: true });
}

/** Adds the keys from the path to a list entry that does not give them itself. */
function withKeys({ node, keys }: Step, entry: Syntax): Syntax {
  if (!keys || entry.kind !== 'object') return entry;
  const given = entry.members();
  const all = node.keys.map((name, index) => ({ name, line: 1, value: scalarSyntax(keys[index]!) }));
  return objectSyntax([...all.filter(key => !given.some(({ name }) => name === key.name)), ...given]);
}
