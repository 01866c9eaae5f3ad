import assert from 'node:assert/strict';
import { routeBetween } from '../../dist/routing/route.js';
import { seeded } from '../support/random.js';
import { PIDS, mapOfPids, randomNetwork } from './random-network.js';
import { costs, costsOf, staticMap, topology } from './support.js';

const METRICS = ['routingcost', 'hopcount', 'delay-ow', 'delay-rt', 'lossrate', 'bw-available'];
const routed = (names, net, graph, more) => costs('shortest-path', names, net, [graph], more);

describe('shortest-path', () => {
  const net = staticMap(['a', 'b', 'c']);
  const nodes = { a: {}, b: {}, c: {} };

  it('reads every metric along the one route, in the units of RFC 9439', () => {
    const graph = topology(nodes, [
      ['a', 'b', { metric: 2, delay: 0.1, loss: 10, bandwidth: 800 }],
      ['b', 'c', { metric: 3, delay: 0.2, loss: 50, bandwidth: 80 }],
      ['a', 'c', { metric: 6, delay: 0, loss: 0, bandwidth: 1e9 }],
      ['c', 'a', { metric: 1, delay: 7 }],
    ]);
    const data = routed(METRICS, net, graph);
    const between = pair => METRICS.map(metric => costsOf(data, net, metric)[pair]);
    assert.deepEqual(between('a c'), [5, 2, 0.3, 7.3, 55, 10]);
    assert.deepEqual(between('c a'), [1, 1, 7, 7.3, undefined, undefined]);
    assert.deepEqual(between('a a'), [0, 0, 0, 0, 0, undefined]);
  });

  it('takes the delay of a link from its length, where both ends have coordinates', () => {
    const located = { a: { latitude: 0, longitude: 0 }, b: { latitude: 0, longitude: 1 }, c: {} };
    const found = costsOf(
      routed(
        ['delay-ow'],
        net,
        topology(located, [
          ['a', 'b'],
          ['b', 'c'],
        ]),
      ),
      net,
    );
    assert.deepEqual([found['a b'], found['a c']], [555.975, undefined]);
  });

  it('finds a node by its attribute name, unless another has that label', () => {
    const named = { a: {}, n0: { attributes: { name: 'a' } }, n1: { attributes: { Name: 'b' } } };
    const links = [
      ['a', 'n1', { metric: 5 }],
      ['n0', 'n1', { metric: 1 }],
    ];
    assert.equal(costsOf(routed(['routingcost'], net, topology(named, links)), net)['a b'], 5);
  });

  it('ties decimal metrics exactly, and lets the fewest hops decide', () => {
    const graph = topology(nodes, [
      ['a', 'b', { metric: 0.1 }],
      ['b', 'c', { metric: 0.7 }],
      ['a', 'c', { metric: 0.8 }],
    ]);
    const data = routed(['routingcost', 'hopcount'], net, graph);
    assert.deepEqual([costsOf(data, net)['a c'], costsOf(data, net, 'hopcount')['a c']], [0.8, 1]);
  });

  it('keeps small metrics beside one too large for exact sums', () => {
    const graph = metric =>
      topology(nodes, [
        ['a', 'b', { metric }],
        ['b', 'c', { metric: 2 ** 64 }],
      ]);
    const found = costsOf(
      routed(['routingcost'], net, graph(3), { previous: routed(['routingcost'], net, graph(4)) }),
      net,
    );
    assert.deepEqual([found['a b'], found['a c']], [3, 2 ** 64]);
  });

  it('puts a PID at the node of its name, else at the nearest node whose prefix it holds', () => {
    const map = staticMap({ New_York: ['10.0.0.0/8'], west: ['192.0.2.0/24'] });
    const graph = topology(
      {
        ny: { label: 'New York' },
        far: { prefixes: ['192.0.2.0/25'] },
        near: { prefixes: ['192.0.2.128/25'] },
        other: { prefixes: ['10.1.0.0/16', '203.0.113.0/24'] },
      },
      [
        ['ny', 'far', { metric: 9 }],
        ['ny', 'near', { metric: 4 }],
        ['far', 'ny', { metric: 2 }],
        ['near', 'other'],
      ],
    );
    assert.deepEqual(costsOf(routed(['routingcost'], map, graph), map), {
      'New_York New_York': 0,
      'New_York west': 4,
      'west New_York': 2,
      'west west': 0,
    });
  });

  it('prefers the node that has the exact name of a PID to one whose name cleans to it', () => {
    const map = staticMap(['a', 'b_c']);
    const graph = topology({ a: {}, b_c: {}, 'b c': {} }, [
      ['a', 'b_c', { metric: 5 }],
      ['a', 'b c'],
    ]);
    assert.equal(costsOf(routed(['routingcost'], map, graph), map)['a b_c'], 5);
  });

  it('shares one array between resources, and keeps it when only prefixes change', () => {
    const graph = topology(nodes, [['a', 'b']]);
    const valuesOf = data => data.matrices.get('routingcost').values;
    const previous = routed(['routingcost'], net, graph);
    assert.equal(valuesOf(routed(['hopcount', 'routingcost'], net, graph)), valuesOf(previous));
    const grown = staticMap({ a: ['192.0.2.0/24'], b: [], c: [] });
    assert.equal(valuesOf(routed(['routingcost'], grown, graph, { previous })), valuesOf(previous));
  });

  it('gives path vectors the bandwidth and persistent id of each link, and a tag that changes with them', () => {
    const build = values =>
      routed(
        ['ane-path'],
        net,
        topology(nodes, [
          ['a', 'b', values],
          ['b', 'c'],
        ]),
      );
    const { routes, tag } = build({ bandwidth: 5, persistentEntityId: 'dc.ane:x' });
    assert.deepEqual([[...routes.bandwidth], [...routes.persistentIds]], [[5, NaN], [[0, 'dc.ane:x']]]);
    assert.notEqual(build({ bandwidth: 6, persistentEntityId: 'dc.ane:x' }).tag, tag);
    assert.notEqual(build({ bandwidth: 5 }).tag, tag);
  });

  it('refuses a full cost map of more PIDs than a matrix may have, and says what would work', () => {
    const names = Array.from({ length: 5001 }, (_, at) => `p${at}`);
    const graph = topology(Object.fromEntries(names.map(name => [name, {}])));
    assert.throws(() => routed(['routingcost'], staticMap(names), graph), /at most 25000000.* use a filtered cost map/);
  });
});

describe('shortest-path on random networks', () => {
  const net = mapOfPids();

  /** Finds [metric, hops] of the best route by Bellman-Ford, or undefined if there is no route. */
  function naiveRoute({ nodes, links }, src, dst) {
    const isAttached = (pid, node) => node.prefixes.some(({ prefix }) => `p${(prefix.words[0] >> 16) & 255}` === pid);
    const compare = (a, b) => a[0] - b[0] || a[1] - b[1];
    const best = nodes.map(node => (isAttached(src, node) ? [0, 0] : undefined));
    for (let round = 0; round < nodes.length; round++) {
      for (const { from, to, metric } of links) {
        const offered = best[from] && [best[from][0] + metric, best[from][1] + 1];
        if (offered && (!best[to] || compare(offered, best[to]) < 0)) best[to] = offered;
      }
    }
    return best.filter((route, at) => route && isAttached(dst, nodes[at])).sort(compare)[0];
  }

  function bandwidthsAlong({ rowOf, columnOf, columns, nodes, lastNode, arrival, linkFrom, bandwidth }, src, dst) {
    const row = rowOf[net.pids.indexOf(src)];
    const found = [];
    let node = lastNode[row * columns + columnOf[net.pids.indexOf(dst)]];
    for (let link; (link = arrival[row * nodes + node]) >= 0; node = linkFrom[link]) found.unshift(bandwidth[link]);
    return found;
  }

  it('finds the best route, and every metric, path vector and drawn route describes that one', () => {
    const random = seeded(3);
    let routes = 0;
    for (let round = 0; round < 120; round++) {
      const graph = randomNetwork(random).graph();
      const data = routed([...METRICS, 'ane-path'], net, graph);
      const found = Object.fromEntries(METRICS.map(metric => [metric, costsOf(data, net, metric)]));
      for (const [src, dst] of PIDS.flatMap(src => PIDS.map(dst => [src, dst]))) {
        const pair = `${src} ${dst}`;
        const best = naiveRoute(graph, src, dst);
        const route = routeBetween(graph, net, src, dst);
        assert.deepEqual([found.routingcost[pair], found.hopcount[pair]], best ?? [undefined, undefined]);
        assert.equal(found['delay-rt'][pair] ?? NaN, found['delay-ow'][pair] + found['delay-ow'][`${dst} ${src}`]);
        assert.equal(route === undefined, best === undefined);
        if (!route) continue;
        routes++;
        const sum = name => route.links.reduce((total, link) => total + link[name], 0);
        assert.deepEqual([sum('metric'), route.links.length, sum('delay')], [...best, found['delay-ow'][pair]]);
        const ends = route.links.map(({ from, to }) => [graph.nodes[from], graph.nodes[to]]);
        assert.deepEqual(
          ends,
          route.nodes.slice(1).map((node, at) => [route.nodes[at], node]),
        );
        const delivered = route.links.reduce((share, link) => share * (1 - link.loss / 100), 1);
        assert.ok(Math.abs(found.lossrate[pair] - 100 * (1 - delivered)) < 1e-9);
        const bandwidths = route.links.map(link => link.bandwidth ?? NaN);
        assert.deepEqual(bandwidthsAlong(data.routes, src, dst), bandwidths);
        assert.equal(found['bw-available'][pair] ?? NaN, src === dst || !best[1] ? NaN : Math.min(...bandwidths) / 8);
      }
    }
    assert.ok(routes > 500, `only ${routes} routes were tried`);
  });

  it('gives the same after any series of changes as from scratch, in any order of nodes and links', () => {
    const random = seeded(4);
    const types = [...METRICS, 'ane-path'];
    for (let round = 0; round < 80; round++) {
      const network = randomNetwork(random, { linkState: round % 2 === 1 });
      let previous;
      for (let step = 0; step < 20; step++) {
        for (let edits = 1 + random.below(2); edits > 0; edits--) network.edit();
        previous = routed(types, net, network.graph(), { previous });
        const fresh = routed(types, net, network.graph());
        assert.deepEqual([...previous.routes.arrival], [...fresh.routes.arrival], `round ${round}, step ${step}`);
        assert.equal(previous.tag, fresh.tag);
      }
    }
  });
});
