// A path as a list of steps: how to build one, compare two, write one as text, and follow one into a tree.
// The console runs this module in the browser, so it may import only those that console/pages.ts serves.
import type { SchemaNode } from './schema.js';
import type { Tree, Value } from './tree.js';

export interface Step {
  node: SchemaNode;
  /**
   * The canonical text of a list entry's keys, in schema order, or of a leaf-list entry's value. If absent, the step
   * means the whole list. A single key is undefined only in a partial path, such as that of a NACM rule.
   */
  keys?: readonly (string | undefined)[];
}

/** The steps from the root to a node. The empty path means the whole datastore. */
export type Path = readonly Step[];

/** A leaf's value as it is written in a path or in XML. */
export function textOf(value: Value): string {
  return Array.isArray(value) ? '' : String(value);
}

/** The step to an entry of a normalized tree. */
export function stepToEntry(node: SchemaNode, entry: Value): Step {
  return { node, keys: node.kind === 'list' ? node.keys.map(key => textOf((entry as Tree)[key])) : [textOf(entry)] };
}

/** A string that identifies an entry in its list. Keys are joined with NUL, which no YANG value contains. */
export function entryId(node: SchemaNode, entry: Value): string {
  if (node.kind !== 'list') return textOf(entry);
  return node.keys.length === 1 ? textOf((entry as Tree)[node.keys[0]]) : stepId(stepToEntry(node, entry));
}

export function stepId({ keys = [] }: Step): string {
  return keys.join('\0');
}

/** Whether the path leads to the same node as the possibly partial "ancestor", or below it. */
export function isWithin(path: Path, ancestor: Path): boolean {
  return ancestor.every(
    ({ node, keys = [] }, depth) =>
      node === path[depth]?.node && keys.every((key, index) => key === undefined || key === path[depth].keys?.[index]),
  );
}

/** Formats a path as an instance identifier that parsePath can read. A key with both kinds of quote uses concat(). */
export function formatPath(path: Path): string {
  return path.map(step => `/${step.node.member}${formatPredicates(step)}`).join('') || '/';
}

function formatPredicates({ node, keys = [] }: Step): string {
  const nameOf = (index: number) => (node.kind === 'list' ? node.keys[index] : '.');
  return keys.map((key, index) => (key === undefined ? '' : `[${nameOf(index)}=${literal(key)}]`)).join('');
}

/** Quotes any text as an XPath string expression. */
export function literal(text: string): string {
  if (!text.includes("'")) return `'${text}'`;
  return text.includes('"') ? `concat('${text.split("'").join(`',"'",'`)}')` : `"${text}"`;
}

/** Formats a path for a RESTCONF URL (RFC 8040 §3.5.3), such as "/a:b/list=key1,key2". The root is "". */
export function formatApiPath(path: Path): string {
  const encode = (key = '') =>
    encodeURIComponent(key).replace(/[!'()*]/g, mark => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
  return path.map(({ node, keys }) => `/${node.member}${keys ? `=${keys.map(encode).join(',')}` : ''}`).join('');
}

export function memberOf(tree: Value | undefined, node: SchemaNode): Value | undefined {
  return tree !== undefined && Object.hasOwn(tree as Tree, node.member) ? (tree as Tree)[node.member] : undefined;
}

export function getAt(tree: Tree, path: Path): Value | undefined {
  let value: Value | undefined = tree;
  for (const step of path) {
    value = memberOf(value, step.node);
    if (step.keys && value) value = (value as Value[])[indexOfEntry(value as Value[], step)];
  }
  return value;
}

function indexOfEntry(entries: Value[], step: Step): number {
  const id = stepId(step);
  return entries.findIndex(entry => entryId(step.node, entry) === id);
}

/** Returns a function that finds the entries before and after an entry of the tree. It indexes each list once. */
export function neighbourFinder(tree: Tree): (entry: Path) => { previous?: Path; next?: Path } {
  const lists = new Map<string, { entries: Value[]; indexes: Map<string, number> }>();
  return path => {
    const parent = path.slice(0, -1);
    const step = path[path.length - 1];
    const { node } = step;
    const name = formatApiPath([...parent, { node }]);
    if (!lists.has(name)) {
      const entries = getAt(tree, [...parent, { node }]) as Value[];
      lists.set(name, { entries, indexes: new Map(entries.map((entry, index) => [entryId(node, entry), index])) });
    }
    const { entries, indexes } = lists.get(name)!;
    const pathAt = (index: number) => (index in entries ? [...parent, stepToEntry(node, entries[index])] : undefined);
    const index = indexes.get(stepId(step))!;
    return { previous: pathAt(index - 1), next: pathAt(index + 1) };
  };
}
