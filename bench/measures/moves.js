// Measures how soon a lookup shows a moved route, among a million routes of which twenty move each second.
import assert from 'node:assert/strict';
import { Agent } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { asPath, keepalive, routes, withdrawal } from '../../test/sources/bgp-messages.js';
import { KEEPALIVE, Peer } from '../../test/sources/bgp-peer.js';
import { peer } from '../../test/sources/bmp-messages.js';
import { resource } from '../../test/support/config.js';
import { startDaemon } from '../../test/support/daemon.js';
import { freePort, request } from '../../test/support/http.js';
import { seeded } from '../../test/support/random.js';
import { until } from '../../test/support/waiting.js';
import { Backbone, routerName } from '../support/backbone.js';
import { median, millisecondsOf, rounded } from '../support/figures.js';
import { cpuSeconds, peakMemory } from '../support/memory.js';
import { IPV4_PEER, IPV6_PEER, RoutingTable, prefixOf } from '../support/routing-table.js';
import { withScope } from '../support/scope.js';
import { dumpOf, loopbackOf, serverOn } from './link-state.js';
import { mapFrom } from './routes.js';

const ROUTES = 1_000_000;
const ROUTERS = 1700;
const MOVES_PER_SECOND = 20;
const SECONDS = 15;
const POLL_MS = 20;
const TIMEOUT_MS = 180_000;

const lookup = resource(
  'lookup',
  'endpoint-prop',
  { 'from-dependency': {} },
  { dependency: ['network'], 'prop-type': ['network.pid'] },
);
const withLookup = server => ({ ...server, resource: [...server.resource, lookup] });

/** Each opens a session, and gives the dump and the messages that move a route to the PID of a path or withdraw it. */
const SESSIONS = {
  async BMP(scope, table) {
    const port = await freePort();
    const dump = table.bmp();
    const daemon = await startDaemon(scope, { server: withLookup(mapFrom('bmp', { address: '127.0.0.1', port })) });
    const socket = connect(port, '127.0.0.1').setNoDelay();
    scope.defer(() => socket.destroy());
    const peerOf = ipv6 => (ipv6 ? peer(IPV6_PEER, { ipv6 }) : peer(IPV4_PEER));
    return {
      daemon,
      dump,
      send: bytes => socket.write(bytes),
      pidOf: path => String(table.paths[path].path.at(-1)),
      announce: (text, ipv6, path) => peerOf(ipv6).announce(table.paths[path].path, text),
      withdraw: (text, ipv6) => peerOf(ipv6).withdraw(text),
    };
  },
  async BGP(scope, table, costKind) {
    const port = await freePort();
    const dump = dumpOf(new Backbone(ROUTERS), table);
    const daemon = await startDaemon(scope, { server: withLookup(serverOn(port, 90, costKind)) });
    const reflector = Peer.dial(scope, port).greet({ families: ['ipv4', 'ipv6', 'ls'], hold: 90 });
    const timer = setInterval(() => reflector.send(keepalive), 10_000);
    scope.defer(() => clearInterval(timer));
    await reflector.first(KEEPALIVE);
    reflector.socket.setNoDelay();
    return {
      daemon,
      dump,
      send: bytes => reflector.send(bytes),
      pidOf: path => routerName(path % ROUTERS),
      announce: (text, ipv6, path) => routes(asPath([1]), (ipv6 ? '::ffff:' : '') + loopbackOf(path % ROUTERS), text),
      withdraw: withdrawal,
    };
  },
};

/** Changes a route twenty times a second, and asks for all that are awaited until each shows its new PID. */
async function churn(session, table, pidsOf, changeOf) {
  const awaited = new Map();
  const waits = [];
  const count = MOVES_PER_SECOND * SECONDS;
  const started = performance.now();
  const cpuBefore = cpuSeconds(session.daemon);
  const send = async () => {
    for (let at = 0; at < count; at++) {
      await sleep(started + (1000 * at) / MOVES_PER_SECOND - performance.now());
      const { endpoint, pid, message } = changeOf(at);
      awaited.set(endpoint, { pid, sentAt: performance.now() });
      session.send(message);
    }
  };
  const watch = async () => {
    while (waits.length < count) {
      assert.ok(performance.now() - started < TIMEOUT_MS, `${count - waits.length} changes were never served`);
      await sleep(POLL_MS);
      for (const [endpoint, pid] of awaited.size > 0 ? await pidsOf([...awaited.keys()]) : []) {
        if (pid !== awaited.get(endpoint).pid) continue;
        waits.push(performance.now() - awaited.get(endpoint).sentAt);
        awaited.delete(endpoint);
      }
    }
  };
  await Promise.all([send(), watch()]);
  return { waits, cores: (1000 * (cpuSeconds(session.daemon) - cpuBefore)) / (performance.now() - started) };
}

async function trial(scope, { transport, costKind }, table) {
  const session = await SESSIONS[transport](scope, table, costKind);
  const { daemon } = session;
  const { uri } = await daemon.entry('lookup');
  const agent = new Agent({ keepAlive: true });
  scope.defer(() => agent.destroy());
  const routeOf = number => {
    const { ipv6 } = table.pathOf[number];
    const { text } = prefixOf(number, ipv6);
    return { text, ipv6, endpoint: `ipv${ipv6 ? 6 : 4}:${text.split('/')[0]}` };
  };
  const pidsOf = async endpoints => {
    const headers = { 'content-type': 'application/alto-endpointpropparams+json' };
    const body = JSON.stringify({ properties: ['network.pid'], endpoints });
    const { status, json } = await request(uri, { method: 'POST', headers, body, agent });
    assert.equal(status, 200);
    return Object.values(json['endpoint-properties']).map((found, at) => [endpoints[at], found['network.pid']]);
  };
  const last = table.paths.length - 1;
  const load = await millisecondsOf(() => {
    session.send(session.dump);
    const { endpoint } = routeOf(table.paths[last].numbers[0]);
    return until(async () => assert.deepEqual(await pidsOf([endpoint]), [[endpoint, session.pidOf(last)]]), TIMEOUT_MS);
  });

  // Each change takes a route of another path, so no PID loses its last prefix.
  const random = seeded(5);
  const paths = new Set();
  const expected = new Map();
  const change = withdraws => {
    let from;
    do from = random.below(last);
    while (paths.has(from));
    paths.add(from);
    const { text, ipv6, endpoint } = routeOf(table.paths[from].numbers[0]);
    const to = (from + 3 + random.below(100)) % last;
    const pid = withdraws ? 'default' : session.pidOf(to);
    expected.set(text, pid);
    return { endpoint, pid, message: withdraws ? session.withdraw(text, ipv6) : session.announce(text, ipv6, to) };
  };
  const moved = await churn(session, table, pidsOf, () => change(false));
  const memory = peakMemory(daemon);
  const mixed = await churn(session, table, pidsOf, at => change(at % 2 === 0));
  const mixedMemory = peakMemory(daemon);
  await checkMap(daemon, expected);
  return { load, moved, memory, mixed, mixedMemory };
}

async function checkMap(daemon, expected) {
  const served = new Map();
  for (const [pid, lists] of Object.entries((await daemon.alto('network')).json['network-map'])) {
    for (const prefix of Object.values(lists).flat()) if (expected.has(prefix)) served.set(prefix, pid);
  }
  assert.deepEqual(served, new Map([...expected].filter(([, pid]) => pid !== 'default')));
}

/** With a full cost map, the bound on memory is that of the measure "link-state", which has the same resources. */
const CASES = [
  { name: 'over BMP', transport: 'BMP', megabytes: 500 },
  { name: 'over BGP', transport: 'BGP', costKind: 'endpoint-cost', megabytes: 500 },
  { name: 'and a cost map', transport: 'BGP', costKind: 'cost-map', megabytes: 600 },
];

export async function* moves() {
  const table = new RoutingTable(ROUTES);
  for (const each of CASES) {
    const { load, moved, memory, mixed, mixedMemory } = await withScope(scope => trial(scope, each, table));
    const wait = (name, value) => ({ name, value, baseline: load, unit: 'ms', against: "the table's load" });
    yield { ...wait(`a moved route among ${rounded(ROUTES)} ${each.name}`, median(moved.waits)), atMost: 0.1 };
    yield wait('  the longest wait', Math.max(...moved.waits));
    yield { name: '  cores busy', value: moved.cores, unit: 'cores', atMost: 0.25 };
    yield { name: '  peak memory', value: memory, unit: 'MB', atMost: each.megabytes };
    yield wait('  with every other route withdrawn instead', median(mixed.waits));
    yield { name: '    cores busy', value: mixed.cores, unit: 'cores' };
    yield { name: '    peak memory', value: mixedMemory, unit: 'MB' };
  }
}
