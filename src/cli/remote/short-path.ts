// Parses and formats the short paths that operators type, such as resource=net/pid=east.
import { InputError, quote } from '../../support/errors.js';
import { spellingHint } from '../../support/spelling.js';
import { lenientChildOf } from '../../yang/normalize.js';
import { isWholeList, keyNodesOf, nodeAt, parsePath, stepWithKeys } from '../../yang/path.js';
import { hasEntries, qualifiedName, type Schema, type SchemaNode } from '../../yang/schema.js';
import { getAt, stepToEntry, type Path, type Step } from '../../yang/steps.js';
import { didYouMean } from '../../yang/suggestions.js';
import type { Tree, Value } from '../../yang/tree.js';

/** Short paths are relative to this node, unless they name a top-level one. */
export const ALTO_SERVER = '/ietf-alto:alto/alto-server';

/** A slash inside quotes or brackets is part of a key. */
const SEGMENT = /(?:\[(?:'[^']*'|"[^"]*"|[^\]])*\]|(?<=[=,])(?:'[^']*'|"[^"]*")|[^/])+/g;
const KEY = /,('[^']*'(?=,|$)|"[^"]*"(?=,|$)|[^,]*)/g;
const PREDICATE = /\[\s*(?:([\w.:-]+)\s*=\s*)?('[^']*'|"[^"]*"|[^\]]*?)\s*\]/g;

/**
 * Resolves a short path. If a name matches several nodes at the same depth, the one with the most ancestors present in
 * the configuration wins. Without a configuration, the result is a schema path, which needs no keys.
 */
export function parseShortPath(schema: Schema, text: string, config?: Tree): Path {
  return resolve(schema, text, { config, skipsState: false });
}

/** Resolves the path of an edit. A setting such as "format" must not be taken for the state leaf of the same name. */
export function parseConfigPath(schema: Schema, text: string, config: Tree): Path {
  const path = parseShortPath(schema, text, config);
  if (path.every(({ node }) => node.config)) return path;
  try {
    return resolve(schema, text, { config, skipsState: true });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${formatShortPath(path)} is state data, which cannot be changed`);
  }
}

interface Search {
  config: Tree | undefined;
  skipsState: boolean;
}

function resolve(schema: Schema, text: string, search: Search): Path {
  const { config } = search;
  const segments = text.replace(/^\/restconf\/data(?=\/|$)/, '').match(SEGMENT) ?? [];
  let path: Path = [];
  for (let at = 0; at < segments.length; at++) {
    if (config && isWholeList(path)) throw missingKeysError(nodeAt(schema, path));
    const [, name, selector] = /^([^=[]*)(.*)$/s.exec(segments[at])!;
    const candidate = findDescendant(schema, path, name, search);
    const node = nodeAt(schema, candidate);
    const following = segments.slice(at + 1);
    const keysFollow = !selector && hasEntries(node) && following.length > 0 && config !== undefined;
    // A leaf-list entry has no children, so the rest of the text is its value. This lets an IP prefix keep its slash.
    const taken = node.kind === 'leaf-list' ? following.length : keysFollow ? 1 : 0;
    const keys = (keysFollow ? '=' : '') + [selector || [], following.slice(0, taken)].flat().join('/');
    path = [...candidate.slice(0, -1), keys ? stepTo(node, keys) : { node }];
    at += taken;
  }
  return path;
}

/** Says which entry on the path the configuration lacks, and suggests a similar one. Undefined if it has them all. */
export function describeMissingEntry(path: Path, config: Tree): string | undefined {
  const upTo = (depth: number) => path.slice(0, depth + 1);
  const depth = path.findIndex(({ node, keys }, at) => node.config && keys && getAt(config, upTo(at)) === undefined);
  if (depth < 0) return undefined;
  const { node, keys = [] } = path[depth];
  const entries = (getAt(config, upTo(depth).with(depth, { node })) ?? []) as Value[];
  const names = entries.map(entry => stepToEntry(node, entry).keys!.join(','));
  return `${formatShortPath(upTo(depth))}: the entry does not exist${spellingHint(keys.join(','), names)}`;
}

/** Formats a path so that parseShortPath reads it back. */
export function formatShortPath(path: Path): string {
  const start = path.length > 2 && `/${path[0].node.member}/${path[1].node.member}` === ALTO_SERVER ? 2 : 0;
  const segments = path.map(({ node, keys }, depth) => {
    const name = lenientChildOf(node.parent!, node.name) === node ? node.name : node.member;
    const shadowed = depth === start && start > 0 && lenientChildOf(path[0].node.parent!, name);
    const special = node.kind === 'leaf-list' ? /[%,'"[\p{Cc}]|^\/|\/(?=\/|$)/gu : /[%,'"[/\p{Cc}]/gu;
    const values = keys?.map(key => key?.replace(special, percentEncoded) ?? '').join(',');
    return (shadowed ? `${path[1].node.name}/` : '') + (keys ? `${name}=${values}` : name);
  });
  return segments.slice(start).join('/') || '/';
}

/** Converts an instance identifier to a short path, or returns it unchanged if it does not parse. */
export function shortenIdentifier(schema: Schema, identifier: string): string {
  try {
    return formatShortPath(parsePath(schema, identifier));
  } catch {
    return identifier;
  }
}

const percentEncoded = (character: string) => (character === "'" ? '%27' : encodeURIComponent(character));

/** Finds the nearest node with this name below "from". If there is none, or more than one, the error says so. */
function findDescendant(schema: Schema, from: Path, name: string, { config, skipsState }: Search): Path {
  const isNamed = (candidate: Path) => {
    const node = nodeAt(schema, candidate);
    return (node.config || !skipsState) && (node.name === name || qualifiedName(node) === name);
  };
  const seen: Path[] = [];
  for (const level of levelsBelow(schema, from, config === undefined)) {
    const candidates = mostPresent(level.filter(isNamed), config);
    if (candidates.length === 1) return candidates[0];
    if (candidates.length > 1)
      throw new InputError(`${quote(name)} may mean:\n  ${candidates.map(formatShortPath).join('\n  ')}`);
    seen.push(...level);
  }
  // The node may be inside a list. In that case the user must name an entry.
  const insideList = [...levelsBelow(schema, from, true)].flat().find(isNamed);
  if (insideList) throw missingKeysError(insideList.slice(from.length).find(({ node }) => hasEntries(node))!.node);
  const place = from.length > 0 ? ` in ${formatShortPath(from)}` : '';
  const names = seen.map(candidate => nodeAt(schema, candidate).name);
  const hint = entryHint(name, seen, config) || didYouMean(name, names) || '; "altod schema" shows what there is';
  throw new InputError(`there is no node ${quote(name)}${place}${hint}`);
}

/** The hint for a key that is given without its list, as in "net" for "resource=net". */
function entryHint(key: string, candidates: Path[], config: Tree = {}): string {
  const lists = candidates.filter(candidate => isWholeList(candidate) && candidate.at(-1)!.node.kind === 'list');
  for (const list of lists) {
    const { node } = list.at(-1)!;
    const entry = list.with(-1, { node, keys: [key] });
    if (keyNodesOf(node).length === 1 && getAt(config, entry) !== undefined)
      return `; did you mean ${formatShortPath(entry)}?`;
  }
  return '';
}

/** Yields the paths below "from", level by level. From the root, the children of alto-server come second. */
function* levelsBelow(schema: Schema, from: Path, throughLists: boolean): Generator<Path[]> {
  const childrenOf = (candidate: Path) =>
    [...nodeAt(schema, candidate).children.values()].map(node => [...candidate, { node }]);
  let level = childrenOf(from);
  yield level;
  if (from.length === 0) yield childrenOf(parsePath(schema, ALTO_SERVER));
  while (level.length > 0) {
    level = level.filter(candidate => throughLists || !isWholeList(candidate)).flatMap(childrenOf);
    yield level;
  }
}

/** Keeps the paths that reach deepest into the existing configuration. */
function mostPresent(candidates: Path[], config: Tree = {}): Path[] {
  const depths = candidates.map(candidate =>
    candidate.findLastIndex((_, depth) => getAt(config, candidate.slice(0, depth + 1)) !== undefined),
  );
  return candidates.filter((_, at) => depths[at] === Math.max(...depths));
}

/** Parses the keys of a list entry, written as "=a,b", "[a][b]" or "[src='a'][dst='b']". */
function stepTo(node: SchemaNode, selector: string): Step {
  if (!hasEntries(node)) {
    const advice = node.type ? '; to set it, give the value after a space' : '';
    throw new InputError(`${quote(node.name)} is no list, so its name takes no "=" or "["${advice}`);
  }
  const names = keyNodesOf(node).map(key => (key === node ? '.' : key.name));
  const keys: string[] = [];
  if (selector.startsWith('=')) {
    for (const [, text] of names.length > 1 ? `,${selector.slice(1)}`.matchAll(KEY) : [['', selector.slice(1)]]) {
      keys.push(unquoted(text) ?? percentDecoded(text));
    }
  } else {
    if (selector.replace(PREDICATE, '') !== '') throw missingKeysError(node);
    for (const [, name, text] of selector.matchAll(PREDICATE)) {
      keys[name ? names.indexOf(name) : keys.length] = unquoted(text) ?? text;
    }
  }
  if (Object.keys(keys).length !== names.length || keys.length !== names.length) throw missingKeysError(node);
  return stepWithKeys(node, keys);
}

function unquoted(text: string): string | undefined {
  return /^(['"]).*\1$/s.test(text) ? text.slice(1, -1) : undefined;
}

/** A percent sign that does not start an escape is kept as it is. */
function percentDecoded(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, escapes => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

function missingKeysError(node: SchemaNode): InputError {
  const keys = keyNodesOf(node).map(key => key.name.toUpperCase());
  return new InputError(`name one entry of ${quote(node.name)}, as in ${node.name}=${keys.join(',')}`);
}
