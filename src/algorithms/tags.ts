// Version tags: hashes of content, equal on every replica and after every restart.
import { createHash } from 'node:crypto';
import { FAMILIES } from '../model/address.js';
import type { PrefixIndex } from '../model/prefix-index.js';

/** Resources share their large arrays, which are hashed once. */
const digests = new WeakMap<ArrayBufferView, string>();

function digestOf(array: NodeJS.ArrayBufferView): string {
  if (!digests.has(array)) digests.set(array, createHash('sha256').update(array).digest('hex'));
  return digests.get(array)!;
}

/** Each part is a finished typed array or a JSON value, in an order that does not depend on that of the input. */
export function tagOf(...parts: unknown[]): string {
  const texts = parts.map(part => (ArrayBuffer.isView(part) ? digestOf(part as Uint8Array) : JSON.stringify(part)));
  return createHash('sha256').update(texts.join('\n')).digest('hex').slice(0, 32);
}

export function partsOfIndex(index: PrefixIndex): unknown[] {
  return FAMILIES.flatMap(family => [index[family].words, index[family].lengths, index[family].values]);
}
