// Translates the config of edit-config (RFC 6241 §7.2, RFC 7950 §7.8.6) into management's edits.
import { isDeepStrictEqual } from 'node:util';
import type { ConfigEditor, Edit } from '../management/edit.js';
import { nodeNotFound } from '../management/errors.js';
import type { XmlElement } from '../support/xml.js';
import type { Position } from '../yang/edit.js';
import { DataError } from '../yang/error.js';
import { normalize } from '../yang/normalize.js';
import { hasEntries, isStructural, type Schema, type SchemaNode } from '../yang/schema.js';
import { formatPath, stepToEntry, type Path } from '../yang/steps.js';
import type { Tree, Value } from '../yang/tree.js';
import { hasChildren } from '../yang/walk.js';
import { XmlDecoder } from '../yang/xml-decode.js';
import { BASE_NAMESPACE, attributeError, attributeName, attributeOf } from './messages.js';

export type DefaultOperation = 'merge' | 'replace' | 'none';

const OPERATIONS = ['merge', 'replace', 'create', 'delete', 'remove'] as const;
const INSERTS = ['first', 'last', 'before', 'after'] as const;
const YANG_NAMESPACE = 'urn:ietf:params:xml:ns:yang:1';

/** The attributes that steer an edit, and their namespaces. Many scripts write "operation" without one. */
const DIRECTIVES = {
  operation: [BASE_NAMESPACE, ''],
  insert: [YANG_NAMESPACE],
  key: [YANG_NAMESPACE],
  value: [YANG_NAMESPACE],
  default: ['urn:ietf:params:xml:ns:netconf:default:1.0'],
};

type Operation = (typeof OPERATIONS)[number] | 'none';

/** "none" changes nothing, but needs its node to exist. */
type Step = Edit | { operation: 'none'; path: Path };

const directive = (element: XmlElement, name: keyof typeof DIRECTIVES) =>
  attributeOf(element, name, ...DIRECTIVES[name]);

function directiveNames(element: XmlElement): string[] {
  if (Object.keys(element.attributes).length === 0) return [];
  return Object.entries(DIRECTIVES).flatMap(([name, namespaces]) => attributeName(element, name, ...namespaces) ?? []);
}

function hasDirectives(element: XmlElement): boolean {
  return directiveNames(element).length > 0 || element.children.some(hasDirectives);
}

function withoutDirectives(element: XmlElement, children = element.children): XmlElement {
  const attributes = { ...element.attributes };
  for (const name of directiveNames(element)) delete attributes[name];
  return { ...element, attributes, children };
}

/** Decodes the element "config" at once, and returns the function that applies it. */
export function decodeEdits(
  schema: Schema,
  config: XmlElement,
  defaultOperation: DefaultOperation,
): (editor: ConfigEditor) => void {
  if (config.text.trim()) throw new DataError('invalid-value', '"config" holds elements, not text');
  const decoder = new EditDecoder(schema);
  decoder.addContent(config, schema.root, [], defaultOperation);
  return editor => {
    for (const step of decoder.steps) {
      if (step.operation !== 'none') editor.apply(step);
      else {
        editor.authorizePath(step.path);
        if (!editor.has(step.path)) throw nodeNotFound(step.path, 'data-missing');
      }
    }
  };
}

class EditDecoder {
  readonly steps: Step[] = [];
  private readonly xml: XmlDecoder;

  constructor(private readonly schema: Schema) {
    this.xml = new XmlDecoder(schema, { guessPrefixes: true });
  }

  /** The children without directives make one edit together. Each of the others makes edits of its own. */
  addContent(
    element: XmlElement,
    node: SchemaNode,
    path: Path,
    operation: Exclude<Operation, 'delete' | 'remove'>,
  ): void {
    const children = hasChildren(node) ? element.children.filter(child => !node.keys.includes(child.name)) : [];
    if (operation === 'none') {
      if (path.length > 0 && hasChildren(node) && !isStructural(node)) this.steps.push({ operation, path });
      for (const child of children) this.add(child, path, 'none');
      return;
    }
    // The entries of one list stay together, so that they keep their order.
    const directed = new Set(children.filter(hasDirectives).map(({ name }) => name));
    const plain = element.children
      .filter(({ name }) => !directed.has(name))
      .map(child => (node.keys.includes(child.name) ? this.key(child, operation) : child));
    const value =
      path.length === 0
        ? this.members([], plain)
        : this.value(withoutDirectives(element, plain), node, path.slice(0, -1));
    const edit = { operation, node, path, value };
    // A merge comes last, or its new case of a choice would take away the old one before that is deleted by name.
    if (operation !== 'merge') this.steps.push(edit);
    for (const child of children) if (directed.has(child.name)) this.add(child, path, 'merge');
    const isOnlyOnTheWay = directed.size > 0 && plain.length === 0 && (isStructural(node) || path.length === 0);
    if (operation === 'merge' && !isOnlyOnTheWay) this.steps.push(edit);
  }

  private add(element: XmlElement, parent: Path, inherited: Operation): void {
    const node = this.xml.nodeOf(element, parent);
    const path = this.pathOf(element, node, parent);
    const operation = oneOf(element, 'operation', OPERATIONS) ?? inherited;
    if (operation === 'delete' || operation === 'remove') return void this.steps.push({ operation, path });
    if (operation !== 'none' && /^(true|1)$/.test(directive(element, 'default') ?? '')) {
      return this.addReset(element, node, path);
    }
    this.addContent(element, node, path, operation);
    const position = this.positionOf(element, node, parent);
    if (position) this.steps.push({ operation: 'move', path, position });
  }

  /** RFC 6243 §4.5.2: a leaf that is tagged as a default goes back to being unset. */
  private addReset(element: XmlElement, node: SchemaNode, path: Path): void {
    const value = this.value(withoutDirectives(element), node, path.slice(0, -1));
    if (!node.defaults?.some(known => isDeepStrictEqual(known, value))) {
      throw new DataError('invalid-value', 'the value is tagged as the default, and is not', {
        path: formatPath(path),
      });
    }
    this.steps.push({ operation: 'remove', path });
  }

  /** A key shares the fate of its entry. */
  private key(element: XmlElement, entryOperation: Operation): XmlElement {
    const operation = oneOf(element, 'operation', OPERATIONS) ?? 'merge';
    if (['merge', 'replace', entryOperation].includes(operation)) return withoutDirectives(element);
    throw attributeError('bad-attribute', element, 'operation', 'belongs on the list entry, not on its key');
  }

  private pathOf(element: XmlElement, node: SchemaNode, parent: Path): Path {
    if (!hasEntries(node)) return [...parent, { node }];
    const keys = element.children.filter(({ name }) => node.keys.includes(name)).map(key => withoutDirectives(key));
    return [...parent, stepToEntry(node, this.value(withoutDirectives(element, keys), node, parent))];
  }

  private positionOf(element: XmlElement, node: SchemaNode, parent: Path): Position | undefined {
    const insert = oneOf(element, 'insert', INSERTS);
    if (insert !== 'before' && insert !== 'after') return insert && { insert };
    const attribute = node.kind === 'list' ? 'key' : 'value';
    const text = directive(element, attribute);
    if (text === undefined)
      throw attributeError('missing-attribute', element, attribute, `is needed to insert ${insert}`);
    if (attribute === 'value') return { insert, point: this.pathOf({ ...element, text }, node, parent) };
    const keys = [...text.matchAll(/\[\s*(?:[\w.-]+:)?([\w.-]+)\s*=\s*('[^']*'|"[^"]*")\s*\]/g)].map(
      ([, name, literal]) => ({ ...element, name, attributes: {}, children: [], text: literal.slice(1, -1) }),
    );
    if (!node.keys.every(key => keys.some(({ name }) => name === key))) {
      throw attributeError('bad-attribute', element, attribute, "must give every key, as in [name='value']");
    }
    return { insert, point: this.pathOf({ ...element, children: keys }, node, parent) };
  }

  /** The value of one container, leaf or entry. */
  private value(element: XmlElement, node: SchemaNode, parent: Path): Value {
    const value = this.members(parent, [element])[node.member];
    return hasEntries(node) ? (value as Value[])[0] : value;
  }

  private members(parent: Path, elements: XmlElement[]): Tree {
    return normalize(this.schema, parent, this.xml.members(parent, elements));
  }
}

function oneOf<Word extends string>(element: XmlElement, name: 'operation' | 'insert', words: readonly Word[]) {
  const given = directive(element, name);
  if (given === undefined || words.includes(given as Word)) return given as Word | undefined;
  throw attributeError('bad-attribute', element, name, `must be one of ${words.join(', ')}`);
}
