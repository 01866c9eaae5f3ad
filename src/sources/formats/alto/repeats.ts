// Members that a document has twice. JSON.parse keeps the later one without a word, and a PID's prefixes would vanish.
import { createRequire } from 'node:module';
import { quote } from '../../../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import type { Records } from '../records.js';

export function rejectRepeatedMembers(text: string, document: JsonObject, records: Records): void {
  if (!mayHaveLostObjects(text, document)) return;
  const { visit } = createRequire(import.meta.url)('jsonc-parser') as typeof import('jsonc-parser');
  const open: Set<string>[] = [];
  visit(text, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(name, _offset, _length, line) {
      const names = open.at(-1)!;
      if (names.has(name)) records.reject(`the member ${quote(name)} is given twice`, line + 1);
      names.add(name);
    },
  });
}

/** A second parse is slow, so it is kept for a text with more braces than the document has objects. */
function mayHaveLostObjects(text: string, { 'cost-map': costs, ...rest }: JsonObject): boolean {
  let braces = 0;
  for (let at = text.indexOf('{'); at >= 0; at = text.indexOf('{', at + 1)) braces++;
  // The rows of a cost map hold no objects, and millions of numbers.
  return braces > objectsIn(rest) + (isJsonObject(costs) ? 1 + Object.keys(costs).length : 0);
}

function objectsIn(value: Json): number {
  if (typeof value !== 'object' || value === null) return 0;
  let count = Array.isArray(value) ? 0 : 1;
  for (const item of Object.values(value)) count += objectsIn(item);
  return count;
}
