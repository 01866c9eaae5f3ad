// XPath filters (RFC 6241 §8.9). libyang evaluates them; this translates the expression for it, and its result back.
import { ManagementError } from '../management/errors.js';
import type { Management } from '../management/management.js';
import { quote } from '../support/errors.js';
import type { XmlElement } from '../support/xml.js';
import { childOf, hasEntries, type Schema, type SchemaNode } from '../yang/schema.js';
import { stepToEntry } from '../yang/steps.js';
import type { Tree, Value } from '../yang/tree.js';
import { hasChildren } from '../yang/walk.js';
import { guessModule } from '../yang/xml-decode.js';
import { Selection, valuesOf } from './selection.js';

const TOKEN = /'[^']*'|"[^"]*"|([A-Za-z_][\w.-]*):(?!:)|[A-Za-z_][\w.-]*(\s*\()?|\S/g;
const IDENTITY_LITERAL = /^(['"])([A-Za-z_][\w.-]*):([A-Za-z_][\w.-]*\1)$/;

/**
 * Replaces the prefixes that are declared at `scope` with the names of modules, as libyang takes them. A relative path
 * is made absolute, because libyang would start it at the first top-level node and not at the root.
 */
export function toModuleXPath(schema: Schema, expression: string, scope: XmlElement): string {
  let predicates = 0;
  let previous = '(';
  return expression.replace(TOKEN, (token, prefix?: string, call?: string) => {
    const startsPath = predicates === 0 && /[(|,]$/.test(previous) && !call && /^[A-Za-z_*.]/.test(token);
    previous = token;
    if (token === '[') predicates++;
    if (token === ']') predicates--;
    const root = startsPath ? '/' : '';
    if (prefix) {
      const module = guessModule(schema, scope, prefix);
      if (module) return `${root}${module}:`;
      throw new ManagementError('invalid-value', `the prefix ${quote(prefix)} of the filter stands for no module`);
    }
    const [, mark, identityPrefix, rest] = IDENTITY_LITERAL.exec(token) ?? [];
    const module = mark && scope.prefixes[identityPrefix] && guessModule(schema, scope, identityPrefix);
    return module ? `${mark}${module}:${rest}` : root + token;
  });
}

/** `xpath` is a result of toModuleXPath. */
export async function selectByXPath(management: Management, xpath: string, tree: Tree): Promise<Selection> {
  // libyang returns elements only, and the root is none.
  if (/^\s*\/\.?\s*$/.test(xpath)) return Selection.all();
  const selection = new Selection();
  const finder = new PathFinder(management.schema.root, tree);
  for (const path of await management.selectByXPath(xpath, tree)) finder.find(path, selection).isSelected = true;
  return selection;
}

/** Follows the paths that libyang writes into the tree that it was given. */
class PathFinder {
  private readonly indexes = new Map<Value[], Map<string, number>>();

  constructor(
    private readonly root: SchemaNode,
    private readonly tree: Tree,
  ) {}

  find(path: string, top: Selection): Selection {
    let node = this.root;
    let value: Value = this.tree;
    let selection = top;
    // Whatever is selected inside anydata selects all of it.
    for (let rest = path; rest !== '' && hasChildren(node);) {
      const [step, name] = /^\/([^/[]+)/.exec(rest) ?? [''];
      const child = name === undefined ? undefined : childOf(node, name);
      const values: Value[] = child ? valuesOf(value, child) : [];
      rest = rest.slice(step.length);
      const entry = child && hasEntries(child) ? this.entryAt(child, values, rest) : { index: 0, length: 0 };
      if (!child || !entry || values[entry.index] === undefined) throw new Error(`libyang selected an unknown ${step}`);
      rest = rest.slice(entry.length);
      node = child;
      value = values[entry.index];
      selection = selection.enter(child, entry.index);
    }
    return selection;
  }

  /** libyang does not escape a key that has both kinds of quote, so each possible end of the predicates is tried. */
  private entryAt(node: SchemaNode, entries: Value[], text: string): { index: number; length: number } | undefined {
    const [predicate, position] = /^\[(\d+)\]/.exec(text) ?? [];
    if (predicate) return { index: Number(position) - 1, length: predicate.length };
    if (!this.indexes.has(entries)) {
      this.indexes.set(entries, new Map(entries.map((entry, index) => [predicatesOf(node, entry), index])));
    }
    for (const end of text.matchAll(/\](?=\/|$)/g)) {
      const index = this.indexes.get(entries)!.get(text.slice(0, end.index + 1));
      if (index !== undefined) return { index, length: end.index + 1 };
    }
    return undefined;
  }
}

function predicatesOf(node: SchemaNode, entry: Value): string {
  const predicate = (key = '', index: number) => {
    const mark = key.includes("'") ? '"' : "'";
    return `[${node.keys[index] ?? '.'}=${mark}${key}${mark}]`;
  };
  return stepToEntry(node, entry).keys!.map(predicate).join('');
}
