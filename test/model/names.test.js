import assert from 'node:assert/strict';
import { distinctNames, isPidName } from '../../dist/model/names.js';
import { seeded } from '../support/random.js';

describe('names from data', () => {
  it('lets a text that is a name already keep it', () => {
    const names = distinctNames(['New York', 'New_York', 'São Paulo']);
    assert.equal(names.get('New_York'), 'New_York');
    assert.match(names.get('New York'), /^New_York-[0-9a-f]{6}$/);
    assert.equal(names.get('São Paulo'), 'S_o_Paulo');
  });

  it('gives valid, distinct names whatever the order', () => {
    const random = seeded(3);
    const randomText = () =>
      random.list(random.below(4), () => random.pick(['a', '_', ' ', '.', 'é', 'x'.repeat(63)])).join('');
    for (let round = 0; round < 200; round++) {
      const texts = random.list(20, randomText);
      const names = distinctNames(texts);
      assert.ok([...names.values()].every(isPidName));
      assert.equal(new Set(names.values()).size, new Set(texts).size);
      assert.deepEqual(distinctNames(texts.toReversed()), names);
    }
  });
});
