// Builds paths to data nodes from the schema, and parses them from the instance identifiers of RFC 7951 §6.11. The path
// functions that the console also needs are in steps.ts.
import { quote } from '../support/errors.js';
import { DataError, type ErrorInfo, type ErrorTag } from './error.js';
import { childOf, hasEntries, type Schema, type SchemaNode } from './schema.js';
import { formatPath, textOf, type Path, type Step } from './steps.js';
import { UnknownNodeError } from './suggestions.js';
import { valueFromText } from './values.js';

export function nodeAt(schema: Schema, path: Path): SchemaNode {
  return path.at(-1)?.node ?? schema.root;
}

export function isWholeList(path: Path): boolean {
  const step = path.at(-1);
  return step !== undefined && hasEntries(step.node) && !step.keys;
}

/** The leaves that identify an entry: the keys of a list, or the leaf-list itself. */
export function keyNodesOf(node: SchemaNode): SchemaNode[] {
  return node.kind === 'leaf-list' ? [node] : node.keys.map(key => node.children.get(key)!);
}

/** Builds the step to an entry from keys that a user wrote, converting them to canonical form. */
export function stepWithKeys(node: SchemaNode, texts: readonly (string | undefined)[]): Step {
  const canonical = (key: SchemaNode, text?: string) => (text === undefined ? text : textOf(valueFromText(key, text)));
  return { node, keys: keyNodesOf(node).map((key, index) => canonical(key, texts[index])) };
}

/**
 * The longest prefix of a path that is a valid instance-identifier. It ends before the first list step that lacks a
 * key, or that has a key with both kinds of quote.
 */
export function expressiblePart(path: Path): Path {
  const fits = (key?: string) => key !== undefined && !(key.includes("'") && key.includes('"'));
  const end = path.findIndex(({ node, keys }) => hasEntries(node) && !keys?.every(fits));
  return end < 0 ? path : path.slice(0, end);
}

const LITERAL = `'[^']*'|"[^"]*"`;
const STEP = /\s*\/\s*([\w.:-]+)/y;
const PREDICATE = new RegExp(
  `\\s*\\[\\s*([\\w.:-]+)\\s*=\\s*(${LITERAL}|\\$USER|concat\\((?:(?:${LITERAL})\\s*(?:,\\s*)?)+\\))\\s*\\]`,
  'y',
);

/**
 * Parses an instance identifier, or throws a DataError. As in NACM rules, any key may be omitted, the path may start at
 * an rpc or a notification, and a key may be $USER if `user` is given.
 */
export function parsePath(schema: Schema, source: string, user?: string): Path {
  const text = source.trim();
  const path: Step[] = [];
  let at = text === '/' ? 1 : 0;
  const take = (pattern: RegExp) => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  for (let step; (step = take(STEP));) {
    const node = nodeAfter(schema, path, step[1]);
    const keys: string[] = [];
    for (let predicate; (predicate = take(PREDICATE));)
      keys[keyIndex(node, predicate[1])] = evaluate(predicate[2], user);
    path.push(keys.length > 0 ? stepWithKeys(node, keys) : { node });
  }
  if (at === text.length && at > 0) return path;
  throw new DataError('invalid-value', `the path ${quote(text)} is malformed at character ${at + 1}`);
}

function nodeAfter(schema: Schema, path: Path, name: string): SchemaNode {
  const parent = nodeAt(schema, path);
  const other = path.length === 0 ? (schema.rpcs.get(name) ?? schema.notifications.get(name)) : undefined;
  const node = childOf(parent, name) ?? other;
  if (!node) throw new UnknownNodeError(parent, name, formatPath(path));
  return node;
}

function keyIndex(node: SchemaNode, name: string): number {
  const index = node.kind === 'leaf-list' && name === '.' ? 0 : node.keys.indexOf(childOf(node, name)?.member ?? '');
  if (index < 0) throw new DataError('invalid-value', `${quote(name)} is not a key of ${quote(node.name)}`);
  return index;
}

function evaluate(expression: string, user?: string): string {
  if (expression === '$USER') {
    if (user === undefined) throw new DataError('invalid-value', '$USER has a value only in the rules of NACM');
    return user;
  }
  return [...expression.matchAll(new RegExp(LITERAL, 'g'))].map(([part]) => part.slice(1, -1)).join('');
}

/** An error at a line of a document, such as an unknown name. Its path is that of the nearest known node. */
export class LineError extends DataError {
  constructor(
    tag: ErrorTag,
    message: string,
    readonly line: number,
    path: Path,
    info?: ErrorInfo,
  ) {
    super(tag, message, { path: path.length > 0 ? formatPath(path) : undefined, info });
  }
}

const NAME_OR_LITERAL = /'[^']*'|"[^"]*"|([/[]\s*)(?:([A-Za-z_][\w.-]*):)?([A-Za-z_][\w.-]*)/g;

/** Rewrites the names of the steps and keys in an instance identifier, and leaves its values alone. */
export function mapPathNames(
  path: string,
  rename: (prefix: string | undefined, name: string, isStep: boolean) => string,
): string {
  return path.replace(NAME_OR_LITERAL, (literal, mark?: string, prefix?: string, name = '') =>
    mark ? mark + rename(prefix, name, mark.startsWith('/')) : literal,
  );
}
