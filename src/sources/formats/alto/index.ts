// The documents that an ALTO server gives.
import type { Dataset } from '../../../model/dataset.js';
import { quote } from '../../../support/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../../support/json.js';
import type { Format, ReadOptions } from '../../format.js';
import type { Reading } from '../../transport.js';
import { Records, jsonPlace } from '../records.js';
import { readAdvertisement } from './advertisement.js';
import { readCostMap } from './cost-map.js';
import { readNetworkMap, readPropertyMap } from './maps.js';
import { rejectRepeatedMembers } from './repeats.js';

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
