// Reads the JSON documents that an ALTO server returns.
import type { Dataset } from '../../../model/dataset.js';
import { quote } from '../../../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import { visitJson } from '../../../support/text.js';
import { ParseContext, jsonLocation, type Format, type ReadOptions } from '../../format.js';
import type { Reading } from '../../transport.js';
import { readAdvertisement } from './advertisement.js';
import { readCostMap, readNetworkMap, readPropertyMap } from './maps.js';

type Reader = (data: JsonObject, context: ParseContext, document: { member: string; meta: JsonObject }) => Dataset;

/** The reader for each top-level member that can hold the data. */
const READERS: Record<string, Reader> = {
  'network-map': readNetworkMap,
  'cost-map': readCostMap,
  'property-map': readPropertyMap,
  'endpoint-properties': readPropertyMap,
  'cdni-advertisement': readAdvertisement,
};

const dataMember = (document: JsonObject) => Object.keys(READERS).find(member => member in document);

export const alto: Format = {
  extensions: ['json'],
  recognises: input => input.looksLikeJson && isJsonObject(input.json) && dataMember(input.json) !== undefined,
  read(input, context) {
    const dataset = readDocument(input.json, context);
    rejectRepeatedMembers(input.text, input.json as JsonObject, context);
    return dataset;
  },
};

/** Reads a document that a transport has already parsed. */
export function readAltoDocument(document: Json, options: ReadOptions): Reading {
  const context = new ParseContext(options);
  return context.reading('alto', readDocument(document, context));
}

function readDocument(value: Json, context: ParseContext): Dataset {
  const document = isJsonObject(value) ? value : {};
  const member = dataMember(document);
  if (!member) {
    const wanted = Object.keys(READERS).map(quote).join(', ');
    throw context.error(`it is no ALTO document, which is an object with one of the members ${wanted}`);
  }
  const data = document[member];
  if (!isJsonObject(data)) throw context.error(`${quote(data)} is not an object`, jsonLocation(member));
  return READERS[member](data, context, { member, meta: isJsonObject(document.meta) ? document.meta : {} });
}

/**
 * Reports members that an object has twice. JSON.parse silently keeps the later one, which would lose a PID's prefixes.
 */
function rejectRepeatedMembers(text: string, document: JsonObject, context: ParseContext): void {
  if (!mayHaveLostObjects(text, document)) return;
  const open: Set<string>[] = [];
  visitJson(text, context.options.name, {
    onObjectBegin: () => void open.push(new Set()),
    onObjectEnd: () => void open.pop(),
    onObjectProperty(name, _offset, _length, line) {
      const names = open.at(-1)!;
      if (names.has(name)) context.rejectRecord(`the member ${quote(name)} is given twice`, line + 1);
      names.add(name);
    },
  });
}

/** The second parse is slow, so it runs only if the text has more opening braces than the document has objects. */
function mayHaveLostObjects(text: string, { 'cost-map': costs, ...rest }: JsonObject): boolean {
  let braces = 0;
  for (let at = text.indexOf('{'); at >= 0; at = text.indexOf('{', at + 1)) braces++;
  // Do not descend into the rows of a cost map: they hold millions of numbers and no objects.
  return braces > objectsIn(rest) + (isJsonObject(costs) ? 1 + Object.keys(costs).length : 0);
}

function objectsIn(value: Json): number {
  if (typeof value !== 'object' || value === null) return 0;
  let count = Array.isArray(value) ? 0 : 1;
  for (const item of Object.values(value)) count += objectsIn(item);
  return count;
}
