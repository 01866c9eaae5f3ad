// Measures loading a backbone's link state and a full table over one BGP session whose hold time is 3 s.
import assert from 'node:assert/strict';
import { bothWays, isis, node, prefix } from '../../test/formats/link-state-messages.js';
import { endOfRib, keepalive, linkState } from '../../test/sources/bgp-messages.js';
import { KEEPALIVE, Peer } from '../../test/sources/bgp-peer.js';
import { costType, resource, source } from '../../test/support/config.js';
import { startDaemon } from '../../test/support/daemon.js';
import { freePort, request } from '../../test/support/http.js';
import { until } from '../../test/support/waiting.js';
import { Backbone, routerName } from '../support/backbone.js';
import { interleave, median, millisecondsOf, rounded } from '../support/figures.js';
import { peakMemory } from '../support/memory.js';
import { RoutingTable } from '../support/routing-table.js';
import { withScope } from '../support/scope.js';

const ROUTERS = 1700;
const ROUTES = 1_000_000;
const HOLD_SECONDS = 3;
const ROUNDS = 3;
const TIMEOUT_MS = 180_000;

export const loopbackOf = router => `10.0.${router >> 8}.${router & 255}`;

export function serverOn(port, holdSeconds = HOLD_SECONDS, costKind = 'cost-map') {
  const neighbor = [{ address: '127.0.0.1', 'remote-as': 64496, passive: true }];
  const speaker = { address: '127.0.0.1', port, 'local-as': 64496, 'router-id': '192.0.2.100', neighbor };
  const costs = { dependency: ['network'], 'cost-type-name': ['routing'] };
  return {
    'cost-type': [costType('routing')],
    'data-source': [source('reflector', 'bgp', { ...speaker, 'hold-time': holdSeconds })],
    resource: [
      resource('network', 'network-map', { 'from-topology': { topology: 'reflector', routes: ['reflector'] } }),
      resource('costs', costKind, { 'shortest-path': { source: 'reflector' } }, costs),
    ],
  };
}

/** All that a route reflector sends after its OPEN. The paths take turns at the routers. */
export function dumpOf({ routers, links }, table) {
  const at = router => isis(router + 1);
  return Buffer.concat([
    linkState(routers.map(n => [node(at(n), { name: routerName(n) }), prefix(at(n), `${loopbackOf(n)}/32`)])),
    // Parallel links have no descriptors here, so the cheapest of them is announced last.
    linkState(
      links.toSorted((a, b) => b.metric - a.metric).map(({ ends, metric }) => bothWays(...ends.map(at), metric)),
    ),
    table.bgp(path => loopbackOf(path % routers.length)),
    ...['ipv4', 'ipv6', 'ls'].map(endOfRib),
  ]);
}

function trial(routers, routes) {
  const backbone = new Backbone(routers);
  const dump = dumpOf(backbone, new RoutingTable(routes));
  return () =>
    withScope(async scope => {
      const port = await freePort();
      const daemon = await startDaemon(scope, { server: serverOn(port) });
      const { uri } = await daemon.entry('costs');
      const peer = Peer.dial(scope, port).greet({ families: ['ipv4', 'ipv6', 'ls'], hold: HOLD_SECONDS });
      const timer = setInterval(() => peer.send(keepalive), 1000);
      scope.defer(() => clearInterval(timer));
      await peer.first(KEEPALIVE);
      let heardAt = performance.now();
      let silence = 0;
      const listen = () => {
        silence = Math.max(silence, performance.now() - heardAt);
        heardAt = performance.now();
      };
      peer.socket.on('data', listen);
      const milliseconds = await millisecondsOf(() => {
        peer.send(dump);
        return until(async () => assert.equal((await request(uri, { method: 'HEAD' })).status, 200), TIMEOUT_MS);
      });
      listen();
      assert.equal(peer.closed, false, daemon.log);
      const result = { milliseconds, silence };
      await checkMaps(daemon, backbone, routes);
      return { ...result, memory: peakMemory(daemon) };
    });
}

async function checkMaps(daemon, backbone, routes) {
  const pids = (await daemon.alto('network')).json['network-map'];
  delete pids.default;
  const { length } = backbone.routers;
  const prefixes = Object.values(pids).flatMap(Object.values).flat();
  assert.deepEqual([Object.keys(pids).length, prefixes.length], [length, length + routes]);
  const costs = (await daemon.alto('costs')).json['cost-map'];
  for (const router of [0, length >> 1]) assert.deepEqual(costs[routerName(router)], backbone.costsFrom(router));
}

export async function* linkStateSession() {
  const trials = { tenth: trial(ROUTERS / 10, ROUTES / 10), whole: trial(ROUTERS, ROUTES) };
  const { tenth, whole } = await interleave(ROUNDS, trials);
  const [value, baseline] = [whole, tenth].map(runs => median(runs.map(run => run.milliseconds)));
  const highest = key => Math.max(...whole.map(run => run[key]));
  const name = `${rounded(ROUTERS)} routers, ${rounded(ROUTES)} routes over BGP`;
  yield { name, value, baseline, unit: 'ms', against: 'a tenth of both', atMost: 12 };
  yield { name: '  peak memory', value: highest('memory'), unit: 'MB', atMost: 600 };
  yield { name: '  longest gap in keepalives', value: highest('silence'), unit: 'ms', atMost: 1000 * HOLD_SECONDS };
}
