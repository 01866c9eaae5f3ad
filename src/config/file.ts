// A configuration file in JSON, XML or YAML, and the way back from a node to its line.
import { extname } from 'node:path';
import { InputError, messageOf } from '../support/errors.js';
import type { Json } from '../support/json.js';
import { TextError } from '../support/text.js';
import { DataError } from '../yang/error.js';
import { LineError } from '../yang/line-error.js';
import { normalize } from '../yang/normalize.js';
import { formatPath, parsePath, type Path } from '../yang/path.js';
import type { Schema } from '../yang/schema.js';
import type { Tree } from '../yang/tree.js';
import { XmlDecoder } from '../yang/xml-decode.js';
import { readDocument, type Visit } from './document.js';
import { decodeConfig } from './encoding.js';
import { parseJsonSyntax } from './json.js';
import { parseXmlElements } from './xml.js';
import { parseYamlSyntax } from './yaml.js';

const MAX_FILE_MIB = 64;

export interface ConfigFile {
  name: string;
  /** Normalized, and not yet validated. */
  tree: Tree;
  /** The line of the node at an instance identifier, or else of its nearest ancestor that the file has. */
  lineOf(path: string): number | undefined;
}

type Reader = (visit?: Visit) => Json;

/** The format is that of the name's extension, or else that of the content. Refusals are worded by explain. */
export function parseConfig(bytes: Uint8Array, name: string, schema: Schema): ConfigFile {
  let read: Reader;
  const lineOf = (path: string) => findLine(read, parseOrRoot(schema, path));
  try {
    if (bytes.length > MAX_FILE_MIB * 2 ** 20) throw new InputError(`the file has more than ${MAX_FILE_MIB} MiB`);
    read = readerFor(bytes, name, schema);
    return { name, tree: normalize(schema, [], read(), { lenient: true }), lineOf };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(explain({ name, lineOf }, error), { cause: error });
  }
}

/** Words any refusal of the file's content as "file:line: path: cause", leaving out what is not known. */
export function explain(file: Pick<ConfigFile, 'name' | 'lineOf'>, error: unknown): string {
  const path = error instanceof DataError ? error.path : undefined;
  const line = error instanceof LineError || error instanceof TextError ? error.line : path && file.lineOf(path);
  const cause = error instanceof TextError ? error.reason : messageOf(error);
  return [line ? `${file.name}:${line}` : file.name, path, cause].filter(Boolean).join(': ');
}

function readerFor(bytes: Uint8Array, name: string, schema: Schema): Reader {
  const text = decodeConfig(bytes, name);
  const first = /\S/.exec(text)?.[0];
  const extension = extname(name).toLowerCase();
  // An editor or a full disk can leave a file empty, and that must not wipe the service.
  const empty = () => new InputError('the file is empty; the empty configuration is written {}');
  if (!first) throw empty();
  if (first === '<') {
    const elements = parseXmlElements(bytes, name);
    return visit => new XmlDecoder(schema, { lenient: true }, visit).members([], elements);
  }
  if (extension === '.xml') throw new InputError('it is not XML: it does not start with "<"');
  if (extension === '.json' || (first === '{' && !/^\.ya?ml$/.test(extension))) {
    const document = parseJsonSyntax(text, name);
    if (document.kind !== 'object') throw new InputError('the configuration must be an object');
    return visit => readDocument(schema.root, document, visit);
  }
  const start = parseYamlSyntax(text, name);
  if (!start()) throw empty();
  return visit => readDocument(schema.root, start()!, visit);
}

function parseOrRoot(schema: Schema, path: string): Path {
  try {
    return parsePath(schema, path);
  } catch {
    return [];
  }
}

/** Reads the file again, which is cheaper than to keep the line of every node. Of two equal entries the later counts. */
function findLine(read: Reader, path: Path): number | undefined {
  const lines: number[] = [];
  const wanted = path.map((_, depth) => formatPath(path.slice(0, depth + 1)));
  read((at, line) => {
    const depth = at.length - 1;
    if (at[depth].node === path[depth]?.node && formatPath(at) === wanted[depth]) lines[depth] = line;
  });
  return lines.at(-1);
}
