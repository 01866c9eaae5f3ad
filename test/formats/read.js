// Reads content as a source would, and turns datasets into plain values to compare.
import assert from 'node:assert/strict';
import { deserialize, serialize } from 'node:v8';
import { formatPrefix } from '../../dist/model/address.js';
import { cellOf } from '../../dist/model/column.js';
import { mainDataset } from '../../dist/model/dataset.js';
import { readPrefix } from '../../dist/model/prefix-list.js';
import { readDataset } from '../../dist/sources/formats/index.js';
import { toBytes } from '../support/http.js';
import { seeded } from '../support/random.js';

/** A function in the reading makes the copies throw, and a class instance makes them differ by its prototype. */
export function assertPlainData(reading) {
  assert.deepEqual(structuredClone(reading), reading);
  assert.deepEqual(deserialize(serialize(reading)), reading);
}

/** Returns the reading, with its main dataset as `dataset`. Every reading of every format must be plain data. */
export async function read(name, content, options) {
  const reading = await readDataset(Buffer.from(toBytes(content)), { name, skipInvalid: false, ...options });
  assertPlainData(reading);
  return { ...reading, dataset: mainDataset(reading.datasets) };
}

export const SKIP = { skipInvalid: true };

export const refused = (name, content, message, options) =>
  assert.rejects(read(name, content, options), { name: 'InputError', message });

/** [key, { column: value }] for each row of a prefix or property table, without the empty cells. */
export function rowsOf({ dataset: { prefixes, entities, columns } }) {
  const keys = entities ?? Array.from({ length: prefixes.size }, (_, row) => formatPrefix(readPrefix(prefixes, row)));
  const cellsAt = row => [...columns].map(([name, column]) => [name, cellOf(column, row)]);
  return keys.map((key, row) => [key, Object.fromEntries(cellsAt(row).filter(([, value]) => value !== undefined))]);
}

/** [src, dst, ...a value for each metric] */
export function costsOf({ dataset: { names, src, dst, metrics } }) {
  return [...src].map((from, row) => [
    names[from],
    names[dst[row]],
    ...[...metrics.values()].map(values => values[row]),
  ]);
}

const STRAY_VALUES = [null, true, -1, 0.5, 2 ** 40, '', 'x', '::', '1e999', [], [null], [[]], {}];

/** A copy of a JSON value in which a few values are missing or of another type. Changed bytes rarely leave valid JSON. */
export function damageJson(random, value) {
  if (random.chance(0.03)) return random.pick(STRAY_VALUES);
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value)
    .filter(() => !random.chance(0.02))
    .map(([name, member]) => [name, damageJson(random, member)]);
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

/** Damaged copies of a good file must be read or refused, and nothing else. A function as `content` makes each copy. */
export async function fuzz(name, content, rounds, options) {
  const random = seeded(rounds);
  const outcomes = new Set();
  for (let round = 0; round < rounds; round++) {
    const damaged = typeof content === 'function' ? Buffer.from(content(random)) : random.mutate(toBytes(content));
    const outcome = await read(name, damaged, { skipInvalid: random.chance(0.5), ...options }).then(
      () => 'read',
      error => (error.name === 'InputError' ? 'refused' : assert.fail(`${damaged.toString('base64')}\n${error.stack}`)),
    );
    outcomes.add(outcome);
  }
  assert.deepEqual([...outcomes].sort(), ['read', 'refused']);
}
