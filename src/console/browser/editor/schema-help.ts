// Completion and descriptions from the YANG schema. A text that is being typed is seldom valid YAML, so the place in
// the schema is found from the indentation alone.
import {
  startCompletion,
  type Completion,
  type CompletionContext,
  type CompletionResult,
} from '@codemirror/autocomplete';
import type { Text } from '@codemirror/state';
import type { EditorView, Tooltip } from '@codemirror/view';
import { h } from '../dom.js';
import { choiceBetween, hasEntries, isKey, type LeafType, type SchemaNode } from '../yang/schema.js';
import { childNamed } from './draft.js';

/** The indentation with the dash of a list entry, and then perhaps a name with its colon. */
const LINE = /^( *(?:- +)?)(?:([\w.-]+(?::[\w.-]+)?):(?: +|$))?/;

interface Line {
  column: number;
  startsEntry: boolean;
  name?: string;
  /** Where the text after the indentation and the name begins. */
  rest: number;
}

function parseLine(text: string): Line {
  const [whole, indent, name] = LINE.exec(text)!;
  return { column: indent.length, startsEntry: indent.includes('-'), name, rest: whole.length };
}

/** A new line goes below a name without a value, and otherwise stays level with the one before. */
export function indentAfter(text: string): number {
  const { column, startsEntry, name, rest } = parseLine(text);
  if (name === undefined) return startsEntry ? text.indexOf('-') : column;
  return /^([|>][+-]?)?$/.test(text.slice(rest)) ? column + 2 : column;
}

/** Returns the node that holds what stands at this column of the line. */
function parentAt(root: SchemaNode, doc: Text, lineNumber: number, column: number): SchemaNode | undefined {
  const names: string[] = [];
  for (let number = lineNumber - 1, limit = column; number > 0 && limit > 0; number--) {
    const line = parseLine(doc.line(number).text);
    if (line.name === undefined || line.column >= limit) continue;
    names.unshift(line.name);
    limit = line.column;
  }
  return names.reduce<SchemaNode | undefined>((node, name) => node && childNamed(node, name), root);
}

/** Returns the other names of the mapping that the line is in. */
function siblingNames(doc: Text, lineNumber: number, { column, startsEntry }: Line): string[] {
  const names: string[] = [];
  for (const direction of startsEntry ? [1] : [-1, 1]) {
    for (let number = lineNumber + direction; number > 0 && number <= doc.lines; number += direction) {
      const line = parseLine(doc.line(number).text);
      if (line.name === undefined || line.column > column) continue;
      if (line.column < column || (line.startsEntry && direction > 0)) break;
      names.push(line.name);
      if (line.startsEntry) break;
    }
  }
  return names;
}

/**
 * Without "update", CodeMirror would ask again only a moment after each key press. The list would stay on the screen
 * meanwhile, and ignore a click or Enter.
 */
export function completions(root: SchemaNode, context: CompletionContext): CompletionResult | null {
  const result = completionsAt(root, context);
  return result && { ...result, update: (_result, _from, _to, next) => completions(root, next) };
}

function completionsAt(root: SchemaNode, { state, pos, explicit }: CompletionContext): CompletionResult | null {
  const { doc } = state;
  const { from: start, number } = doc.lineAt(pos);
  const before = doc.sliceString(start, pos);
  // Without a space after it, a colon may be that of a module's name, so the name is still being typed.
  const line = parseLine(before.replace(/:$/, ''));
  const typed = before.slice(line.rest);
  const parent = parentAt(root, doc, number, line.column);
  if (!parent || !/^[\w.:-]*$/.test(typed)) return null;
  const leaf = line.name === undefined ? parent : childNamed(parent, line.name);
  if (leaf?.type) {
    // Enter takes the chosen completion, so a value that is complete offers none.
    const values = valuesOf(leaf.type, doc);
    if (leaf.kind === 'leaf-list' ? line.name !== undefined : line.name === undefined) return null;
    return values.includes(typed) ? null : { from: start + line.rest, options: values.map(label => ({ label })) };
  }
  if (line.name !== undefined || (!explicit && /^-?$|:$/.test(typed))) return null;
  const given = siblingNames(doc, number, line).flatMap(name => childNamed(parent, name) ?? []);
  const fits = (node: SchemaNode) => node.config && given.every(other => other !== node && !choiceBetween(node, other));
  const options = [...parent.children.values()].filter(fits).map(node => nameCompletion(node, line.column));
  return { from: start + line.rest, options };
}

/** Inserts the name with what must follow it, and goes on to complete that. */
function nameCompletion(node: SchemaNode, column: number): Completion {
  const below = `\n${' '.repeat(column + 2)}`;
  const firstKey = node.keys.length > 0 ? `${node.keys[0]}: ` : '';
  const sequel = hasEntries(node) ? `${below}- ${firstKey}` : node.type || node.children.size === 0 ? ' ' : below;
  const insert = `${node.member}:${sequel}`;
  return {
    label: node.member,
    detail: kindOf(node),
    boost: isKey(node) || node.mandatory ? 1 : 0,
    info: () => descriptionOf(node),
    apply: (view: EditorView, _completion, from, to) => {
      const selection = { anchor: from + insert.length };
      view.dispatch({ changes: { from, to, insert }, selection, userEvent: 'input.complete', scrollIntoView: true });
      startCompletion(view);
    },
  };
}

/** A reference is completed with the values that the text gives to leaves of its target's name. */
function valuesOf({ base, leafref, values = [], members = [] }: LeafType, doc: Text): string[] {
  if (base === 'boolean') return ['true', 'false'];
  const found = new Set([...values, ...members.flatMap(member => valuesOf(member, doc))]);
  const target = leafref && /[\w.-]+$/.exec(leafref)?.[0];
  for (const text of target ? doc.iterLines() : []) {
    const { name, startsEntry, rest } = parseLine(text);
    if (name === target && startsEntry && rest < text.length) found.add(text.slice(rest));
  }
  return [...found];
}

/** Describes the node whose name is under the pointer. */
export function describeAt(root: SchemaNode, doc: Text, position: number): Tooltip | null {
  const { from, number, text } = doc.lineAt(position);
  const { column, name } = parseLine(text);
  const start = from + column;
  if (name === undefined || position < start || position > start + name.length) return null;
  const parent = parentAt(root, doc, number, column);
  const node = parent && childNamed(parent, name);
  return node ? { pos: start, end: start + name.length, create: () => ({ dom: descriptionOf(node) }) } : null;
}

function kindOf({ kind, type }: SchemaNode): string {
  if (!type) return kind;
  return kind === 'leaf-list' ? `list of ${type.base}` : type.base;
}

function descriptionOf(node: SchemaNode): HTMLElement {
  const { name, type, units, defaults, mandatory, description = '' } = node;
  const facts = [
    kindOf(node),
    type?.range,
    units,
    isKey(node) ? 'key' : mandatory && 'mandatory',
    defaults && `default ${defaults.join(', ')}`,
  ];
  return h(
    'div',
    { class: 'description' },
    h('strong', {}, name),
    ' ',
    h('small', {}, facts.filter(Boolean).join(' · ')),
    description.split(/\n\s*\n/).map(paragraph => h('p', {}, paragraph)),
  );
}
