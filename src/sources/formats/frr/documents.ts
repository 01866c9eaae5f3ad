// Separates the outputs of several vtysh commands, and reads the members of those that are JSON.
import { parseAddress, type Prefix } from '../../../model/address.js';
import { InputError, quote } from '../../../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import { TextError, lineFinder, parseJson } from '../../../support/text.js';
import type { ParseContext } from '../../format.js';

/** Finds the JSON documents, each of which starts a line. `text` is the rest, with its lines where they were. */
export function splitDocuments(whole: string, context: ParseContext): { documents: JsonObject[]; text: string } {
  const documents: JsonObject[] = [];
  const lineAt = lineFinder(whole);
  const opening = /^[ \t]*\{/gm;
  let text = '';
  let end = 0;
  for (let found; (found = opening.exec(whole)); opening.lastIndex = end) {
    text += whole.slice(end, found.index);
    end = endOfDocument(whole, found.index);
    const firstLine = lineAt(found.index);
    try {
      documents.push(parseJson(whole.slice(found.index, end), context.options.name) as JsonObject);
    } catch (error) {
      if (!(error instanceof TextError)) throw error;
      throw context.error(error.reason, firstLine + (error.line ?? 1) - 1);
    }
    text += '\n'.repeat(lineAt(end) - firstLine);
  }
  return { documents, text: text + whole.slice(end) };
}

/** The offset after the brace that closes a document, or the end of the text if none does. */
function endOfDocument(text: string, start: number): number {
  let depth = 0;
  let inString = false;
  for (let at = start; at < text.length; at++) {
    const character = text[at];
    if (character === '\\') at++;
    else if (character === '"') inString = !inString;
    else if (inString) continue;
    else if (character === '{') depth++;
    else if (character === '}' && --depth === 0) return at + 1;
  }
  return text.length;
}

/** The objects in a collection, which FRR writes as an array in some places, and as an object in others. */
export function objectsIn(collection: Json | undefined): JsonObject[] {
  return typeof collection === 'object' && collection ? Object.values(collection).filter(isJsonObject) : [];
}

function unfit(name: string, value: Json | undefined, wanted: string): InputError {
  return new InputError(value === undefined ? `${name} is missing` : `${name} must be ${wanted}, not ${quote(value)}`);
}

export function requireText(object: JsonObject, name: string): string {
  const value = object[name];
  if (typeof value === 'string') return value;
  throw unfit(name, value, 'a string');
}

export function requireCount(object: JsonObject, name: string): number {
  const value = object[name];
  if (typeof value === 'number' && value >>> 0 === value) return value;
  throw unfit(name, value, 'a whole number');
}

export function requireAddress(text: string): Prefix {
  const address = parseAddress(text);
  if (address) return address;
  throw new InputError(`${quote(text)} is not an address`);
}
