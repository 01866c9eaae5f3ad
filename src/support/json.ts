// Types for JSON values, and helpers for handling untrusted JSON safely.

export type Json = null | boolean | number | string | Json[] | JsonObject;

export interface JsonObject {
  [member: string]: Json;
}

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Creates an object without a prototype, in which user-chosen keys such as "__proto__" are ordinary members. */
export function dictionary<T>(): Record<string, T> {
  return Object.create(null) as Record<string, T>;
}

const QUOTE = '"'.charCodeAt(0);
const BACKSLASH = '\\'.charCodeAt(0);
const COMMA = ','.charCodeAt(0);
const OPEN_ARRAY = '['.charCodeAt(0);
const CLOSE_ARRAY = ']'.charCodeAt(0);
const OPEN_OBJECT = '{'.charCodeAt(0);
const CLOSE_OBJECT = '}'.charCodeAt(0);

export interface JsonMeasures {
  /** The code that walks a value is recursive, so the depth has to be limited (RFC 8259 §9). */
  depth: number;
  /** No fewer than the values in it. */
  values: number;
  /** The most members that one object has, and the most items that one array has. */
  members: number;
  items: number;
}

/** Measures JSON text before it is parsed. It stops at the first level past `maxDepth`. */
export function measureJson(text: string, maxDepth: number): JsonMeasures {
  const measures = { depth: 0, values: 1, members: 0, items: 0 };
  const outerCounts: number[] = [];
  let count = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      for (at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++) if (text.charCodeAt(at) === BACKSLASH) at++;
    } else if (code === COMMA) {
      measures.values++;
      count++;
    } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
      measures.values++;
      measures.depth = Math.max(measures.depth, outerCounts.push(count));
      if (measures.depth > maxDepth) break;
      count = 1;
    } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
      if (code === CLOSE_ARRAY) measures.items = Math.max(measures.items, count);
      else measures.members = Math.max(measures.members, count);
      count = outerCounts.pop() ?? 0;
    }
  }
  return measures;
}

/** Whether the text has at most so many opening brackets, and thus no more levels. It is far quicker than measureJson. */
export function hasFewBrackets(text: string, most: number): boolean {
  let count = 0;
  for (let at = text.indexOf('{'); at >= 0 && count <= most; at = text.indexOf('{', at + 1)) count++;
  for (let at = text.indexOf('['); at >= 0 && count <= most; at = text.indexOf('[', at + 1)) count++;
  return count <= most;
}
