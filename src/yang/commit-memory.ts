// Refuses configuration that could be parsed but not committed. A commit makes several copies of new data in the main
// thread, and a full heap there ends the daemon.
import { requireHeap } from '../support/heap.js';
import type { Json } from '../support/json.js';
import type { XmlElement } from '../support/xml.js';

/** What normalizing, validating, planning and storing take together, for each value and each of its characters. */
const BYTES_PER_VALUE = 100;
const BYTES_PER_CHARACTER = 4;

/** Throws a HeapError, in which `source` names the input, unless a commit of this data fits. */
export function requireHeapForCommit(data: { json: Json } | { xml: XmlElement[] }, source: string): void {
  requireHeap('json' in data ? bytesForJson(data.json) : bytesForXml(data.xml), source);
}

function bytesForJson(value: Json): number {
  let bytes = BYTES_PER_VALUE;
  if (typeof value === 'string') bytes += BYTES_PER_CHARACTER * value.length;
  else if (Array.isArray(value)) for (const item of value) bytes += bytesForJson(item);
  else if (typeof value === 'object') for (const name in value) bytes += bytesForJson(value[name]);
  return bytes;
}

function bytesForXml(elements: XmlElement[]): number {
  let bytes = 0;
  for (const { children, text } of elements)
    bytes += BYTES_PER_VALUE + (children.length > 0 ? bytesForXml(children) : BYTES_PER_CHARACTER * text.length);
  return bytes;
}
