import assert from 'node:assert/strict';
import { soak } from '../soak/soak.js';
import { testScope } from '../support/cleanup.js';

describe('a short soak', () => {
  const scope = testScope();

  it('loses no edit and no map to kills, a full disk, a lack of descriptors and bad sources', async () => {
    const { edits, faults, subscribers } = await soak(scope, { seed: 1, rounds: 80, kills: 15 });
    assert.ok(edits > 0 && faults > 0 && subscribers > 0, 'the run did not do its work');
  });
});
