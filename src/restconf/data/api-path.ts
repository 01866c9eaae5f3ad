// Parses the paths in RESTCONF URLs (RFC 8040 §3.5.3), and the positions of list entries that refer to such paths.
import { quote } from '../../support/errors.js';
import type { Position } from '../../yang/edit.js';
import { isWholeList, keyNodesOf, nodeAt, stepWithKeys } from '../../yang/path.js';
import { childOf, type Schema } from '../../yang/schema.js';
import { formatPath, type Path, type Step } from '../../yang/steps.js';
import { UnknownNodeError } from '../../yang/suggestions.js';
import { badRequest, notFound } from '../http/errors.js';
import { percentDecode, splitOnce } from '../http/query.js';

export const INSERT_POSITIONS = ['first', 'last', 'before', 'after'] as const;

const SLASH_IN_VALUE = 'nothing lies below a value: write a slash in it as %2F';

/** Parses "/a:b/list=k1,k2/leaf", relative to "base". Only the last step may be a whole list. */
export function parseApiPath(schema: Schema, text: string, base: Path = []): Path {
  const path = [...base];
  const relative = text.replace(/^\//, '');
  for (const segment of relative === '' ? [] : relative.split('/')) {
    requireOneInstance(path);
    if (path.at(-1)?.keys && nodeAt(schema, path).type) throw notFound(SLASH_IN_VALUE, formatPath(path));
    path.push(parseStep(schema, path, segment));
  }
  return path;
}

function parseStep(schema: Schema, parent: Path, segment: string): Step {
  const [encodedName, keys] = splitOnce(segment, '=');
  const name = percentDecode(encodedName);
  if (name === '') throw badRequest('the path has a step without a name');
  const node = childOf(nodeAt(schema, parent), name);
  if (!node) throw new UnknownNodeError(nodeAt(schema, parent), name, formatPath(parent));
  if (keys === undefined) return { node };
  const texts = keys.split(',').map(percentDecode);
  const wanted = keyNodesOf(node).map(key => key.name);
  if (texts.length === wanted.length) return stepWithKeys(node, texts);
  const takes = wanted.length === 0 ? 'no keys' : `${wanted.join(',')} after "=", with a comma in a value as %2C`;
  throw badRequest(`${quote(node.name)} takes ${takes}`, formatPath([...parent, { node }]));
}

/** Throws if the path names a whole list instead of one of its entries. */
export function requireOneInstance(path: Path): void {
  if (!isWholeList(path)) return;
  const { node } = path.at(-1)!;
  const keys = keyNodesOf(node).map(key => key.name.toUpperCase());
  const hint = keys.length > 0 ? `name one, as in ${node.name}=${keys.join(',')}` : 'they have no keys to name one by';
  throw badRequest(`${quote(node.name)} has entries: ${hint}`, formatPath(path));
}

/** Accepts an absolute point, as RFC 8072 defines it, and one relative to the target resource, as in its examples. */
export function parsePoint(schema: Schema, text: string, base: Path = []): Path {
  const point = text.replace(/^\/restconf\/data(?=\/)/, '');
  const isAbsolute = schema.root.children.has(percentDecode(/^\/?([^/=]*)/.exec(point)![1]));
  return parseApiPath(schema, point, isAbsolute ? [] : base);
}

/** Combines "insert" and "point", and checks that they fit each other (RFC 8040 §4.8.5, §4.8.6). */
export function positionOf(insert: Position['insert'] | undefined, point: Path | undefined): Position | undefined {
  const isRelative = insert === 'before' || insert === 'after';
  if (isRelative && !point) throw badRequest(`"${insert}" needs a point`);
  if (point && !isRelative) throw badRequest('a point goes with "before" or "after" only');
  return insert && { insert, point };
}
