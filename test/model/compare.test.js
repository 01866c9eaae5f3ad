import assert from 'node:assert/strict';
import { FAMILIES, formatPrefix } from '../../dist/model/address.js';
import { CostComparison, PrefixComparison, matchPids } from '../../dist/model/compare.js';
import { costData, networkMap } from '../protocol/snapshots.js';
import { seeded } from '../support/random.js';

const PIDS = ['a', 'b', 'B', 'default', 'e', 'f'];
const PREFIXES = [
  ...['0.0.0.0/0', '10.0.0.0/8', '10.0.0.0/16', '10.1.0.0/16', '128.0.0.0/1', '192.0.2.0/24', '255.255.255.255/32'],
  ...['::/0', '2001:db8::/32', '2001:db8::/48', '2001:db8::1/128', '2001:db8::2/128', 'ff00::/8'],
];

/** Returns the prefixes of each PID, in the order of PREFIXES, which is address order. */
function randomContent(random) {
  const pids = PIDS.filter(() => random.chance(0.7));
  const owners = PREFIXES.map(() => (random.chance(0.8) ? random.pick(pids) : undefined));
  return Object.fromEntries(pids.map(pid => [pid, PREFIXES.filter((_, at) => owners[at] === pid)]));
}

const ownerIn = (content, prefix) => Object.keys(content).find(pid => content[pid].includes(prefix));

/** Walks two whole maps. Returns the differences, and the lists that result from applying them at their positions. */
function walk(oldContent, newContent) {
  const before = networkMap('net', oldContent).data;
  const after = networkMap('net', newContent).data;
  const differences = [];
  const patched = {};
  let pauses = 0;
  for (const pid of matchPids(before.pids, after.pids)) {
    for (const family of FAMILIES) {
      const list = (oldContent[pid.name] ?? []).filter(prefix => prefix.includes(':') === (family === 'ipv6'));
      const comparison = new PrefixComparison(before, after, pid, family);
      for (let step = comparison.next(); step !== 'done'; step = comparison.next()) {
        if (step === 'pause') {
          pauses++;
          continue;
        }
        const prefix = formatPrefix(comparison.prefix());
        differences.push([pid.name, step, prefix, comparison.kind(), comparison.otherPid()].join());
        if (step === 'gained') list.splice(comparison.position, 0, prefix);
        else assert.deepEqual(list.splice(comparison.position, 1), [prefix]);
      }
      if (pid.after >= 0) (patched[pid.name] ??= []).push(...list);
    }
  }
  return { differences, patched, pauses };
}

describe('the comparison of two network maps', () => {
  it('finds each prefix that was added, removed or moved, and its position', () => {
    const random = seeded(12);
    const kinds = new Set();
    for (let round = 0; round < 500; round++) {
      const before = randomContent(random);
      const after = randomContent(random);
      const expected = [];
      for (const prefix of PREFIXES) {
        const from = ownerIn(before, prefix);
        const to = ownerIn(after, prefix);
        if (from === to) continue;
        const kind = from && to ? 'moved' : from ? 'removed' : 'added';
        kinds.add(kind);
        if (from) expected.push([from, 'lost', prefix, kind, to].join());
        if (to) expected.push([to, 'gained', prefix, kind, from].join());
      }
      const { differences, patched } = walk(before, after);
      assert.deepEqual(differences.sort(), expected.sort());
      assert.deepEqual(patched, after);
      assert.deepEqual(walk(after, after).differences, []);
    }
    assert.equal(kinds.size, 3);
  });

  it('pauses in a long run of equal prefixes, and goes on where it stopped', () => {
    const prefixes = Array.from({ length: 10_000 }, (_, at) => `10.${at >> 8}.${at & 255}.0/24`);
    const { differences, pauses } = walk({ a: prefixes }, { a: prefixes.toSpliced(4096, 1) });
    assert.deepEqual(differences, ['a,lost,10.16.0.0/24,removed,']);
    assert.equal(pauses, 2);
  });
});

describe('the comparison of two cost matrices', () => {
  function randomCosts(random) {
    const map = networkMap('net', randomContent(random));
    const intervals = random.pick([1, 3]);
    const density = random.pick([0, 0.3, 1]);
    const costs = new Map();
    const draw = (src, dst, interval) => {
      if (random.chance(density)) costs.set([src, dst, interval].join(), random.pick([0, 1, 2.5]));
      return costs.get([src, dst, interval].join());
    };
    const matrix = costData(map, { cost: draw }, intervals).matrices.get('cost');
    const costOf = (src, dst, interval) => costs.get([src, dst, interval % intervals].join()) ?? NaN;
    return { pids: map.data.pids, matrix, costOf };
  }

  it('finds each pair that was added, removed or changed, also when the PIDs change', () => {
    const random = seeded(13);
    const kinds = new Set();
    const names = PIDS.toSorted();
    for (let round = 0; round < 500; round++) {
      const before = randomCosts(random);
      const after = randomCosts(random);
      const interval = random.below(3);
      const expected = [];
      for (const src of names) {
        for (const dst of names) {
          const oldCost = before.costOf(src, dst, interval);
          const newCost = after.costOf(src, dst, interval);
          if (Object.is(oldCost, newCost)) continue;
          const kind = Number.isNaN(oldCost) ? 'added' : Number.isNaN(newCost) ? 'removed' : 'changed';
          kinds.add(kind);
          expected.push([src, dst, kind, oldCost, newCost]);
        }
      }
      const comparison = new CostComparison(before, after);
      const found = [];
      for (const source of comparison.sources) {
        const visit = (kind, at, ...costs) =>
          found.push([source.name, comparison.destinations[at].name, kind, ...costs]);
        const hasCosts = names.some(dst => !Number.isNaN(after.costOf(source.name, dst, interval)));
        assert.equal(comparison.compareRow(source, visit, interval), hasCosts);
      }
      assert.deepEqual(found, expected);
    }
    assert.equal(kinds.size, 3);
  });
});
