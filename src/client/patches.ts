import { isDeepStrictEqual } from 'node:util';
import { InputError, quote } from '../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../support/json.js';
import { stringAt, valueAt } from './exchange.js';

export const MERGE_PATCH = 'application/merge-patch+json';
export const JSON_PATCH = 'application/json-patch+json';

/** The document after an update of this media type. Any other than a patch replaces it. */
export function applyUpdate(document: Json | undefined, mediaType: string, update: Json): Json {
  if (mediaType !== MERGE_PATCH && mediaType !== JSON_PATCH) return update;
  if (document === undefined) throw new InputError('a patch came before the document');
  return mediaType === MERGE_PATCH ? merge(document, update) : new Patcher(document).apply(update);
}

/** An assignment to "__proto__" would set the prototype. */
function setMember(object: JsonObject, name: string, value: Json): void {
  Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
}

function merge(target: Json | undefined, patch: Json): Json {
  if (!isJsonObject(patch)) return patch;
  const result = isJsonObject(target) ? { ...target } : {};
  for (const [name, value] of Object.entries(patch)) {
    if (value === null) delete result[name];
    else setMember(result, name, merge(valueAt(result, name), value));
  }
  return result;
}

type Container = Json[] | JsonObject;

class Patcher {
  /** The document is its member "", as the first token of every pointer has it. */
  private readonly holder: JsonObject;
  /** The copies that this patch has made, and so may change. */
  private readonly own = new Set<Container>();

  constructor(document: Json) {
    this.holder = { '': document };
  }

  apply(operations: Json): Json {
    if (!Array.isArray(operations)) throw new InputError('a JSON patch is not an array');
    for (const operation of operations) {
      if (!this.perform(operation)) throw new InputError(`the patch operation ${quote(operation)} does not apply`);
    }
    return this.holder[''] ?? null;
  }

  private perform(operation: Json): boolean {
    const [op, path, from] = ['op', 'path', 'from'].map(name => stringAt(operation, name));
    const value = valueAt(operation, 'value');
    if (op === 'add') return this.add(path, value);
    if (op === 'remove') return this.remove(path) !== undefined;
    if (op === 'replace') return this.replace(path, value);
    if (op === 'move') return this.add(path, this.remove(from));
    if (op === 'copy') return this.add(path, structuredClone(this.read(from)));
    return op === 'test' && value !== undefined && isDeepStrictEqual(this.read(path), value);
  }

  private read(pointer: string | undefined): Json | undefined {
    const place = this.locate(pointer);
    return place && childOf(...place);
  }

  private add(pointer: string | undefined, value: Json | undefined): boolean {
    const [parent, token = ''] = this.locate(pointer) ?? [];
    if (!parent || value === undefined) return false;
    if (!Array.isArray(parent)) setMember(parent, token, value);
    else if (token === '-' || indexOf(token) <= parent.length)
      parent.splice(token === '-' ? parent.length : indexOf(token), 0, value);
    else return false;
    return true;
  }

  private replace(pointer: string | undefined, value: Json | undefined): boolean {
    const place = this.locate(pointer);
    if (!place || value === undefined || childOf(...place) === undefined) return false;
    setMember(place[0] as JsonObject, place[1], value);
    return true;
  }

  private remove(pointer: string | undefined): Json | undefined {
    const [parent, token = ''] = this.locate(pointer) ?? [];
    const value = parent && childOf(parent, token);
    if (value === undefined) return undefined;
    if (Array.isArray(parent)) parent.splice(indexOf(token), 1);
    else delete parent![token];
    return value;
  }

  /** The parent of a pointer's target, made this patch's own, and the last token (RFC 6901). */
  private locate(pointer: string | undefined): [Container, string] | undefined {
    const tokens = pointer?.split('/').map(token => token.replaceAll('~1', '/').replaceAll('~0', '~'));
    if (tokens?.[0] !== '') return undefined;
    let parent: Container = this.holder;
    for (const token of tokens.slice(0, -1)) {
      let child = childOf(parent, token);
      if (typeof child !== 'object' || child === null) return undefined;
      if (!this.own.has(child)) {
        this.own.add((child = Array.isArray(child) ? [...child] : { ...child }));
        setMember(parent as JsonObject, token, child);
      }
      parent = child;
    }
    return [parent, tokens.at(-1)!];
  }
}

const indexOf = (token: string) => (/^(0|[1-9]\d*)$/.test(token) ? Number(token) : NaN);

function childOf(parent: Container, token: string): Json | undefined {
  return Array.isArray(parent) ? parent[indexOf(token)] : valueAt(parent, token);
}

/** Without `before` the value is new, and without `after` it is gone. */
export interface Change {
  path: string[];
  before?: Json;
  after?: Json;
}

/** Members whose arrays are sets: a change to one is the items that came and went. */
const SETS = new Set(['ipv4', 'ipv6', 'capabilities-with-footprints']);

/** How two versions of a document differ. What a patch left untouched is shared, and costs nothing to compare. */
export function* changesBetween(
  before: Json | undefined,
  after: Json | undefined,
  path: string[] = [],
): Generator<Change> {
  if (before === after) return;
  const sides = [before, after].filter(side => side !== undefined);
  const names = sides.every(isJsonObject) ? new Set(sides.flatMap(Object.keys)) : undefined;
  if (names?.size) {
    for (const name of names) yield* changesBetween(valueAt(before, name), valueAt(after, name), [...path, name]);
  } else if (SETS.has(path.at(-1)!) && sides.every(Array.isArray)) {
    for (const item of missingFrom(after as Json[], before as Json[])) yield { path, before: item };
    for (const item of missingFrom(before as Json[], after as Json[])) yield { path, after: item };
  } else if (!isDeepStrictEqual(before, after)) yield { path, before, after };
}

function missingFrom(set: Json[] = [], items: Json[] = []): Json[] {
  const present = new Set(set.map(item => JSON.stringify(item)));
  return items.filter(item => !present.has(JSON.stringify(item)));
}
