import assert from 'node:assert/strict';
import { SlidingWindow } from '../../dist/stats/statistics.js';
import { seeded } from '../support/random.js';

describe('the sliding window', () => {
  it('counts exactly the requests that were sampled within it', () => {
    const random = seeded(4);
    for (const windowMs of [0, 50, 1000]) {
      const [window, requests] = [new SlidingWindow(), []];
      const count = list => ({
        received: list.length,
        successes: list.filter(r => r.ok).length,
        failures: list.filter(r => !r.ok).length,
      });
      for (let now = 0; now < 5000; now += 1 + random.below(40)) {
        requests.push(...random.list(random.below(3), () => ({ time: now, ok: random.chance(0.7) })));
        const expected = count(requests.filter(({ time }) => time > now - windowMs));
        assert.deepEqual(window.sample(count(requests), now, windowMs), expected);
      }
    }
  });
});
