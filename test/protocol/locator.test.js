// The quick ways to read and locate endpoints must give what the plain ones give.
import assert from 'node:assert/strict';
import { readEndpoints } from '../../dist/alto/fields.js';
import { locatorOf } from '../../dist/alto/services/costs/locator.js';
import { formatAddressEntity, formatPrefix, parseEndpoint, truncate } from '../../dist/model/address.js';
import { lookUp } from '../../dist/model/prefix-index.js';
import { hasFewBrackets, measureJson } from '../../dist/support/json.js';
import { seeded } from '../support/random.js';
import { locationData } from './snapshots.js';

/** Few distinct words, so that many addresses agree in their first bits, or in all. */
function crowdedAddress(random) {
  const word = () => random.pick([0, 1, 2047, 2048, 2 ** 31, 2 ** 32 - 1, random.below(2 ** 32)]);
  return random.chance(0.3)
    ? { family: 'ipv4', words: [word()], length: 32 }
    : { family: 'ipv6', words: random.list(4, word), length: 128 };
}

describe('the endpoints of a request', () => {
  it('get the longest match that a search of the whole index gives, in both families at once', () => {
    const random = seeded(18);
    for (const size of [0, 1, 7, 12, 13, 25, 100, 3000]) {
      const blocks = random
        .list(size, () => crowdedAddress(random))
        .map(address => formatPrefix(truncate(address, random.below(address.length + 1))));
      const { prefixes } = locationData(Object.fromEntries(blocks.map(block => [block, [0, 0]])));
      const addresses = random.list(3000, () => crowdedAddress(random));
      const expected = addresses.map(address => lookUp(prefixes, address));
      assert.deepEqual(locatorOf(prefixes).placesOf(addresses), expected);
    }
  });

  it('are each visited once, in a short list as in a long one', () => {
    const random = seeded(19);
    for (let length = 1; length < 40; length++) {
      const pool = random.list(length, () => formatAddressEntity(crowdedAddress(random)));
      const respelt = text => (random.chance(0.5) ? text.slice(0, 5) + text.slice(5).toUpperCase() : text);
      const texts = random.list(length, () => respelt(random.pick(pool)));
      const visited = [];
      readEndpoints(texts, 'endpoints', text => visited.push(formatAddressEntity(parseEndpoint(text))));
      assert.deepEqual(visited, [...new Set(texts.map(text => text.toLowerCase()))]);
    }
  });

  it('come in a body that is left unmeasured only if it cannot be too deep', () => {
    const random = seeded(20);
    const texts = random.list(2000, () => random.list(random.below(12), () => random.pick([...'[[{{]}",'])).join(''));
    const unmeasured = texts.filter(text => hasFewBrackets(text, 3));
    assert.ok(unmeasured.length > 500);
    for (const text of unmeasured) assert.ok(measureJson(text, Infinity).depth <= 3, text);
  });
});
