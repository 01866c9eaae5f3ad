import assert from 'node:assert/strict';
import { WIDTH, formatPrefix, truncate } from '../../dist/model/address.js';
import { buildPrefixIndex, lookUp, prefixAt, refinements } from '../../dist/model/prefix-index.js';
import { PrefixList } from '../../dist/model/prefix-list.js';
import { seeded } from '../support/random.js';

const covers = (outer, inner) =>
  outer.family === inner.family &&
  outer.length <= inner.length &&
  formatPrefix(truncate(inner, outer.length)) === formatPrefix(outer);

describe('the prefix index', () => {
  it('finds the longest match and the refinements that a scan of all prefixes finds', () => {
    const random = seeded(2);
    // Few distinct bits, so that prefixes nest and repeat.
    const randomPrefix = () => {
      const family = random.pick(['ipv4', 'ipv6']);
      const words = random.list(WIDTH[family], () => (random.below(2 ** 32) & 0xc0018001) >>> 0);
      return truncate({ family, words }, random.below(32 * WIDTH[family] + 1));
    };
    for (let round = 0; round < 40; round++) {
      const prefixes = random.list(random.below(80), randomPrefix);
      const list = new PrefixList();
      for (const prefix of prefixes) list.push(prefix);
      const index = buildPrefixIndex(list, { valueOf: at => (at % 7 ? at : -1), choose: (_, later) => later });
      const kept = prefixes.filter((_, at) => at % 7);
      for (const block of random.list(40, randomPrefix)) {
        const longest = kept.filter(prefix => covers(prefix, block)).sort((a, b) => a.length - b.length);
        assert.equal(lookUp(index, block), prefixes.indexOf(longest.at(-1)));

        const inside = kept.filter(prefix => covers(block, prefix) && prefix.length > block.length);
        const { start, end } = refinements(index[block.family], block);
        const found = random.list(end - start, at => formatPrefix(prefixAt(index[block.family], start + at)));
        assert.deepEqual(found.sort(), [...new Set(inside.map(formatPrefix))].sort());
      }
    }
  });
});
