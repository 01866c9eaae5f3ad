import assert from 'node:assert/strict';
import { seeded } from './random.js';

/**
 * Gives `parse` damaged copies of the samples. It may return or throw an InputError, and must do each at least once
 * unless `refuses` is false. Checks of the result belong in `parse`.
 */
export async function fuzzText(samples, parse, { rounds = 3000, refuses = true } = {}) {
  const random = seeded(rounds);
  const outcomes = new Set();
  for (let round = 0; round < rounds; round++) {
    const text = random.mutate(random.pick(samples)).toString();
    try {
      await parse(text);
      outcomes.add('read');
    } catch (error) {
      if (!['InputError', 'DataError'].includes(error.name)) assert.fail(`${JSON.stringify(text)}\n${error.stack}`);
      outcomes.add('refused');
    }
  }
  assert.deepEqual([...outcomes].sort(), refuses ? ['read', 'refused'] : ['read']);
}
