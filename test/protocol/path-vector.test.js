import assert from 'node:assert/strict';
import { seeded } from '../support/random.js';
import {
  VALUE,
  costData,
  costResource,
  networkMap,
  offer,
  propertyMap,
  routeTable,
  serve,
  textOf,
  wireType,
} from './snapshots.js';

const BANDWIDTH = 'max-reservable-bandwidth';
const PERSISTENT = 'persistent-entity-id';
const [vector, hops] = ['ane-path', 'hopcount'].map(metric => wireType(metric));
const link = (from, to, bandwidth, id) => ({ from, to, bandwidth, id });

function over(names, links) {
  const net = networkMap('net', Object.fromEntries([...names].map(name => [name, []])));
  const data = { ...costData(net, { hopcount: (src, dst) => (dst === 'b' ? 2 : 3) }), routes: routeTable(net, links) };
  const calendar = { costTypeNames: ['ane-path'], intervalSeconds: 60, intervals: 2, repeated: 1 };
  const offered = offer(['ane-path', 'hopcount'], { maxCostTypes: 2, testableNames: ['hopcount'], calendar });
  return serve([
    net,
    propertyMap('sites', { '.ane': ['cpu'] }, {}, { filtered: false }),
    costResource('open', 'cost-map', offered, data),
    costResource('hidden', 'cost-map', { ...offered, hideTopology: true }, data),
  ]);
}

/** The costs, with the properties of each ANE in place of its name. */
function resolved(service, id, request) {
  const [root, anes] = service
    .answer(id, { 'cost-type': vector, ...request })
    .parts()
    .map(({ value }) => value);
  const used = new Set();
  const costs = JSON.parse(JSON.stringify(root['cost-map']), (_, value) =>
    typeof value === 'string' && used.add(`.ane:${value}`) ? anes['property-map'][`.ane:${value}`] : value,
  );
  assert.deepEqual(new Set(Object.keys(anes['property-map'])), used);
  return costs;
}

describe('path vectors', () => {
  const LINKS = [link('a', 'x', 100, 'sites.ane:gate'), link('x', 'b', 10), link('x', 'y', 20), link('y', 'c', 30)];
  const service = over('abc', LINKS);
  const pids = { srcs: ['a'], dsts: [] };
  const request = { 'cost-type': vector, pids, 'ane-property-names': [BANDWIDTH] };
  const rates = (...values) => values.map(value => ({ [BANDWIDTH]: value }));

  it('sends the two parts as a MIME message', () => {
    const answer = service.answer('open', request, { serverName: 'alto.example.net' });
    const [root, anes] = answer.parts().map(({ value }) => value);
    assert.equal(answer.mediaType, 'multipart/related;type="application/alto-costmap+json";boundary=alto-part');
    assert.deepEqual(textOf(answer).split('\r\n'), [
      ...['--alto-part', 'Content-ID: <costmap@alto.example.net>', 'Content-Type: application/alto-costmap+json', ''],
      JSON.stringify(root),
      ...['--alto-part', 'Content-ID: <propmap@alto.example.net>', 'Content-Type: application/alto-propmap+json', ''],
      JSON.stringify(anes),
      ...['--alto-part--', ''],
    ]);
    assert.deepEqual([root.meta.vtag['resource-id'], anes.meta['dependent-vtags']], ['open.costmap', [root.meta.vtag]]);
  });

  it('lists the links of each route in order, and nothing where there is no route', () => {
    assert.deepEqual(resolved(service, 'open', { ...request, pids: { srcs: ['a', 'b'], dsts: [] } }), {
      a: { a: [], b: rates(100, 10), c: rates(100, 20, 30) },
      b: { b: [] },
    });
  });

  it('shows only the elements of pairs that pass the constraints, beside other costs and in a calendar', () => {
    const multi = { ...request, 'cost-type': {}, 'multi-cost-types': [vector, hops] };
    assert.deepEqual(resolved(service, 'open', { ...multi, constraints: ['[1] lt 3'] }), {
      a: { b: [rates(100, 10), 2] },
    });
    assert.deepEqual(resolved(service, 'open', { ...multi, calendared: [true, false] }).a.b, [
      [rates(100, 10), rates(100, 10)],
      2,
    ]);
    assert.deepEqual(resolved(service, 'open', { ...request, 'cost-type': hops }), { a: { a: 3, b: 2, c: 3 } });
  });

  it('names the property map that defines a persistent element, and never hides that element', () => {
    const asked = { ...request, 'ane-property-names': [PERSISTENT] };
    assert.deepEqual(resolved(service, 'hidden', asked).a.b, [{ [PERSISTENT]: 'sites.ane:gate' }, {}]);
    assert.deepEqual(
      service.answer('open', asked).parts()[1].value.meta['dependent-vtags'][1],
      service.get('sites').meta.vtag,
    );
  });

  it('has new names in each answer, but stable ones for a subscription', () => {
    const names = () => Object.keys(service.answer('open', request).parts()[1].value['property-map']);
    assert.equal(new Set([...names(), ...names()]).size, 8);
    const seen = (network, aneSeed) => network.answer('open', request, { aneSeed }).parts();
    assert.deepEqual(seen(over('abc', [link('c', 'b', 1), ...LINKS.toReversed()]), 'one'), seen(service, 'one'));
    assert.notDeepEqual(seen(service, 'two'), seen(service, 'one'));
  });

  it('refuses an unknown property, and counts a path as a hundred items', () => {
    assert.deepEqual(service.errorOf('open', { ...request, 'ane-property-names': ['cpu'] }), [
      VALUE,
      'ane-property-names',
      'cpu',
    ]);
    assert.deepEqual(service.errorOf('open', request, { maxAnswerItems: 299 }), [VALUE, 'pids']);
  });

  it('hides a link that its flows cannot fill together, and merges those with the same flows', () => {
    assert.deepEqual(resolved(service, 'hidden', request), { a: { a: [], b: rates(10), c: rates(20) } });
    const narrow = over('abc', [link('a', 'x', 29), ...LINKS.slice(1)]);
    assert.deepEqual(resolved(narrow, 'hidden', request).a, { a: [], b: rates(29, 10), c: rates(29, 20) });
    const unknown = over('ab', [link('a', 'x'), link('x', 'y', 5), link('y', 'b')]);
    assert.deepEqual(resolved(unknown, 'hidden', request).a.b, [...rates(5), {}]);
  });

  it('hides a trunk that thousands of flows cannot fill', () => {
    const [srcs, dsts] = ['s', 'd'].map(side => Array.from({ length: 60 }, (_, at) => side + at));
    const edges = [...srcs.map(src => link(src, 'x', 1)), ...dsts.map(dst => link('y', dst, 2))];
    const pathOver = trunk =>
      resolved(over([...srcs, ...dsts], [...edges, link('x', 'y', trunk)]), 'hidden', {
        ...request,
        pids: { srcs, dsts },
      }).s0.d0;
    assert.deepEqual([pathOver(60), pathOver(59)], [rates(1, 2), rates(1, 59, 2)]);
  });

  describe('over random networks, the hidden topology', () => {
    const random = seeded(9275);
    /** Each ANE as one limit: which of the flows cross it, and its bandwidth. */
    const limitsOf = (network, id, asked) => {
      const [root, anes] = network
        .answer(id, asked)
        .parts()
        .map(({ value }) => value);
      const paths = Object.values(root['cost-map']).flatMap(Object.values);
      return Object.entries(anes['property-map']).map(([entity, properties]) => ({
        row: paths.map(path => Number(path.includes(entity.slice('.ane:'.length)))),
        bound: properties[BANDWIDTH],
      }));
    };
    const holds = ({ row, bound }, point) =>
      row.reduce((sum, factor, at) => sum + factor * point[at], 0) <= bound + 1e-6;

    function solve(equations) {
      const rows = equations.map(({ row, bound }) => [...row, bound]);
      for (let at = 0; at < rows.length; at++) {
        const found = rows.findIndex((row, index) => index >= at && Math.abs(row[at]) > 1e-9);
        if (found < 0) return undefined;
        [rows[found], rows[at]] = [rows[at], rows[found].map(value => value / rows[found][at])];
        for (const [index, row] of rows.entries())
          if (index !== at) rows[index] = row.map((value, k) => value - row[at] * rows[at][k]);
      }
      return rows.map(row => row.at(-1));
    }

    /** Every corner of the region, inside a box far beyond any bandwidth. A limit holds in the region if it does at these. */
    function corners(limits, flows) {
      const unit = (flow, factor) => Array.from({ length: flows }, (_, at) => (at === flow ? factor : 0));
      const walls = [
        ...limits,
        { row: Array(flows).fill(1), bound: 1e4 },
        ...random.list(flows, flow => ({ row: unit(flow, -1), bound: 0 })),
      ];
      const choose = (items, count) =>
        count === 0
          ? [[]]
          : items.flatMap((item, at) => choose(items.slice(at + 1), count - 1).map(rest => [item, ...rest]));
      return choose(walls, flows)
        .map(solve)
        .filter(point => point && walls.every(wall => holds(wall, point)));
    }

    function compared(network, filter) {
      const [open, hidden] = ['open', 'hidden'].map(id => limitsOf(network, id, { ...request, pids: filter }));
      return { open, hidden, flows: open[0].row.length };
    }

    const cases = () =>
      random.list(120, () => {
        const nodes = [...'wxyz'];
        const edges = [
          ...nodes.slice(1).map((node, at) => [node, nodes[random.below(at + 1)]]),
          ...[...'abcd'].map(pid => [pid, random.pick(nodes)]),
          random.list(2, () => random.pick(nodes)),
        ];
        const network = over(
          'abcd',
          edges.flatMap(([a, b]) => [link(a, b, random.below(12)), link(b, a, random.below(12))]),
        );
        const filter = random.pick([
          { srcs: ['a', 'b'], dsts: ['c', 'd'] },
          { srcs: ['a'], dsts: ['b', 'c', 'd'] },
        ]);
        return compared(network, filter);
      });

    /** Two flows can cross the same two links in opposite order here. */
    const oneWayRings = () =>
      random.list(30, () => {
        const ring = [...'axcydzbw'];
        const links = ring.map((node, at) => link(ring.at(at - 1), node, random.below(12)));
        return compared(over('abcd', links), { srcs: ['a', 'd'], dsts: ['b', 'c'] });
      });

    it('has the same capacity region', () => {
      for (const { open, hidden, flows } of [...cases(), ...oneWayRings()]) {
        for (const limit of hidden) assert.ok(open.some(other => JSON.stringify(other) === JSON.stringify(limit)));
        for (const point of corners(hidden, flows)) assert.ok(open.every(limit => holds(limit, point)));
      }
    });

    it('has no redundant element', () => {
      for (const { hidden, flows } of cases()) {
        for (const limit of hidden) {
          const others = hidden.filter(other => other !== limit);
          assert.ok(corners(others, flows).some(point => !holds(limit, point)));
        }
      }
    });
  });
});
