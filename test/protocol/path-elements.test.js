// Path vectors from a topology to their answers: where they start and end, their nodes, and their names.
import assert from 'node:assert/strict';
import { encodeDirectory } from '../../dist/alto/directory.js';
import { lookUpAddresses } from '../../dist/analysis/lookup.js';
import { requirePrefix } from '../../dist/model/address.js';
import { networkMap, run, shuffled, staticMap, topology } from '../algorithms/support.js';
import { seeded } from '../support/random.js';
import { VALUE, costResource, locationData, offer, propertyMap, serve, wireType } from './snapshots.js';

const BANDWIDTH = 'max-reservable-bandwidth';
const PERSISTENT = 'persistent-entity-id';
const vector = wireType('ane-path');
const bothWays = links =>
  links.flatMap(([from, to, values]) => [
    [from, to, values],
    [to, from, values],
  ]);
const at = number => `ipv4:10.${number}.0.1`;
const holding = (number, attributes, more) => ({ prefixes: [`10.${number}.0.0/16`], attributes, ...more });

function served(graph, { net = networkMap([graph]), params, skipInvalid, ...more } = {}) {
  const offered = offer(['ane-path', 'hopcount'], { maxCostTypes: 2, ...more });
  const spec = { kind: 'endpoint-cost', offer: offered };
  const data = run('shortest-path', spec, [graph], { dependencies: { net }, params, skipInvalid });
  return serve([
    { id: 'net', kind: 'network-map', filtered: true, data: net },
    propertyMap('sites', { '.ane': ['cpu'] }, {}),
    costResource('paths', 'endpoint-cost', offered, data),
  ]);
}

/** The map of an answer, and the properties of an element by its name. */
function ask(service, srcs, dsts, { request, ...more } = {}) {
  const input = { 'cost-type': vector, endpoints: { srcs, dsts }, 'ane-property-names': [BANDWIDTH], ...request };
  const [root, anes] = service
    .answer('paths', input, more)
    .parts()
    .map(({ value }) => value);
  return {
    map: root['endpoint-cost-map'],
    anes: anes['property-map'],
    of: name => anes['property-map'][`.ane:${name}`],
  };
}

function rates(service, src, dst) {
  const { map, of } = ask(service, [src], [dst]);
  return map[src][dst]?.map(name => of(name)[BANDWIDTH]);
}

const entryOf = service =>
  JSON.parse(encodeDirectory(service.snapshot, { uriOf: String, mayRead: () => true })).resources.paths;

describe('the path vector between two addresses', () => {
  const LINE = bothWays([
    ['x', 'y', { bandwidth: 1 }],
    ['y', 'z', { bandwidth: 2 }],
  ]);

  it('runs between their nodes, on random trees whose nodes share PIDs, with and without node elements', () => {
    const random = seeded(651);
    for (let round = 0; round < 40; round++) {
      const parents = random.list(8, node => random.below(node));
      const isElement = random.list(8, () => round % 2 === 1 && random.chance(0.5));
      const attributesOf = node => ({
        pid: `p${random.below(3)}`,
        ...(isElement[node] && { bandwidth: `${100 + node}` }),
      });
      const graph = topology(
        Object.fromEntries(parents.map((_, node) => [`n${node}`, holding(node, attributesOf(node))])),
        bothWays(parents.slice(1).map((parent, before) => [`n${before + 1}`, `n${parent}`, { bandwidth: before + 1 }])),
      );
      // The link to a node's parent has the node's number as its bandwidth, and a parent's number is the lower.
      const nodeAlone = node => (isElement[node] ? [100 + node] : []);
      const oracle = (src, dst) => {
        if (src === dst) return nodeAlone(src);
        if (src > dst) return [...nodeAlone(src), src, ...oracle(parents[src], dst)];
        return [...oracle(src, parents[dst]), dst, ...nodeAlone(dst)];
      };
      const [srcs, dsts] = random.list(2, () => shuffled([...parents.keys()], random).slice(0, 1 + random.below(8)));
      const { map, of } = ask(served(graph, { params: { 'node-elements': true } }), srcs.map(at), dsts.map(at));
      for (const src of srcs) {
        for (const dst of dsts)
          assert.deepEqual(
            map[at(src)][at(dst)].map(name => of(name)[BANDWIDTH]),
            oracle(src, dst),
          );
      }
    }
  });

  it('takes the nodes of the PID where the topology says less than the network map', () => {
    const graph = topology({ x: holding(1), y: { prefixes: ['0.0.0.0/0'] }, z: holding(3) }, LINE);
    const net = staticMap({ x: ['10.1.0.0/16', '10.7.0.0/16'], y: ['10.1.5.0/24'], z: ['10.3.0.0/16'] });
    const service = served(graph, { net });
    assert.deepEqual(rates(service, at(7), at(3)), [1, 2]);
    assert.deepEqual(rates(service, 'ipv4:10.1.5.1', at(3)), [2]);
  });

  it("takes the best claim to a shared prefix, a router's own address, and IPv6", () => {
    const west = { pid: 'west' };
    const x = { prefixes: ['10.1.0.0/16', 'fd00:1::/32'], attributes: west };
    const y = holding(1, west, { metric: 5, addresses: [requirePrefix('10.1.0.2/32')] });
    const service = served(topology({ x, y, z: holding(3) }, LINE));
    const sources = [at(1), 'ipv4:10.1.0.2', 'ipv6:fd00:1::1'];
    assert.deepEqual(
      sources.map(src => rates(service, src, at(3))),
      [[1, 2], [2], [1, 2]],
    );
  });

  it('stands beside the cost between the PIDs, and its trees count as items', () => {
    const service = served(
      topology({ x: holding(1, { pid: 'west' }), y: holding(2, { pid: 'west' }), z: holding(3) }, LINE),
    );
    const request = { 'cost-type': {}, 'multi-cost-types': [vector, wireType('hopcount')] };
    const [path, hops] = ask(service, [at(1)], [at(3)], { request }).map[at(1)][at(3)];
    assert.deepEqual([path.length, hops], [2, 1]);
    const single = { 'cost-type': vector, endpoints: { srcs: [at(1)], dsts: [at(3)] } };
    assert.deepEqual(service.errorOf('paths', single, { maxAnswerItems: 100 }), [VALUE, 'endpoints']);
  });

  it('runs between their nodes on a network that is too wide for a matrix, also under constraints', () => {
    const others = Array.from({ length: 5001 }, (_, n) => [`p${n}`, { prefixes: [`11.${n >> 8}.${n & 255}.0/24`] }]);
    const nodes = { x: holding(1, { pid: 'west' }), y: holding(2, { pid: 'west' }), z: holding(3, { bandwidth: '9' }) };
    const service = served(topology({ ...nodes, ...Object.fromEntries(others) }, LINE), {
      params: { 'node-elements': true },
      testableNames: ['hopcount'],
    });
    assert.equal(service.snapshot.resources.get('paths').data.kind, 'on-demand-costs');
    assert.deepEqual([rates(service, at(1), at(3)), rates(service, at(3), at(3))], [[1, 2, 9], [9]]);

    const request = { 'testable-cost-types': [wireType('hopcount')], constraints: ['ge 1'] };
    const { map, of } = ask(service, [at(1), at(3)], [at(1), at(3)], { request });
    const paths = Object.values(map).map(row => Object.values(row).map(path => path.map(name => of(name)[BANDWIDTH])));
    assert.deepEqual(paths, [[[1, 2, 9]], [[9, 2, 1]]]);
  });
});

describe('nodes as elements', () => {
  const params = { 'node-elements': true };
  const pair = (first, second) =>
    topology(
      { x: holding(1, { bandwidth: first }), y: holding(2, { Bandwidth: second }) },
      bothWays([['x', 'y', { bandwidth: 60 }]]),
    );

  it('are there only when they are switched on', () => {
    assert.deepEqual(rates(served(pair('80', '5e1')), at(1), at(2)), [60]);
    assert.deepEqual(rates(served(pair('80', '5e1'), { params }), at(1), at(2)), [80, 60, 50]);
  });

  it('are hidden like links', () => {
    const service = served(pair('80', '50'), { params, hideTopology: true });
    const { map, anes } = ask(service, [at(1), at(2)], [at(1), at(2)]);
    assert.deepEqual(Object.values(anes), [{ [BANDWIDTH]: 80 }, { [BANDWIDTH]: 50 }]);
    assert.deepEqual(map[at(1)][at(2)], map[at(2)][at(1)].toReversed());
    assert.deepEqual(rates(service, at(1), at(2)), [50]);
  });

  it('are merged although their flows cross them in both orders', () => {
    const nodes = {
      x: holding(1),
      y: holding(2),
      m: { attributes: { bandwidth: '50' } },
      n: { attributes: { bandwidth: '80' } },
    };
    const service = served(
      topology(
        nodes,
        bothWays([
          ['x', 'm'],
          ['m', 'n'],
          ['n', 'y'],
        ]),
      ),
      { params, hideTopology: true },
    );
    const { anes } = ask(service, [at(1), at(2)], [at(1), at(2)]);
    assert.deepEqual(Object.values(anes).flatMap(Object.values), [50]);
  });

  it('refuse a bandwidth that is no number, or skip it', () => {
    assert.throws(() => served(pair('80', '10G'), { params }), /the bandwidth of the node "y" must be a number.*"10G"/);
    assert.deepEqual(rates(served(pair('80', '10G'), { params, skipInvalid: true }), at(1), at(2)), [80, 60]);
  });
});

describe('the names of elements in a subscription', () => {
  it('stay with their links, however routes and the numbers of nodes change', () => {
    const random = seeded(512);
    const nameOf = new Map();
    for (let step = 0; step < 40; step++) {
      const inner = [...'acegik'].filter(() => random.chance(0.7));
      const ids = ['d', 'h', ...inner];
      const links = ids.flatMap(from =>
        ids.map(to => [from, to, { metric: 1 + random.below(30), bandwidth: parseInt(from + to, 36) }]),
      );
      const graph = topology({ d: holding(1), h: holding(2), ...Object.fromEntries(inner.map(id => [id, {}])) }, links);
      const { anes } = ask(served(graph), [at(1), at(2)], [at(1), at(2)], { aneSeed: 'seed' });
      for (const [name, { [BANDWIDTH]: link }] of Object.entries(anes)) {
        assert.equal(nameOf.get(link) ?? name, name);
        nameOf.set(link, name);
      }
    }
    assert.ok(nameOf.size > 10);
    assert.equal(new Set(nameOf.values()).size, nameOf.size);
  });
});

describe('the properties of elements', () => {
  const named = id => topology({ x: holding(1), y: holding(2) }, [['x', 'y', { persistentEntityId: id }]]);
  const request = { 'ane-property-names': [PERSISTENT] };

  it('have a persistent id only if "uses" has its property map', () => {
    for (const [id, isServed] of [
      ['sites.ane:one', true],
      ['gone.ane:one', false],
      ['net.ane:one', false],
      ['sites', false],
    ]) {
      const service = served(named(id));
      assert.deepEqual(Object.values(ask(service, [at(1)], [at(2)], { request }).anes), [
        isServed ? { [PERSISTENT]: id } : {},
      ]);
      assert.deepEqual(entryOf(service).uses, isServed ? ['sites'] : undefined);
    }
  });

  it('are those that ane-property offers', () => {
    const service = served(named('sites.ane:one'), { aneProperties: [BANDWIDTH] });
    const { capabilities, uses } = entryOf(service);
    assert.deepEqual([capabilities['ane-property-names'], uses], [[BANDWIDTH], undefined]);
    const input = { 'cost-type': vector, endpoints: { dsts: [at(2)] }, ...request };
    assert.deepEqual(service.errorOf('paths', input), [VALUE, 'ane-property-names', PERSISTENT]);
  });
});

describe('same-family', () => {
  const SIX = 'ipv6:fd00::1';

  it('leaves out the pairs of two families with their elements, but no source, also in a lookup', () => {
    const graph = topology({ x: holding(1), y: holding(2), z: { prefixes: ['fd00::/32'] } }, [
      ['x', 'y'],
      ['z', 'y'],
    ]);
    const service = served(graph, { sameFamily: true });
    const { map, anes } = ask(service, [at(1), SIX], [at(2)]);
    assert.deepEqual([map[at(1)][at(2)].length, map[SIX], Object.keys(anes).length], [1, {}, 1]);
    const forward = address =>
      lookUpAddresses(service.snapshot, () => true, { address, peer: at(2) }, 0).cost[0].forward;
    assert.deepEqual([forward(at(1)), forward(SIX)], ['1', undefined]);
  });

  it('ranks only the distances that the answer has', () => {
    const data = locationData({ '10.1.0.0/16': [0, 0], '10.2.0.0/16': [0, 9], 'fd00::/32': [0, 1] });
    const offered = {
      ...offer([], { sameFamily: true }),
      types: [{ name: 'rank', metric: 'routingcost', mode: 'ordinal' }],
    };
    const service = serve([costResource('near', 'endpoint-cost', offered, data, { dependencies: [] })]);
    const input = { 'cost-type': wireType('routingcost', 'ordinal'), endpoints: { srcs: [at(1)], dsts: [at(2), SIX] } };
    assert.deepEqual(service.post('near', input)['endpoint-cost-map'], { [at(1)]: { [at(2)]: 1 } });
  });
});
