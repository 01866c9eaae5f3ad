// Applies JSON merge patches (RFC 7396) and JSON patches (RFC 6902), and lists what changed between two versions. A
// patch never modifies the old document; the new one shares all unchanged parts with it.
import { isDeepStrictEqual } from 'node:util';
import { InputError, quote } from '../support/errors.js';
import { HeapGuard } from '../support/heap.js';
import { isJsonObject, type Json, type JsonObject } from '../support/json.js';
import { stringAt, valueAt } from './requests.js';

export const MERGE_PATCH = 'application/merge-patch+json';
export const JSON_PATCH = 'application/json-patch+json';

/** Each "copy" can double the document, so one patch may copy only so many values. */
const MAX_COPIED_VALUES = 10_000_000;

/** Returns the document after an update. An update whose media type is not a patch replaces the document. */
export function applyUpdate(document: Json | undefined, mediaType: string, update: Json): Json {
  if (mediaType !== MERGE_PATCH && mediaType !== JSON_PATCH) return update;
  if (document === undefined) throw new InputError('a patch came before the document');
  return mediaType === MERGE_PATCH ? merge(document, update) : new Patcher(document).apply(update);
}

/** Defines the member, because a plain assignment to "__proto__" would set the prototype. */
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

/** Applies one JSON patch, and copies each object or array the first time that the patch changes it. */
class Patcher {
  /** Holds the document as its member "", which is the first token of every split JSON pointer. */
  private readonly holder: JsonObject;
  /** The containers that this patch has already copied, and may therefore modify. */
  private readonly copied = new Set<Container>();
  private readonly heap = new HeapGuard('the patch');
  private copiedValues = 0;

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
    if (op === 'copy') return this.add(path, this.copyOf(this.read(from)));
    return op === 'test' && value !== undefined && isDeepStrictEqual(this.read(path), value);
  }

  private copyOf(value: Json | undefined): Json | undefined {
    if (++this.copiedValues > MAX_COPIED_VALUES)
      throw new InputError(`a patch copies more than ${MAX_COPIED_VALUES} values`);
    this.heap.step();
    if (Array.isArray(value)) return value.map(item => this.copyOf(item) as Json);
    if (!isJsonObject(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, this.copyOf(item) as Json]));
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

  /** Resolves a JSON pointer (RFC 6901) to its parent container and last token, copying the containers on the way. */
  private locate(pointer: string | undefined): [Container, string] | undefined {
    const tokens = pointer?.split('/').map(token => token.replaceAll('~1', '/').replaceAll('~0', '~'));
    if (tokens?.[0] !== '') return undefined;
    let parent: Container = this.holder;
    for (const token of tokens.slice(0, -1)) {
      let child = childOf(parent, token);
      if (typeof child !== 'object' || child === null) return undefined;
      if (!this.copied.has(child)) {
        child = Array.isArray(child) ? [...child] : { ...child };
        this.copied.add(child);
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

/** One difference between two documents. `before` is absent for an added value, and `after` for a removed one. */
export interface DocumentChange {
  path: string[];
  before?: Json;
  after?: Json;
}

/** The arrays in these members are sets, so their changes are listed as added and removed items. */
const SETS = new Set(['ipv4', 'ipv6', 'capabilities-with-footprints']);

/**
 * Lists the differences between two versions. Parts that a patch left untouched are shared, so they are skipped at
 * once.
 */
export function* changesBetween(
  before: Json | undefined,
  after: Json | undefined,
  path: string[] = [],
): Generator<DocumentChange> {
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
