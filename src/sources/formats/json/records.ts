// Finds the rows of a JSON document by dotted paths, and the values of a row.
import { dictionary, isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import { composed } from '../input.js';
import { MAX_COLUMNS } from '../table/builders.js';
import { isPosition, type Cell } from '../table/table.js';

/** The way to a value in its document, with what the value inherits on that way. */
export interface Scope {
  outer?: Scope;
  /** The member's name, or the element's index, in the outer value. */
  step?: string | number;
  /** The object that this value is a member of. */
  parent?: JsonObject;
  /** The plain members of all parents, and the keys. */
  inherited: JsonObject;
  /** The names that each * has matched in an object, the outermost first. */
  keys: string[];
}

export type RecordVisitor = (record: Json, scope: Scope) => void;

const ROOT: Scope = { inherited: dictionary(), keys: [] };

export const isPlain = (value: Json | undefined): boolean => typeof value !== 'object' || value === null;

const isObjectOrNull = (value: Json) => value === null || isJsonObject(value);

export function pathOf({ outer, step }: Scope): (string | number)[] {
  return outer && step !== undefined ? [...pathOf(outer), step] : [];
}

/** Visits the rows at a dotted path. The empty path is the document itself. Returns whether the path leads anywhere. */
export function forEachRecord(document: Json, path: string, visit: RecordVisitor): boolean {
  let isFound = false;

  function walk(value: Json, steps: string[], scope: Scope, wasMatched: boolean): void {
    if (value === null) return;
    if (Array.isArray(value)) {
      const rest = steps[0] === '*' ? steps.slice(1) : steps;
      isFound ||= rest.length === 0 || value.length === 0;
      for (const [step, element] of value.entries()) {
        const inner = { outer: scope, step, inherited: scope.inherited, keys: scope.keys };
        if (rest.length > 0) walk(element, rest, inner, true);
        else if (element !== null) visit(element, inner);
      }
    } else if (steps.length === 0) {
      isFound = true;
      // An object that holds nothing but objects is a collection of rows, unless a * has already picked it.
      if (!wasMatched && isJsonObject(value) && Object.values(value).every(isObjectOrNull))
        walk(value, ['*'], scope, false);
      else visit(value, scope);
    } else if (isJsonObject(value)) {
      const [step, ...rest] = steps;
      if (step === '*') {
        for (const [name, member] of Object.entries(value)) walk(member, rest, keyScope(scope, value, name), true);
        return;
      }
      const name = memberNamed(value, step);
      if (name !== undefined) walk(value[name], rest, memberScope(scope, value, name), false);
    }
  }

  walk(document, path === '' ? [] : path.split('.'), ROOT, false);
  return isFound;
}

function memberScope(outer: Scope, parent: JsonObject, step: string): Scope {
  const plain = Object.entries(parent).filter(([, value]) => isPlain(value));
  const inherited = Object.assign(dictionary<Json>(), outer.inherited, Object.fromEntries(plain.slice(0, MAX_COLUMNS)));
  return { outer, step, parent, inherited, keys: outer.keys };
}

/** The name that * matches is the column "key". Those of further wildcards are "key2" and so on. */
function keyScope(outer: Scope, parent: JsonObject, step: string): Scope {
  const keys = [...outer.keys, step];
  const inherited = Object.assign(dictionary<Json>(), outer.inherited, {
    [`key${keys.length > 1 ? keys.length : ''}`]: step,
  });
  return { outer, step, parent, inherited, keys };
}

function memberNamed(object: JsonObject, name: string): string | undefined {
  if (Object.hasOwn(object, name)) return name;
  const wanted = name.toLowerCase();
  return Object.keys(object).find(member => member.toLowerCase() === wanted);
}

/** Follows a dotted path, whose names may be in any case, and in which a number is a position in a list, from 1. */
export function valueAt(start: Json | undefined, steps: string[]): Json | undefined {
  let value = start;
  for (const step of steps) {
    if (value === null) return null;
    if (Array.isArray(value)) value = isPosition(step) ? value[Number(step) - 1] : undefined;
    else if (!isJsonObject(value)) return undefined;
    else {
      const name = memberNamed(value, step);
      value = name === undefined ? undefined : value[name];
    }
  }
  return value;
}

/** A list of plain values becomes one cell, with spaces between them. An object is no cell. */
export function cellOfJson(value: Json | undefined): Cell {
  if (typeof value === 'string') return composed(value).trim();
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value === 'boolean') return String(value);
  return Array.isArray(value) && value.every(isPlain) ? value.join(' ') : undefined;
}

const MAX_PATHS = 50;
const SAMPLED_MEMBERS = 200;

/** Lists the paths at which a document has lists, or objects of like members. Any of them may hold the rows. */
export function findRecordPaths(document: Json): string[] {
  const paths = new Set<string>();
  function walk(value: Json, path: string[]): void {
    if (isPlain(value) || paths.size >= MAX_PATHS) return;
    const members = Object.entries(value as JsonObject).slice(0, SAMPLED_MEMBERS);
    const isList = Array.isArray(value);
    if (isList || isCollection(members.map(([, member]) => member)) || areNamedLists(members)) {
      if (members.length > 0) paths.add((isList ? path : [...path, '*']).join('.'));
      for (const [, member] of members) if (isJsonObject(member)) walkMembers(member, [...path, '*']);
    } else walkMembers(value as JsonObject, path);
  }
  function walkMembers(object: JsonObject, path: string[]): void {
    for (const [name, member] of Object.entries(object)) walk(member, [...path, name]);
  }
  walk(document, []);
  return [...paths];
}

/** Whether these members are lists of plain values under names that are data, and not address families. */
function areNamedLists(members: [string, Json][]): boolean {
  const isNamedList = ([name, member]: [string, Json]) =>
    !/v[46]/i.test(name) && Array.isArray(member) && member.every(isPlain);
  return members.length > 1 && members.every(isNamedList);
}

/** Whether these members are objects that have names in common, as the rows of a table do. */
function isCollection(members: Json[]): boolean {
  if (members.length < 2 || !members.every(isJsonObject)) return false;
  const [first, ...others] = members;
  const names = Object.keys(first);
  const haveNumbers = members.every(member => Object.values(member).every(value => typeof value === 'number'));
  return haveNumbers || others.some(other => names.some(name => Object.hasOwn(other, name)));
}
