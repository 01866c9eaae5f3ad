import assert from 'node:assert/strict';
import { parseAddress } from '../../dist/model/address.js';
import { Skipped } from '../../dist/model/dataset.js';
import { lookUp } from '../../dist/model/prefix-index.js';
import { seeded } from '../support/random.js';
import { csv, networkMap, prefixesOf, read, run, shuffled, staticMap, topology } from './support.js';

const A = '192.0.2.0/24';
const B = '198.51.100.0/24';
const C = '203.0.113.0/24';

describe('network maps', () => {
  it('complete only the address types that they hold and do not cover', () => {
    assert.deepEqual(prefixesOf(staticMap({ a: [A] })), { a: [A], default: ['0.0.0.0/0'] });
    assert.deepEqual(prefixesOf(staticMap({ a: ['0.0.0.0/1'], b: ['128.0.0.0/2', '192.0.0.0/2', '::/1'] })), {
      a: ['0.0.0.0/1'],
      b: ['128.0.0.0/2', '192.0.0.0/2', '::/1'],
      default: ['::/0'],
    });
    assert.deepEqual(prefixesOf(staticMap({ default: [A], empty: [] })), { default: ['0.0.0.0/0', A], empty: [] });
    assert.deepEqual(staticMap({}).pids, []);
  });

  it('refuse a prefix in two PIDs, naming both and their lines', async () => {
    assert.throws(() => staticMap({ left: [A], right: ['192.0.2.7/24'] }), /192\.0\.2\.0\/24 .* "left" and "right"/);
    const table = await csv('prefix,pid', `${A},b`, `${A},b`, `${A},a`);
    assert.throws(() => networkMap([table]), /line 4: .* "b" and "a"; see also table\.csv line 2/);
    const skipped = new Skipped();
    assert.deepEqual(prefixesOf(networkMap([table], { skipInvalid: true, skipped })).a, [A]);
    assert.equal(skipped.count, 1);
  });

  it('let a later source override the PID of a prefix', async () => {
    const tables = [await csv('prefix,pid', `${A},a`, `${B},a`), await csv('prefix,pid', `${B},b`, `${A},`)];
    assert.deepEqual(prefixesOf(networkMap(tables)), { a: [A], b: [B], rest: ['0.0.0.0/0'] });
  });

  it('group by any column, and keep two names distinct when cleaning makes them equal', async () => {
    const table = await csv('prefix,City', `${A},New York`, `${B},New_York`, `${C},__proto__`);
    const pids = Object.entries(prefixesOf(networkMap([table], { groupBy: 'city' })));
    assert.deepEqual(
      pids.map(([, prefixes]) => prefixes),
      [[B], [A], [C], ['0.0.0.0/0']],
    );
    assert.match(pids.map(([name]) => name).join(), /^New_York,New_York-\w{6},__proto__,rest$/);
    assert.throws(() => networkMap([table]), /"source1" has no column "pid"; it has "City"/);
  });

  it('keep the empty PIDs of an ALTO map', async () => {
    const map = await read('map.json', JSON.stringify({ 'network-map': { a: { ipv4: ['0.0.0.0/0'] }, b: {} } }));
    assert.deepEqual(prefixesOf(networkMap([map])), { a: ['0.0.0.0/0'], b: [] });
  });

  it('make PIDs of nodes, and give a shared prefix to the lowest metric, then the first name', () => {
    const nodes = {
      r3: { prefixes: [A], metric: 5, attributes: { Site: 'west' } },
      r2: { prefixes: [A], metric: 5, attributes: { Site: 'east' } },
      r1: { prefixes: [A, B], metric: 9 },
      core: {},
    };
    assert.deepEqual(prefixesOf(networkMap([topology(nodes)])), { r1: [B], r2: [A], r3: [], rest: ['0.0.0.0/0'] });
    assert.deepEqual(networkMap([topology(nodes)], { groupBy: 'site' }).pids, ['east', 'rest', 'west']);
    assert.throws(() => networkMap([topology(nodes)], { groupBy: 'zone' }), /attribute "zone"; they have "Site"/);
  });

  it('keep two nodes of one label apart', () => {
    const twins = topology({ 1: { label: 'Paris', prefixes: [A] }, 2: { label: 'Paris', prefixes: [B] } });
    assert.deepEqual(networkMap([twins]).pids, ['Paris_1', 'Paris_2', 'rest']);
  });

  it('say what a source of the wrong kind gives', async () => {
    const table = await csv('src,dst,routingcost', 'a,b,1');
    assert.throws(
      () => networkMap([table]),
      /gives a cost table, and this algorithm reads a prefix table or a topology/,
    );
  });

  it('share the data object of their full map when they are filtered', () => {
    const net = staticMap({ a: [A] });
    assert.equal(run('from-dependency', { kind: 'network-map', id: 'view' }, [], { dependencies: { net } }), net);
  });

  it('agree with a naive longest match, and have a tag that ignores the order of rows', async () => {
    const random = seeded(1);
    const contentOfTag = new Map();
    for (let round = 0; round < 150; round++) {
      const blocks = random.list(1 + random.below(12), () => {
        const length = 1 + random.below(3);
        return `${random.below(2 ** length) << (8 - length)}.0.0.0/${length}`;
      });
      const rows = [...new Set(blocks)].map(block => [block, random.pick(['a', 'b', 'c'])]);
      const map = networkMap([await csv('prefix,pid', ...rows)]);
      const expected = random.list(8, eighth => {
        const covering = rows.filter(([block]) => (parseInt(block) ^ (eighth << 5)) >> (8 - block.at(-1)) === 0);
        return covering.sort(([a], [b]) => b.at(-1) - a.at(-1))[0]?.[1] ?? 'rest';
      });
      assert.deepEqual(
        random.list(8, eighth => map.pids[lookUp(map.prefixes, parseAddress(`${eighth << 5}.1.2.3`))]),
        expected,
      );
      assert.equal(map.pids.includes('rest'), expected.includes('rest'));
      assert.equal(networkMap([await csv('prefix,pid', ...shuffled([...rows, rows[0]], random))]).tag, map.tag);
      assert.deepEqual(contentOfTag.get(map.tag) ?? prefixesOf(map), prefixesOf(map));
      contentOfTag.set(map.tag, prefixesOf(map));
    }
  });
});
