// Computes version tags. A tag is a hash of the content, so it is equal on every replica and after every restart.
import { createHash, type Hash } from 'node:crypto';
import { FAMILIES } from '../model/address.js';
import type { PrefixIndex } from '../model/prefix-index.js';
import { memoize } from '../support/memoize.js';

/** Resources share their large arrays, so the hash of each array is cached. */
const digests = new WeakMap<ArrayBufferView, string>();

function digestOf(array: NodeJS.ArrayBufferView): string {
  if (!digests.has(array)) digests.set(array, createHash('sha256').update(array).digest('hex'));
  return digests.get(array)!;
}

/**
 * Hashes typed arrays and JSON values. An array must not change afterwards. The caller must put the parts in a
 * canonical order, so that the tag does not depend on the order of a source's records.
 */
export function tagOf(...parts: unknown[]): string {
  return finishTag(createHash('sha256'), parts);
}

const hashesOfNames = memoize((names: string[]) => createHash('sha256').update(`${JSON.stringify(names)}\n`));

/** The same as tagOf(names, ...parts), but a long list of names is hashed only once for all versions that share it. */
export function tagAfter(names: string[], ...parts: unknown[]): string {
  return finishTag(hashesOfNames(names).copy(), parts);
}

function finishTag(hash: Hash, parts: unknown[]): string {
  const texts = parts.map(part => (ArrayBuffer.isView(part) ? digestOf(part as Uint8Array) : JSON.stringify(part)));
  return hash.update(texts.join('\n')).digest('hex').slice(0, 32);
}

/** The arrays that determine a prefix index, as parts for tagOf. */
export function partsOfIndex(index: PrefixIndex): unknown[] {
  return FAMILIES.flatMap(family => [index[family].words, index[family].lengths, index[family].values]);
}
