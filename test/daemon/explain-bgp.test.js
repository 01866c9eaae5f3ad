// What "explain" says of routes and a topology that come over a live BGP session.
import assert from 'node:assert/strict';
import { bothWays, isis, node, prefix } from '../formats/link-state-messages.js';
import { asPath, endOfRib, linkState, routes, withdrawal } from '../sources/bgp-messages.js';
import { Peer, neighbor } from '../sources/bgp-peer.js';
import { suiteScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';

const [a, b, c] = [isis(1), isis(2), isis(3)];
const TOPOLOGY = [
  [node(a, { name: 'a' }), prefix(a, '192.0.2.1/32'), bothWays(a, b, 3)],
  [node(b, { name: 'b' }), prefix(b, '192.0.2.2/32'), bothWays(b, c, 10)],
  [node(c, { name: 'c' }), prefix(c, '192.0.2.3/32'), bothWays(c, a, 50)],
];
const [FROM, TO] = ['10.1.0.1', '10.2.9.1'];

describe('explain, on a BGP session', () => {
  const scope = suiteScope();
  let daemon, router;

  before(async () => {
    const port = await freePort();
    const speaker = { address: '127.0.0.1', port, 'local-as': 64496, 'router-id': '192.0.2.100' };
    const onNet = { dependency: ['net'], 'cost-type-name': ['routing'] };
    const server = {
      'cost-type': [costType('routing')],
      'data-source': [source('rr', 'bgp', { ...speaker, neighbor: [neighbor('127.0.0.1')] })],
      resource: [
        resource('net', 'network-map', { 'from-topology': { topology: 'rr', routes: ['rr'] } }),
        resource('costs', 'endpoint-cost', { 'shortest-path': { source: 'rr' } }, onNet),
      ],
    };
    daemon = await startDaemon(scope, { server, args: ['--workers', '1'] });
    router = Peer.dial(scope, port).greet(
      { families: ['ipv4', 'ls'] },
      linkState(TOPOLOGY),
      routes(asPath([64500, 64501]), '192.0.2.1', '10.1.0.0/16'),
      routes(asPath([64502]), '192.0.2.3', '10.2.0.0/16'),
      routes(asPath([64503]), '198.51.100.9', '10.2.9.0/24'),
      endOfRib('ipv4'),
      endOfRib('ls'),
    );
  });

  /** Waits until the explanation has these claims and hops, and clients get its cost. */
  const explains = expected =>
    until(async () => {
      const input = { 'altod-console:input': { from: FROM, to: TO } };
      const { json } = await daemon.restconf('POST', '/restconf/operations/altod-console:explain', input);
      const { endpoint, costs } = json['altod-console:output'];
      const textOf = ({ prefix, column }) => [prefix, ...column.map(({ value }) => value)].join(' ');
      const places = endpoint.map(({ placement: [{ pid, origin, ignored = [] }] }) => [
        `${pid}: ${textOf(origin)}`,
        ...ignored.map(claim => `not ${textOf(claim)}: ${claim.reason}`),
      ]);
      const [{ hop, cost }] = costs;
      assert.deepEqual({ places, hops: hop.map(({ label }) => label), cost: cost[0].value }, expected);

      const endpoints = { srcs: [`ipv4:${FROM}`], dsts: [`ipv4:${TO}`] };
      const type = { 'cost-mode': 'numerical', 'cost-metric': 'routingcost' };
      const served = (await daemon.alto('costs', { 'cost-type': type, endpoints })).json['endpoint-cost-map'];
      assert.equal(served[endpoints.srcs[0]][endpoints.dsts[0]], Number(expected.cost));
    });

  it('gives the best route, the one that leads to no router, and the hops, as they change', async () => {
    await explains({
      places: [
        ['a: 10.1.0.0/16 192.0.2.1 64501'],
        [
          'c: 10.2.0.0/16 192.0.2.3 64502',
          'not 10.2.9.0/24 198.51.100.9 64503: its next hop leads to no router of "rr"',
        ],
      ],
      hops: ['a', 'b', 'c'],
      cost: '13',
    });

    router.send(
      routes(asPath([64504]), '192.0.2.2', '10.0.0.0/8'),
      withdrawal('10.1.0.0/16'),
      routes(asPath([64505]), '192.0.2.3', '10.2.9.0/24'),
      linkState(bothWays(b, c, 100)),
    );
    await explains({
      places: [['b: 10.0.0.0/8 192.0.2.2 64504'], ['c: 10.2.9.0/24 192.0.2.3 64505']],
      hops: ['b', 'a', 'c'],
      cost: '53',
    });

    router.send(linkState(prefix(a, '10.2.9.0/24')));
    await explains({
      places: [
        ['b: 10.0.0.0/8 192.0.2.2 64504'],
        ['a: 10.2.9.0/24 0', 'not 10.2.9.0/24 192.0.2.3 64505: the IGP has the same prefix, and wins over BGP'],
      ],
      hops: ['b', 'a'],
      cost: '3',
    });
  });
});
