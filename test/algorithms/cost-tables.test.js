import assert from 'node:assert/strict';
import { Skipped } from '../../dist/model/dataset.js';
import { seeded } from '../support/random.js';
import { costs, costsOf, csv, networkMap, read, shuffled, staticMap } from './support.js';

const net = staticMap(['a', 'b', 'c']);
const fromSource = (names, tables, more) => costs('from-source', names, net, tables, more);
const calendar = { costTypeNames: ['tput'], intervals: 2 };

describe('costs from tables', () => {
  it('take static values for every cost type', () => {
    const cost = [
      { src: 'a', dst: 'b', value: '2.5' },
      { src: 'b', dst: 'a', value: '-1.0' },
      { src: 'gone', dst: 'a', value: '1.0' },
    ];
    const skipped = new Skipped();
    const data = costs('static', ['routingcost', 'ordinal routingcost'], net, [], { params: { cost }, skipped });
    assert.deepEqual(costsOf(data, net), { 'a b': 2.5, 'b a': -1 });
    assert.deepEqual(costsOf(data, net, 'ordinal routingcost'), { 'a b': 2, 'b a': 1 });
    assert.deepEqual(skipped.examples, ['cost=gone,a: the network map has no PID "gone"']);
  });

  it('merge sources cell by cell, the later winning', async () => {
    const tables = [
      await csv('src,dst,routingcost,delay-ow:p95', 'a,b,1,10', 'b,c,2,20'),
      await csv('src,dst,routingcost', 'a,b,5', 'b,c,', 'c,a,0'),
    ];
    const data = fromSource(['routingcost', 'delay-ow:p95'], tables);
    assert.deepEqual(costsOf(data, net), { 'a b': 5, 'b c': 2, 'c a': 0 });
    assert.deepEqual(costsOf(data, net, 'delay-ow:p95'), { 'a b': 10, 'b c': 20 });
  });

  it('find the PIDs that a network map made of the same names', async () => {
    const map = networkMap([await csv('prefix,pid', '10.1.0.0/16,São', '10.2.0.0/16,Sáo', '10.3.0.0/16,New York')]);
    const table = await csv('src,dst,routingcost', 'New York,São,1', 'New York,Sáo,2');
    const found = costsOf(costs('from-source', ['routingcost'], map, [table]), map);
    assert.deepEqual(Object.values(found).sort(), [1, 2]);
  });

  for (const [rows, metric, message] of [
    [
      ['routingcost', 'a,b,1', 'a,b,2'],
      'routingcost',
      /line 3: routingcost from "a" to "b" is given twice, as 1 and as 2/,
    ],
    [['delay-ow', 'a,b,-1'], 'delay-ow', /line 2: .* must be a number from 0 up, not -1/],
    [['hopcount', 'a,b,1.5'], 'hopcount', /must be a whole number/],
    [['lossrate', 'a,b,101'], 'lossrate', /must be from 0 to 100/],
    [['hopcount', 'a,b,1'], 'tput', /no column of "source1" is tput; the metrics there are "hopcount"/],
    [['tput,interval', 'a,b,1,0'], 'tput', /has an interval column, and the resource no calendar-attributes/],
  ]) {
    it(`refuse ${rows.join(' ')} for ${metric}`, async () => {
      const table = await csv(`src,dst,${rows[0]}`, ...rows.slice(1));
      assert.throws(() => fromSource([metric], [table]), message);
    });
  }

  it('skip and count bad values at every build, if the source has skip-invalid', async () => {
    const table = await csv('src,dst,tput', 'a,b,-1', 'b,a,4', 'b,a,3');
    for (const skipped of [new Skipped(), new Skipped()]) {
      assert.deepEqual(costsOf(fromSource(['tput'], [table], { skipInvalid: true, skipped }), net), { 'b a': 3 });
      assert.equal(skipped.count, 2);
    }
  });

  it('use ranks of another server only as ranks', async () => {
    const meta = { 'cost-type': { 'cost-mode': 'ordinal', 'cost-metric': 'tput' } };
    const table = await read('ranks.json', JSON.stringify({ meta, 'cost-map': { a: { b: 10, c: 30 } } }));
    assert.deepEqual(costsOf(fromSource(['ordinal tput'], [table]), net), { 'a b': 1, 'a c': 2 });
    assert.throws(() => fromSource(['tput'], [table]), /has ranks for tput/);
  });

  it('fill a calendar, beside a metric that has none', async () => {
    const base = await csv('src,dst,tput', 'b,c,9');
    const table = await csv('src,dst,tput,routingcost,interval', 'a,b,,7,1', 'a,b,4,7,0');
    const data = fromSource(['tput', 'routingcost'], [base, table], { calendar });
    assert.deepEqual(
      [0, 1].map(interval => costsOf(data, net, 'tput', interval)),
      [{ 'a b': 4, 'b c': 9 }, { 'b c': 9 }],
    );
    assert.deepEqual(
      [data.matrices.get('routingcost').intervals, costsOf(data, net, 'routingcost')],
      [1, { 'a b': 7 }],
    );
  });

  it('keep the intervals of a metric that has no calendar, but changes', async () => {
    const table = await csv('src,dst,tput,routingcost,interval', 'a,b,1,7,0', 'a,b,1,8,1');
    const data = fromSource(['tput', 'routingcost'], [table], { calendar });
    assert.deepEqual(
      [0, 1].map(interval => costsOf(data, net, 'routingcost', interval)),
      [{ 'a b': 7 }, { 'a b': 8 }],
    );
  });

  for (const [rows, message] of [
    [['tput,routingcost,interval', 'a,b,1,1,0'], /line 2: the costs from "a" to "b" lack interval 1/],
    [['tput,routingcost,interval', 'a,b,1,1,2'], /has the intervals 0 to 1, not 2/],
    [['tput,routingcost', 'a,b,1,1'], /needs an interval column/],
  ]) {
    it(`refuse the calendar ${rows.join(' ')}`, async () => {
      const table = await csv(`src,dst,${rows[0]}`, ...rows.slice(1));
      assert.throws(() => fromSource(['tput', 'routingcost'], [table], { calendar }), message);
    });
  }

  it('stay small on a large map, and refuse a matrix past the limit', async () => {
    const names = Array.from({ length: 5001 }, (_, at) => `p${at}`);
    const map = staticMap(names);
    const few = costs('from-source', ['routingcost'], map, [await csv('src,dst,routingcost', 'p1,p2,3')]);
    assert.equal(few.matrices.get('routingcost').values.length, 1);
    const diagonal = await csv('src,dst,routingcost', ...names.map(name => `${name},${name},0`));
    assert.throws(() => costs('from-source', ['routingcost'], map, [diagonal]), /5001 source PIDs .* at most 25000000/);
  });

  it('share one array between resources', async () => {
    const table = await csv('src,dst,routingcost,hopcount', 'a,b,1,2');
    const one = fromSource(['routingcost'], [table]);
    const other = fromSource(['hopcount', 'routingcost'], [table]);
    assert.equal(one.matrices.get('routingcost').values, other.matrices.get('routingcost').values);
  });

  it('agree with a naive ranking, which puts the most bandwidth first, and have a tag that ignores the order of rows', async () => {
    const random = seeded(2);
    const types = ['ordinal routingcost', 'ordinal bw-available'];
    const pairs = net.pids.flatMap(src => net.pids.map(dst => `${src},${dst}`));
    for (let round = 0; round < 60; round++) {
      const step = random.pick([1, 0.25, 1e10]);
      const values = pairs.filter(() => random.chance(0.8)).map(pair => [pair, step * random.below(4)]);
      const rows = values.map(([pair, value]) => [pair, value, value]);
      const build = async lines => fromSource(types, [await csv('src,dst,routingcost,bw-available', ...lines)]);
      const data = await build(rows);
      const distinct = [...new Set(values.map(([, value]) => value))];
      const ranks = isBetter =>
        Object.fromEntries(
          values.map(([pair, value]) => [
            pair.replace(',', ' '),
            1 + distinct.filter(other => isBetter(other, value)).length,
          ]),
        );
      assert.deepEqual(
        costsOf(data, net, types[0]),
        ranks((a, b) => a < b),
      );
      assert.deepEqual(
        costsOf(data, net, types[1]),
        ranks((a, b) => a > b),
      );
      assert.equal((await build(shuffled(rows, random))).tag, data.tag);
    }
  });
});
