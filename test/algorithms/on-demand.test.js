import assert from 'node:assert/strict';
import { gridOf } from '../../dist/algorithms/costs/matrix.js';
import { onDemandCostsOf } from '../../dist/algorithms/costs/on-demand.js';
import { servedRows } from '../../dist/alto/services/costs/on-demand.js';
import { costAxes, costWindow } from '../../dist/analysis/costs.js';
import { impactBetween } from '../../dist/analysis/impact/impact.js';
import { lookUpAddresses } from '../../dist/analysis/lookup.js';
import { dataWarnings, isEmpty } from '../../dist/analysis/warnings.js';
import { graphOf } from '../../dist/routing/graph.js';
import { packAttachments, placePids } from '../../dist/routing/placement.js';
import { RowCache } from '../../dist/routing/row-cache.js';
import { VALUE, costResource, offer, serve, textOf, wireType } from '../protocol/snapshots.js';
import { seeded } from '../support/random.js';
import { PIDS, mapOfPids, randomNetwork } from './random-network.js';
import { run, shuffled, staticMap, topology } from './support.js';

const METRICS = ['routingcost', 'hopcount', 'delay-ow', 'delay-rt', 'lossrate', 'bw-available'];
const ordinal = metric => ({ name: `rank of ${metric}`, metric, mode: 'ordinal' });
const NUMBERS = offer(METRICS, { constraints: true, maxCostTypes: 3 });
NUMBERS.types.push(...METRICS.map(ordinal));
const PATHS = offer(['ane-path', 'delay-rt'], { constraints: true, maxCostTypes: 2, hideTopology: true });

const routed = (offered, net, graph, more) =>
  run('shortest-path', { kind: 'endpoint-cost', offer: offered }, [graph], { dependencies: { net }, ...more });

/** Makes on-demand costs of a network that would fit into matrices. */
function onDemand(offered, net, dataset, previous) {
  const graph = graphOf(dataset);
  const { pids, attachments } = placePids(graph.nodes, net);
  const grid = gridOf(net.pids.length, pids, pids);
  return onDemandCostsOf(offered, { graph, attachments: packAttachments(attachments), grid, pids: net.pids }, previous);
}

function serviceOf(net, make) {
  const numbers = make(NUMBERS);
  return serve([
    { id: 'net', kind: 'network-map', filtered: true, data: net },
    costResource('filtered', 'cost-map', NUMBERS, numbers),
    costResource('lookup', 'endpoint-cost', NUMBERS, numbers),
    costResource('paths', 'cost-map', PATHS, make(PATHS)),
  ]);
}

describe('costs on demand, on random networks', () => {
  const net = mapOfPids();

  it('gives the answers of the matrices, after any series of changes', () => {
    const random = seeded(5);
    const some = items => shuffled(items, random).slice(0, random.below(items.length + 1));
    const addresses = () => random.list(1 + random.below(6), at => `ipv4:10.${random.below(6)}.0.${at}`);
    let costs = 0;
    for (let round = 0; round < 30; round++) {
      const network = randomNetwork(random, { linkState: round % 2 === 1 });
      for (let step = 0; step < 6; step++, network.edit()) {
        const graph = network.graph();
        const plain = serviceOf(net, offered => routed(offered, net, graph));
        const wide = serviceOf(net, offered => onDemand(offered, net, graph));
        const agree = (id, input) => {
          const [expected, found] = [plain, wide].map(service => textOf(service.answer(id, input, { aneSeed: 's' })));
          if (id === 'paths') return assert.equal(found, expected);
          assert.deepEqual(JSON.parse(found), JSON.parse(expected), JSON.stringify({ round, step, input }));
          costs += found.match(/":[\d[]/g)?.length ?? 0;
        };
        const pids = { srcs: some(PIDS), dsts: some(PIDS) };
        const constraints = random.chance(0.3) ? [`le ${random.below(8)}`] : [];
        for (const metric of METRICS) {
          agree('filtered', { 'cost-type': wireType(metric), pids, constraints });
          agree('lookup', { 'cost-type': wireType(metric), endpoints: { srcs: addresses(), dsts: addresses() } });
          // Among all pairs, the ranks of a request are those of the matrix.
          agree('filtered', { 'cost-type': wireType(metric, 'ordinal') });
        }
        const types = random.list(3, () => wireType(random.pick(METRICS)));
        const tests = {
          'testable-cost-types': [wireType(random.pick(METRICS))],
          'or-constraints': [['lt 2'], ['gt 9']],
        };
        agree('filtered', { 'multi-cost-types': types, pids, ...tests });
        agree('filtered', { 'multi-cost-types': ['hopcount', 'bw-available'].map(name => wireType(name, 'ordinal')) });
        agree('paths', {
          'multi-cost-types': [wireType('ane-path'), wireType('delay-rt')],
          'ane-property-names': ['max-reservable-bandwidth'],
          pids: { srcs: pids.srcs.toSorted(), dsts: pids.dsts },
          constraints: random.chance(0.3) ? ['[1] le 150'] : [],
        });
        const [one, other] = addresses().concat(addresses());
        const lookUp = ({ snapshot }) =>
          lookUpAddresses(snapshot, () => true, { address: one, peer: other }, 0).cost.filter(
            cost => !cost['cost-type'].startsWith('rank'),
          );
        assert.deepEqual(lookUp(wide), lookUp(plain));
      }
    }
    assert.ok(costs > 10_000, `only ${costs} costs were compared`);
  });

  it('has a tag that depends on the content, and not on the order of the records', () => {
    const network = randomNetwork(seeded(6));
    const tagOf = graph => onDemand(NUMBERS, net, graph).tag;
    const graph = network.graph();
    assert.equal(tagOf(network.graph()), tagOf(graph));
    for (const change of [{ metric: 77 }, { delay: 777 }, { loss: 7 }, { bandwidth: 7 }]) {
      assert.notEqual(tagOf({ ...graph, links: graph.links.map(link => ({ ...link, ...change })) }), tagOf(graph));
    }
  });
});

describe('a network that is too wide for a matrix', () => {
  const SIZE = 5001;
  const nameOf = at => `p${String(at).padStart(4, '0')}`;
  const names = Array.from({ length: SIZE }, (_, at) => nameOf(at));
  const addressOf = (pid, host = 1) => `ipv4:10.${pid >> 8}.${pid & 255}.${host}`;
  const routingcost = wireType('routingcost');
  let net, line, service;

  /** The routers stand in a line. Each link costs `metric` forwards, and 3 backwards. */
  function lineOf(metric) {
    const links = names.slice(1).flatMap((name, at) => [
      [names[at], name, { metric, delay: 1 }],
      [name, names[at], { metric: 3, delay: 2 }],
    ]);
    return topology(Object.fromEntries(names.map(name => [name, {}])), links);
  }

  before(() => {
    const prefixes = names.map((name, at) => [name, [`${addressOf(at, 0).slice(5)}/24`]]);
    net = staticMap({ ...Object.fromEntries(prefixes), stray: [] });
    line = lineOf(2);
    service = serviceOf(net, offered => routed(offered, net, line));
  });

  const dataOf = id => service.snapshot.resources.get(id).data;

  it('is served from its graph, in shared memory', () => {
    const { kind, graph } = dataOf('lookup');
    assert.deepEqual([kind, graph.weight.buffer instanceof SharedArrayBuffer], ['on-demand-costs', true]);
    const pids = { srcs: ['p0010', 'stray'], dsts: ['p0000', 'p5000', 'stray'] };
    const costs = type => service.post('filtered', { 'cost-type': type, pids })['cost-map'];
    assert.deepEqual(costs(routingcost), { p0010: { p0000: 30, p5000: 9980 } });
    assert.deepEqual(costs(wireType('delay-rt')), { p0010: { p0000: 30, p5000: 14970 } });
    assert.deepEqual(costs(wireType('routingcost', 'ordinal')), { p0010: { p0000: 1, p5000: 2 } });
  });

  it('is refused as a full cost map also when only its trees are too many', () => {
    const nodes = Object.fromEntries([...names.slice(0, 4000), ...Array(9000).keys()].map(name => [name, {}]));
    const full = () =>
      run('shortest-path', { kind: 'cost-map', filtered: false, offer: NUMBERS }, [topology(nodes)], {
        dependencies: { net },
      });
    assert.throws(full, /4000 PIDs on 13000 nodes.* too large for a full cost map; use a filtered cost map/);
    assert.equal(routed(NUMBERS, net, topology(nodes)).kind, 'on-demand-costs');
  });

  it('counts a tree for each source PID towards the limit, cached or not, before it computes any', () => {
    const query = count => ({ 'cost-type': routingcost, pids: { srcs: names.slice(0, count), dsts: ['p0000'] } });
    const limit = { maxAnswerItems: 3 * (SIZE + 1) };
    service.post('filtered', query(4));
    const { treeCount } = servedRows;
    assert.equal(Object.keys(service.post('filtered', query(3), limit)['cost-map']).length, 3);
    assert.deepEqual(service.errorOf('filtered', query(4), limit), [VALUE, 'pids']);
    assert.throws(
      () => service.answer('filtered', { 'cost-type': routingcost }),
      /computed on demand, so ask for fewer/,
    );
    const roundTrips = { 'cost-type': wireType('delay-rt'), pids: { srcs: ['p0000'], dsts: names.slice(0, 2) } };
    assert.deepEqual(service.errorOf('filtered', roundTrips, limit), [VALUE, 'pids']);
    assert.equal(servedRows.treeCount, treeCount);
  });

  it('gives other requests a turn after each tree, and computes none twice', () => {
    const cases = [
      ['lookup', routingcost, 20],
      ['lookup', wireType('routingcost', 'ordinal'), 20],
      ['lookup', wireType('delay-rt'), 21],
      ['paths', wireType('ane-path'), 20],
    ];
    for (const [at, [id, type, trees]] of cases.entries()) {
      const first = 100 + 30 * at;
      const pids = Array.from({ length: 60 }, (_, count) => first + (count % 20));
      const endpoints = { srcs: pids.map(addressOf), dsts: [addressOf(first + 25)] };
      const input = { 'cost-type': type, endpoints, pids: { srcs: pids.map(nameOf), dsts: [nameOf(first)] } };
      const atStart = servedRows.treeCount;
      const pieces = service.answer(id, input).body()[Symbol.iterator]();
      for (let done = false; !done;) {
        const { treeCount } = servedRows;
        done = pieces.next().done;
        assert.ok(servedRows.treeCount - treeCount <= 1);
      }
      assert.equal(servedRows.treeCount - atStart, trees);
    }
  });

  it('answers from a cached row in one piece, also in a version with other prefixes', () => {
    const input = { 'cost-type': routingcost, endpoints: { srcs: [addressOf(4000)], dsts: [addressOf(1)] } };
    assert.notEqual(typeof service.answer('lookup', input).body(), 'string');
    const text = textOf(service.answer('lookup', input));
    const next = serviceOf({ ...net }, offered => routed(offered, { ...net }, lineOf(2)));
    assert.equal(next.answer('lookup', input).body(), text);
  });

  it('keeps no more rows than fit, and drops those that were used longest ago', () => {
    const data = dataOf('lookup');
    const cache = new RowCache(3 * 8 * SIZE);
    for (const row of [0, 1, 2, 0, 3]) cache.costs(data, 'routingcost', row);
    const kept = [0, 1, 2, 3].filter(row => cache.has(data, 'routingcost', row));
    assert.deepEqual([kept, cache.treeCount], [[0, 2, 3], 4]);
  });

  it('hands the rows in use to the next version, by name', () => {
    const input = { 'cost-type': routingcost, pids: { srcs: ['p4321'], dsts: ['p0000'] } };
    service.post('filtered', input, { now: 7000 });
    const previous = dataOf('filtered');
    assert.equal(routed(NUMBERS, net, lineOf(5), { previous }).usedAt[4321], 7);
    const wider = staticMap(['a', ...names]);
    const graph = topology(Object.fromEntries(wider.pids.map(name => [name, {}])));
    assert.equal(routed(NUMBERS, wider, graph, { previous }).usedAt[4322], 7);
  });

  it('counts the impact of a change in the rows in use, and says so', async () => {
    const snapshotOf = (version, graph) => {
      const served = serve([
        { id: 'net', kind: 'network-map', filtered: true, data: net },
        costResource('filtered', 'cost-map', NUMBERS, routed(NUMBERS, net, graph)),
      ]);
      served.snapshot.resources.get('filtered').version = version;
      return served;
    };
    const before = snapshotOf('1', line);
    const pids = { srcs: ['p0001', 'p4998'], dsts: ['p0000'] };
    before.post('filtered', { 'cost-type': routingcost, pids }, { now: 7000 });
    const impactOf = async after => (await impactBetween(before.snapshot, after.snapshot))[0];
    const dearer = await impactOf(snapshotOf('2', lineOf(4)));
    assert.equal(dearer['costs-changed'], 4999 + 2);
    assert.match(dearer.note, /only the rows in use, of 2 source PIDs; ranks, round trips and path vectors are not/);
    assert.deepEqual([dearer.example[0].before, dearer.example[0].after], ['9998', '19996']);
    const shrunken = await impactOf(snapshotOf('3', topology({ p0001: {} })));
    assert.deepEqual([shrunken['costs-removed'], shrunken['costs-changed']], [2 * SIZE - 1, undefined]);
  });

  it('warns of PIDs at no node, and is empty without any bandwidth', () => {
    const spec = { id: 'lookup', offer: NUMBERS };
    const built = { spec, algorithm: { name: 'shortest-path' }, dependencies: new Map([['net', net]]) };
    const warnings = dataWarnings({ ...built, data: dataOf('lookup'), sources: [{ id: 'igp', dataset: line }] });
    assert.deepEqual(
      warnings.map(({ message }) => message),
      ['1 PID sits at no node of the source "igp", so it has no costs: "stray"'],
    );
    assert.equal(isEmpty({ spec, data: routed(offer(['bw-available']), net, line) }), true);
  });

  it('shows the first pair of each cell in a cost window, and refuses ranks', async () => {
    const windowOf = async name => {
      const input = { resource: 'lookup', 'cost-type': name, row: 1, column: 0, size: 2, step: 3000 };
      const bytes = Buffer.from((await costWindow(service.snapshot, input, 0)).cells, 'base64');
      return [0, 8, 16, 24].map(at => bytes.readDoubleLE(at));
    };
    assert.deepEqual(await windowOf('routingcost'), [3, 5998, 9003, 3]);
    assert.deepEqual(await windowOf('delay-rt'), [3, 8997, 9003, 3]);
    const axes = name => costAxes(service.snapshot, { resource: 'lookup', 'cost-type': name });
    assert.equal(axes('hopcount').source.length, SIZE);
    assert.throws(() => axes('rank of hopcount'), /ranked among the pairs of each request/);
  });
});
