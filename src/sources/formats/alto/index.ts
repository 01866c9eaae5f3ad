import { createRequire } from 'node:module';
import type { Dataset } from '../../../model/dataset.js';
import { quote } from '../../../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import { Records, jsonPlace, type Format, type ReadOptions } from '../../format.js';
import type { Reading } from '../../transport.js';
import { readAdvertisement } from './advertisement.js';
import { readCostMap, readNetworkMap, readPropertyMap } from './maps.js';

type Reader = (data: JsonObject, records: Records, context: { member: string; meta: JsonObject }) => Dataset;

/** By the member that holds the data. */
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
  read(input, records) {
    const dataset = readDocument(input.json, records);
    rejectRepeatedMembers(input.text, input.json as JsonObject, records);
    return dataset;
  },
};

/** For a transport that has parsed the document already. */
export function readAltoDocument(document: Json, options: ReadOptions): Reading {
  const records = new Records(options);
  return records.reading('alto', readDocument(document, records));
}

function readDocument(value: Json, records: Records): Dataset {
  const document = isJsonObject(value) ? value : {};
  const member = dataMember(document);
  if (!member) {
    const wanted = Object.keys(READERS).map(quote).join(', ');
    throw records.fault(`it is no ALTO document, which is an object with one of the members ${wanted}`);
  }
  const data = document[member];
  if (!isJsonObject(data)) throw records.fault(`${quote(data)} is not an object`, jsonPlace(member));
  return READERS[member](data, records, { member, meta: isJsonObject(document.meta) ? document.meta : {} });
}

function rejectRepeatedMembers(text: string, document: JsonObject, records: Records): void {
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
