// Reads a configuration file in JSON, XML or YAML, and maps each node back to its line for error messages.
import { isUtf8 } from 'node:buffer';
import { extname } from 'node:path';
import { InputError, messageOf } from '../support/errors.js';
import { HeapError, HeapGuard } from '../support/heap.js';
import type { Json } from '../support/json.js';
import { TextError, asBuffer, decodeText, lineFinder, parseJson, visitJson } from '../support/text.js';
import { parseXml, type XmlElement } from '../support/xml.js';
import { requireHeapForCommit } from '../yang/commit-memory.js';
import { DataError, type MistakeHandler } from '../yang/error.js';
import { normalize } from '../yang/normalize.js';
import { LineError, parsePath } from '../yang/path.js';
import type { Schema, SchemaNode } from '../yang/schema.js';
import { formatPath, type Path } from '../yang/steps.js';
import type { Tree } from '../yang/tree.js';
import { XmlDecoder } from '../yang/xml-decode.js';
import { WRAPPERS, readDocument, type Member, type NodeVisitor, type Syntax } from './document.js';
import { parseYamlSyntax } from './yaml.js';

const MAX_FILE_MIB = 64;

export interface ConfigFile {
  name: string;
  /** The data is normalized, but not yet validated. */
  tree: Tree;
  /** Returns the line of the node with this instance identifier, or else that of its nearest ancestor in the file. */
  lineOf(path: string): number | undefined;
}

/** An error in a configuration file, with as much of its place as is known. */
export interface Mistake {
  line?: number;
  path?: string;
  message: string;
}

/** The message has one line for each mistake. */
export class InvalidConfigError extends InputError {
  constructor(
    name: string,
    readonly mistakes: Mistake[],
    options?: ErrorOptions,
  ) {
    super(mistakes.map(mistake => formatMistake(name, mistake)).join('\n'), options);
  }
}

type Reader = (visit?: NodeVisitor, onMistake?: MistakeHandler) => Json;

/**
 * Parses a configuration file. Its extension decides the format, or else its content. Errors name the file and line.
 * With `onMistake`, an unknown or misshapen node is reported to it and left out.
 */
export function parseConfig(bytes: Uint8Array, name: string, schema: Schema, onMistake?: MistakeHandler): ConfigFile {
  let read: Reader;
  const lineOf = (path: string) => findLine(read, parseOrRoot(schema, path));
  try {
    if (bytes.length > MAX_FILE_MIB * 2 ** 20) throw new InputError(`the file has more than ${MAX_FILE_MIB} MiB`);
    read = readerFor(bytes, name, schema);
    const json = read(undefined, onMistake);
    requireHeapForCommit({ json }, name);
    return { name, tree: normalize(schema, [], json, { lenient: true, onMistake }), lineOf };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InvalidConfigError(name, [locateMistake({ lineOf }, error)], { cause: error });
  }
}

/** Formats an error in the file's content as "file:line: path: cause". Parts that are unknown are left out. */
export function formatConfigError(file: Pick<ConfigFile, 'name' | 'lineOf'>, error: unknown): string {
  return formatMistake(file.name, locateMistake(file, error));
}

function formatMistake(name: string, { line, path, message }: Mistake): string {
  return [line ? `${name}:${line}` : name, path, message].filter(Boolean).join(': ');
}

export function locateMistake(file: Pick<ConfigFile, 'lineOf'>, error: unknown): Mistake {
  const path = error instanceof DataError ? error.path : undefined;
  const line = error instanceof LineError || error instanceof TextError ? error.line : path && file.lineOf(path);
  const message = error instanceof TextError || error instanceof HeapError ? error.reason : messageOf(error);
  return { line: line || undefined, path, message };
}

function readerFor(bytes: Uint8Array, name: string, schema: Schema): Reader {
  const text = decodeConfig(bytes, name);
  const first = /\S/.exec(text)?.[0];
  const extension = extname(name).toLowerCase();
  // An editor or a full disk can leave a file empty, and that must not wipe the service.
  const empty = () => new InputError('the file is empty; the empty configuration is written {}');
  if (!first) throw empty();
  if (first === '<') {
    const elements = withoutQuotedSecret(text, name, schema, () => parseXmlElements(bytes, name));
    return (visit, onMistake) => new XmlDecoder(schema, { lenient: true, onMistake }, visit).members([], elements);
  }
  if (extension === '.xml') throw new InputError('it is not XML: it does not start with "<"');
  if (extension === '.json' || (first === '{' && !/^\.ya?ml$/.test(extension))) {
    const document = parseJsonSyntax(text, name);
    if (document.kind !== 'object') throw new InputError('the configuration must be an object');
    return (visit, onMistake) => readDocument(schema.root, document, visit, onMistake);
  }
  const readYaml = parseYamlSyntax(text, name);
  const kind = readYaml()?.kind;
  if (!kind) throw empty();
  // Almost any text, such as a CSV file, is valid YAML for one long string.
  if (kind === 'scalar')
    throw new InputError('it is no configuration in JSON, XML or YAML; "altod inspect" reads data files');
  return (visit, onMistake) => readDocument(schema.root, readYaml()!, visit, onMistake);
}

/** The XML parser quotes what follows a stray "&" or "<". In a secret that is a part of it, and the error is logged. */
function withoutQuotedSecret<T>(text: string, name: string, schema: Schema, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof TextError)) throw error;
    const line = text.split(/\r\n?|\n/, error.line).at(-1) ?? '';
    const secrets = new Set(secretLeafNames(schema.root));
    if (![...line.matchAll(/<(?:[\w.-]+:)?([\w.-]+)/g)].some(([, tag]) => secrets.has(tag))) throw error;
    throw new TextError(
      name,
      error.line,
      'not well-formed XML in a line with a secret; write & as &amp; and < as &lt;',
    );
  }
}

/** A leaf that is secret only as part of a larger node, as those of the access rules are, does not count. */
function secretLeafNames(parent: SchemaNode): string[] {
  return [...parent.children.values()].flatMap(node => {
    if (node.type) return node.secret ? [node.name] : [];
    return node.secret ? [] : secretLeafNames(node);
  });
}

function parseOrRoot(schema: Schema, path: string): Path {
  try {
    return parsePath(schema, path);
  } catch {
    return [];
  }
}

/**
 * Reads the file again to find a node's line, which is cheaper than storing the line of every node. If an entry appears
 * twice, the later one is found.
 */
function findLine(read: Reader, path: Path): number | undefined {
  const lines: number[] = [];
  const wanted = path.map((_, depth) => formatPath(path.slice(0, depth + 1)));
  const visit: NodeVisitor = (at, line) => {
    const depth = at.length - 1;
    if (at[depth].node === path[depth]?.node && formatPath(at) === wanted[depth]) lines[depth] = line;
  };
  // The first reading has reported the mistakes.
  read(visit, () => {});
  return lines.at(-1);
}

/**
 * Western text has at most two accented letters in a row. A longer run means another script, in an unknown code page.
 */
const NON_ASCII_RUN = /[\x80-\xff]{3}/;

/** A zero byte marks UTF-16 or UTF-32, since no other text encoding has one. */
function isUnicode(bytes: Uint8Array): boolean {
  return isUtf8(bytes) || bytes.includes(0);
}

/** Decodes Unicode, or Windows-1252 where that is plausible. An XML declaration may name any encoding. */
function decodeConfig(bytes: Uint8Array, name: string): string {
  const text = decodeText(bytes);
  if (isUnicode(bytes) || /^\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)/i.test(text)) return text;
  const raw = asBuffer(bytes).toString('latin1');
  const run = NON_ASCII_RUN.exec(raw);
  if (run) throw new TextError(name, lineFinder(raw)(run.index), 'the text is not UTF-8; save the file as UTF-8');
  return text;
}

/** Parses JSON. Unlike JSON.parse, it keeps line numbers, repeated members and all the digits of numbers. */
function parseJsonSyntax(text: string, name: string): Syntax {
  // The visitor is recursive, so check the limits on JSON first.
  parseJson(text, name);
  const heap = new HeapGuard(name);
  let document: Syntax;
  /** For each open array or object, the function that adds a value to it. */
  const open: ((value: Syntax) => void)[] = [value => (document = value)];
  let member = { name: '', line: 0 };
  const add = (value: Syntax) => {
    heap.step();
    open[open.length - 1](value);
  };
  visitJson(text, name, {
    onArrayBegin(_offset, _length, line) {
      const items: Syntax[] = [];
      add({ kind: 'array', line: line + 1, items: () => items });
      open.push(value => items.push(value));
    },
    onObjectBegin(_offset, _length, line) {
      const members: Member[] = [];
      add({ kind: 'object', line: line + 1, members: () => members });
      open.push(value => members.push({ name: member.name, line: member.line, value }));
    },
    onArrayEnd: () => void open.pop(),
    onObjectEnd: () => void open.pop(),
    onObjectProperty: (property, _offset, _length, line) => void (member = { name: property, line: line + 1 }),
    onLiteralValue(value, offset, length, line) {
      const written = typeof value === 'string' ? value : text.slice(offset, offset + length);
      add({ kind: 'scalar', line: line + 1, value, text: written });
    },
  });
  return document!;
}

/**
 * Returns the top-level data elements. They may follow each other with no root, or be wrapped in <config> or <data>.
 */
function parseXmlElements(bytes: Uint8Array, name: string): XmlElement[] {
  let elements = parseRootElements(bytes, name);
  while (elements.length === 1 && WRAPPERS.includes(elements[0].name)) elements = childrenOf(elements[0], name);
  return elements;
}

/** Parses XML that may have several root elements, by wrapping them in one if the first attempt fails. */
function parseRootElements(bytes: Uint8Array, name: string): XmlElement[] {
  try {
    return [parseXml(bytes, name)];
  } catch (error) {
    if (!(error instanceof TextError) || !error.reason.includes('end of the document')) throw error;
    // Insert the root after the declaration and on the same line, so that line numbers stay correct.
    const rooted = (text: string) => `${text.replace(/^(\s*<\?xml\s[^>]*>)?/, '$&<config>')}</config>`;
    // Text in a legacy code page is passed as bytes, so that the parser decodes it as the declaration says.
    const input = isUnicode(bytes)
      ? rooted(decodeText(bytes))
      : Buffer.from(rooted(asBuffer(bytes).toString('latin1')), 'latin1');
    return childrenOf(parseXml(input, name), name);
  }
}

function childrenOf({ text, children, line }: XmlElement, name: string): XmlElement[] {
  if (text.trim()) throw new TextError(name, line, 'there is text between the top-level elements');
  return children;
}
