// Paths as people type them: resource=net/pid=east.
import { InputError, quote } from '../../support/errors.js';
import { getAt } from '../../yang/edit.js';
import { suggestion } from '../../yang/nearest.js';
import { lenientChildOf } from '../../yang/normalize.js';
import { isWholeList, keyNodesOf, nodeAt, parsePath, stepWithKeys, type Path, type Step } from '../../yang/path.js';
import { hasEntries, qualifiedName, type Schema, type SchemaNode } from '../../yang/schema.js';
import type { Tree } from '../../yang/tree.js';

/** Where short paths start. */
export const ALTO_SERVER = '/ietf-alto:alto/alto-server';

/** A slash inside quotes or brackets is part of a key. */
const SEGMENT = /(?:\[(?:'[^']*'|"[^"]*"|[^\]])*\]|(?<=[=,])(?:'[^']*'|"[^"]*")|[^/])+/g;
const KEY = /,('[^']*'(?=,|$)|"[^"]*"(?=,|$)|[^,]*)/g;
const PREDICATE = /\[\s*(?:([\w.:-]+)\s*=\s*)?('[^']*'|"[^"]*"|[^\]]*?)\s*\]/g;

/**
 * Where a name fits several nodes equally well, the one wins that has the most of its way in the configuration.
 * Without a configuration the path is one of the schema: it has no need of keys.
 */
export function parseShortPath(schema: Schema, text: string, config?: Tree): Path {
  const segments = text.replace(/^\/restconf\/data(?=\/|$)/, '').match(SEGMENT) ?? [];
  let path: Path = [];
  for (let at = 0; at < segments.length; at++) {
    if (config && isWholeList(path)) throw needsKeys(path.at(-1)!.node);
    const [, name, selector] = /^([^=[]*)(.*)$/s.exec(segments[at])!;
    const way = wayTo(schema, path, name, config);
    const { node } = way.at(-1)!;
    const following = segments.slice(at + 1);
    const keysFollow = !selector && hasEntries(node) && following.length > 0 && config !== undefined;
    // Nothing lies below the entry of a leaf-list, so a prefix can keep its slash.
    const taken = node.kind === 'leaf-list' ? following.length : keysFollow ? 1 : 0;
    const keys = (keysFollow ? '=' : '') + [selector || [], following.slice(0, taken)].flat().join('/');
    path = [...way.slice(0, -1), keys ? stepTo(node, keys) : { node }];
    at += taken;
  }
  return path;
}

export function requireConfigurable(path: Path): Path {
  if (path.every(({ node }) => node.config)) return path;
  throw new InputError(`${formatShortPath(path)} is state data, which cannot be changed`);
}

/** parseShortPath reads the result back. */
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

export function shortenIdentifier(schema: Schema, identifier: string): string {
  try {
    return formatShortPath(parsePath(schema, identifier));
  } catch {
    return identifier;
  }
}

const percentEncoded = (character: string) => (character === "'" ? '%27' : encodeURIComponent(character));

function wayTo(schema: Schema, from: Path, name: string, config: Tree | undefined): Path {
  const isNamed = (way: Path) => [way.at(-1)!.node.name, qualifiedName(way.at(-1)!.node)].includes(name);
  const seen: Path[] = [];
  for (const level of levelsBelow(schema, from, config === undefined)) {
    const ways = mostPresent(level.filter(isNamed), config);
    if (ways.length === 1) return ways[0];
    if (ways.length > 1) throw new InputError(`${quote(name)} may mean:\n  ${ways.map(formatShortPath).join('\n  ')}`);
    seen.push(...level);
  }
  // It may lie beyond a list, which only an entry's keys get through.
  const beyond = [...levelsBelow(schema, from, true)].flat().find(isNamed);
  if (beyond) throw needsKeys(beyond.slice(from.length).find(({ node }) => hasEntries(node))!.node);
  const place = from.length > 0 ? ` in ${formatShortPath(from)}` : '';
  const names = seen.map(way => way.at(-1)!.node.name);
  const hint = suggestion(name, names) || '; "altod schema" shows what there is';
  throw new InputError(`there is no node ${quote(name)}${place}${hint}`);
}

/** The ways to the nodes below, the nearest first. From the root, those of alto-server come second. */
function* levelsBelow(schema: Schema, from: Path, throughLists: boolean): Generator<Path[]> {
  const childrenOf = (way: Path) => [...nodeAt(schema, way).children.values()].map(node => [...way, { node }]);
  let level = childrenOf(from);
  yield level;
  if (from.length === 0) yield childrenOf(parsePath(schema, ALTO_SERVER));
  while (level.length > 0) {
    level = level.filter(way => throughLists || !isWholeList(way)).flatMap(childrenOf);
    yield level;
  }
}

function mostPresent(ways: Path[], config: Tree = {}): Path[] {
  const depths = ways.map(way => way.findLastIndex((_, depth) => getAt(config, way.slice(0, depth + 1)) !== undefined));
  return ways.filter((_, at) => depths[at] === Math.max(...depths));
}

/** From "=a,b", "[a][b]" or "[src='a'][dst='b']". */
function stepTo(node: SchemaNode, selector: string): Step {
  if (!hasEntries(node)) throw new InputError(`${quote(node.name)} is no list, so its name takes no "=" or "["`);
  const names = keyNodesOf(node).map(key => (key === node ? '.' : key.name));
  const keys: string[] = [];
  if (selector.startsWith('=')) {
    for (const [, text] of names.length > 1 ? `,${selector.slice(1)}`.matchAll(KEY) : [['', selector.slice(1)]]) {
      keys.push(unquoted(text) ?? percentDecoded(text));
    }
  } else {
    if (selector.replace(PREDICATE, '') !== '') throw needsKeys(node);
    for (const [, name, text] of selector.matchAll(PREDICATE)) {
      keys[name ? names.indexOf(name) : keys.length] = unquoted(text) ?? text;
    }
  }
  if (Object.keys(keys).length !== names.length || keys.length !== names.length) throw needsKeys(node);
  return stepWithKeys(node, keys);
}

function unquoted(text: string): string | undefined {
  return /^(['"]).*\1$/s.test(text) ? text.slice(1, -1) : undefined;
}

/** A percent sign that starts no escape stands for itself. */
function percentDecoded(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, escapes => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

function needsKeys(node: SchemaNode): InputError {
  const keys = keyNodesOf(node).map(key => key.name.toUpperCase());
  return new InputError(`name one entry of ${quote(node.name)}, as in ${node.name}=${keys.join(',')}`);
}
