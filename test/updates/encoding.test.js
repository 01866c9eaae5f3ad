import assert from 'node:assert/strict';
import { createParser } from 'eventsource-parser';
import { eventOf } from '../../dist/alto/updates/sse.js';
import { patchBetween } from '../../dist/encoding/patches/json.js';
import { seeded } from '../support/random.js';
import { JSON_PATCH, MERGE_PATCH, updated } from './clients.js';

const TEXTS = ['', 'a', 'a/b', '~1', '__proto__', 'constructor', '-', '0', 'é€😀', '",\\', '\\', ':\n'];

function anyObject(random, depth) {
  return Object.fromEntries(random.list(random.below(4), () => [random.pick(TEXTS), anyValue(random, depth - 1)]));
}

function anyValue(random, depth) {
  const kind = random.below(depth > 0 ? 5 : 2);
  if (kind < 2) return kind ? random.pick(TEXTS) : random.pick([null, true, 0, 1.5]);
  return kind === 2 ? random.list(random.below(6), () => anyValue(random, depth - 1)) : anyObject(random, depth);
}

function changed(random, value) {
  if (typeof value !== 'object' || value === null || random.chance(0.1))
    return random.chance(0.3) ? anyValue(random, 2) : value;
  const kept = Object.entries(value)
    .filter(() => random.chance(0.9))
    .map(([name, item]) => [name, changed(random, item)]);
  if (random.chance(0.2)) kept.splice(random.below(kept.length + 1), 0, [random.pick(TEXTS), anyValue(random, 2)]);
  return Array.isArray(value) ? kept.map(([, item]) => item) : Object.fromEntries(kept);
}

describe('patches between values', () => {
  it('lead from any value to any other', () => {
    const random = seeded(1);
    const used = new Set();
    for (let round = 0; round < 3000; round++) {
      const before = { data: anyObject(random, 4) };
      const after = { data: changed(random, before.data) };
      const patch = patchBetween(before, after);
      used.add(patch?.mediaType);
      assert.deepEqual(patch ? updated(before, patch.mediaType, String(patch.bytes)) : before, after);
      assert.equal(patchBetween(after, structuredClone(after)), undefined);
    }
    assert.deepEqual(used, new Set([undefined, MERGE_PATCH, JSON_PATCH]));
  });

  it('do not repeat a long array for one element', () => {
    const list = Array.from({ length: 100 }, (_, at) => at);
    assert.equal(
      String(patchBetween({ list }, { list: list.toSpliced(50, 1) }).bytes),
      '[{"op":"remove","path":"/list/50"}]',
    );
  });
});

describe('server-sent events', () => {
  it('carry any JSON in short lines', () => {
    const random = seeded(2);
    for (const size of [0, 1, 300, 30_000]) {
      const value = random.list(size, () => anyValue(random, 2));
      const pieces = [...eventOf({ mediaType: 'a/b', bytes: Buffer.from(JSON.stringify(value)) }, 'id')];
      const text = pieces.join('');
      const events = [];
      createParser({ onEvent: ({ event, data }) => events.push([event, JSON.parse(data)]) }).feed(text);
      assert.deepEqual(events, [['a/b,id', value]]);
      assert.ok(text.split('\n').every(line => line.length <= 2000));
    }
  });
});
