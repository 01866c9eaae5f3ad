// The helper `read` checks that each reading of these tests, the binary formats included, survives being copied.
import assert from 'node:assert/strict';
import { deserialize, serialize } from 'node:v8';
import { Skipped, locateRow, mainDataset } from '../../dist/model/dataset.js';
import { SKIP, assertPlainData, read } from './read.js';

const costMeta = { 'cost-type': { 'cost-metric': 'routingcost' } };

describe('readings as plain data', () => {
  for (const [name, content, place] of [
    ['prefixes.csv', 'prefix,pid\n192.0.2.0/24,a\nbad,b\n\n2001:db8::/32,c', 'prefixes.csv line 5'],
    ['costs.csv', 'src,dst,routingcost\na,b,1\n# note\nb,a,2', 'costs.csv line 4'],
    ['entities.csv', 'entity,.city\nipv4:192.0.2.1,Oslo\nnet.pid:a,Rome', 'entities.csv line 3'],
    ['feed.geofeed', '# feed\n192.0.2.0/24,NO\n2001:db8::/32,IT', 'feed.geofeed line 3'],
    ['n.json', { 'network-map': { a: { ipv4: ['192.0.2.0/24'], ipv6: ['::/0'] } } }, 'n.json at ::/0'],
    ['c.json', { meta: costMeta, 'cost-map': { a: { a: 0, b: 1 } } }, 'c.json, from a to b'],
    ['p.json', { 'property-map': { 'net.pid:a': { x: 1 }, 'net.pid:b': { x: [null] } } }, 'p.json at "net.pid:b"'],
  ]) {
    it(`still locates the rows of ${name} in a copy`, async () => {
      const reading = await read(name, content, SKIP);
      for (const copy of [structuredClone(reading), deserialize(serialize(reading))])
        assert.equal(locateRow(mainDataset(copy.datasets), 1), place);
    });
  }

  it('is checked by a helper that notices functions and class instances', () => {
    assert.throws(() => assertPlainData({ locate: () => '' }), { name: 'DataCloneError' });
    assert.throws(() => assertPlainData({ skipped: new Skipped() }), { name: 'AssertionError' });
  });
});
