// A table mapping on the command line: reading the flag --table, and printing a mapping to copy.
import { yamlLibrary } from '../../config/yaml.js';
import type { TableMapping } from '../../sources/format.js';
import { InputError, messageOf, quote } from '../../support/errors.js';
import { readNamedFile } from '../../support/files.js';
import { isJsonObject, type Json, type JsonObject } from '../../support/json.js';
import { decodeText } from '../../support/text.js';
import type { WrittenMapping } from './survey.js';

export const withDefaults = (mapping: WrittenMapping): TableMapping => ({ header: true, directed: false, ...mapping });

/** Reads the content of a source's "table", with or without that word. It is YAML within braces, or names a file. */
export async function readMapping(flag: string): Promise<WrittenMapping> {
  const text = flag.trimStart().startsWith('{') ? flag : decodeText(await readNamedFile(flag));
  try {
    // The failsafe schema keeps every value as text, so that a position or a value such as "NO" stays as it is typed.
    const value = yamlLibrary().parse(text, { schema: 'failsafe', prettyErrors: false, logLevel: 'error' }) as Json;
    return mappingOf(isJsonObject(value) && Object.keys(value).join() === 'table' ? value.table : value);
  } catch (error) {
    throw new InputError(`--table: ${messageOf(error)}`);
  }
}

type Reader<T> = (value: Json, name: string) => T;

/** Makes a reader for an object that has no other members than these. */
function objectOf<T>(members: { [Name in keyof T]-?: Reader<T[Name]> }, ...required: string[]): Reader<T> {
  const readers = new Map(Object.entries<Reader<unknown>>(members));
  return (value, name) => {
    const known = [...readers.keys()].join(', ');
    if (!isJsonObject(value)) throw new InputError(`${name} must be a mapping, with any of ${known}`);
    const missing = required.find(member => !(member in value));
    if (missing) throw new InputError(`${name} needs ${quote(missing)}`);
    const entries = Object.entries(value as JsonObject).map(([member, content]) => {
      const read = readers.get(member);
      if (!read) throw new InputError(`${name} has no ${quote(member)}, but ${known}`);
      return [member, read(content, member)];
    });
    return Object.fromEntries(entries) as T;
  };
}

function listOf<T>(read: Reader<T>): Reader<T[]> {
  return (value, name) => (Array.isArray(value) ? value : [value]).map(item => read(item, name));
}

function textLike(pattern: RegExp, wanted: string): Reader<string> {
  return (value, name) => {
    if (typeof value === 'string' && pattern.test(value)) return value;
    throw new InputError(`${name} must be ${wanted}, not ${quote(value)}`);
  };
}

const text = textLike(/^/, 'text');
const name = textLike(/./, 'a name');
const scale = textLike(/^(?=.*[1-9])\d{1,9}(\.\d{1,9})?$/, 'a number above 0');
const flag: Reader<boolean> = (value, member) => textLike(/^(true|false)$/, 'true or false')(value, member) === 'true';

const readLeaves = objectOf<WrittenMapping>({
  records: listOf(name),
  header: flag,
  column: listOf(objectOf({ name, from: listOf(name), value: text, scale }, 'name')),
  where: listOf(objectOf({ column: name, value: listOf(text) }, 'column', 'value')),
  matrix: objectOf({ metric: name, scale }, 'metric'),
  directed: flag,
});

function mappingOf(value: Json): WrittenMapping {
  const mapping = readLeaves(value, 'table');
  const both = mapping.column?.find(({ from, value }) => from && value !== undefined);
  if (both) throw new InputError(`the column ${quote(both.name)} has both "from" and "value"`);
  return mapping;
}

/** Writes the mapping as it stands in a source, with one line for each column. */
export function mappingAsYaml(table: WrittenMapping): string {
  const { Document, isScalar, visit } = yamlLibrary();
  const document = new Document({ table }, { aliasDuplicateObjects: false });
  visit(document, {
    Seq(_, list) {
      list.flow = list.items.every(isScalar);
    },
    Map(key, map) {
      map.flow = typeof key === 'number';
    },
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: false });
}

/** Writes the flag that gives this mapping, quoted for a shell. `file` is needed where there are several. */
export function mappingAsFlag(table: WrittenMapping, file?: string): string {
  const yaml = yamlLibrary().stringify(table, { collectionStyle: 'flow', lineWidth: 0, flowCollectionPadding: false });
  return `--table '${`${file ? `${file}=` : ''}${yaml.trim()}`.replaceAll("'", "'\\''")}'`;
}
