import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { bothWays, bytes, isis, node, number, prefix } from '../formats/link-state-messages.js';
import { testScope } from '../support/cleanup.js';
import { resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, runAltod, startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { asPath, attribute, endOfRib, linkState, nlri, reach, routes, update, withdrawal } from './bgp-messages.js';
import { Peer, neighbor, runSpeaker } from './bgp-peer.js';
import { rowsOf } from './support.js';

const [A, B, SIX] = ['192.0.2.0/24', '198.51.100.0/24', '2001:db8:1::/48'];
const from = (origin, ...prefixes) => routes(asPath([origin]), prefixes[0] === SIX ? '::1' : '10.0.0.1', ...prefixes);
const origins = dataset => rowsOf(dataset, 'origin-as');
const END = endOfRib('ipv4');
const TWO = { neighbor: [neighbor('127.0.0.1'), neighbor('127.0.0.2')] };
const [east, west] = [isis(1), isis(2)];
const network = metric =>
  linkState(node(east, { name: 'east' }), node(west, { name: 'west' }), bothWays(east, west, metric));

describe('the tables of a bgp source', () => {
  const scope = testScope();
  const speaker = (...args) => runSpeaker(scope, ...args);

  it('are given once every family is whole, and each stays the same object while only the other changes', async () => {
    const run = await speaker();
    const peer = run.dial().greet({ families: ['ipv4', 'ls'] }, from(1, A), END, network(5));
    await run.shows({
      families: [
        { name: 'ipv4', whole: true, routes: 1 },
        { name: 'link-state', whole: false, routes: 4 },
      ],
    });
    assert.deepEqual(run.readings, []);
    const after = async (message, isDone) => {
      peer.send(message);
      await until(() => assert.ok(isDone(run.readings.at(-1).datasets)));
      return run.readings.at(-1).datasets;
    };
    const first = await after(endOfRib('ls'), ({ topology }) => topology.links.length === 2);
    const second = await after(bytes(network(7), from(1, A)), ({ topology }) => topology.links[0].metric === 7);
    const third = await after(from(2, B), datasets => datasets['prefix-table'].prefixes.size === 2);
    assert.equal(second['prefix-table'], first['prefix-table']);
    assert.equal(third.topology, second.topology);
  });

  it('end by silence only for a neighbour that has never sent End-of-RIB, also before a restart', async () => {
    const before = await speaker();
    before.dial().greet({}, from(1, A, B), END);
    await before.gives({ [A]: '1', [B]: '1' }, origins);
    const [restarted, fresh] = [
      await speaker({}, { stored: structuredClone(before.readings.at(-1)) }),
      await speaker(),
    ];
    const peer = restarted.dial().greet({}, from(2, A));
    await restarted.shows({ updates: 1 });
    fresh.dial().greet({}, from(2, A));
    await fresh.gives({ [A]: '2' }, origins);
    assert.deepEqual(restarted.readings, []);
    peer.send(END);
    await restarted.gives({ [A]: '2' }, origins);
  });

  it('replace stored data only when all its neighbours are back, or their stale time is over', async () => {
    const stored = { memo: { senders: ['127.0.0.1', '127.0.0.2'], markers: [] } };
    const [patient, hasty] = [await speaker(TWO, { stored }), await speaker({ ...TWO, 'stale-time': 0.5 }, { stored })];
    for (const run of [patient, hasty]) run.dial().greet({}, from(1, A), END);
    await hasty.gives({ [A]: '1' }, origins);
    assert.match(hasty.readings.at(-1).warnings.join(), /neighbour 127\.0\.0\.2 has no session/);
    assert.deepEqual(patient.readings, []);
    patient.dial('127.0.0.2').greet({}, from(2, B), END);
    await patient.gives({ [A]: '1', [B]: '2' }, origins);
  });

  it("keep a lost session's data, and drop what is not sent again when its family is whole", async () => {
    const run = await speaker({ 'stale-time': 0 });
    const offer = { families: ['ipv4', 'ipv6'] };
    const first = run.dial().greet(offer, from(1, A, B), from(1, SIX), END, endOfRib('ipv6'));
    await run.gives({ [A]: '1', [B]: '1', [SIX]: '1' }, origins);
    first.socket.destroy();
    await run.fails(/neighbour 127\.0\.0\.1: (it closed the connection|the connection broke)/);
    const second = run.dial().greet(offer, from(2, A), END);
    await run.gives({ [A]: '2', [SIX]: '1' }, origins);
    assert.equal(run.readings.at(-1).stale, true);
    second.send(endOfRib('ipv6'));
    await run.gives({ [A]: '2' }, origins);
    assert.equal(run.readings.at(-1).stale, false);
  });

  it('hold a prefix while any neighbour has it, and lose those of one that does not return', async () => {
    const run = await speaker({ ...TWO, 'stale-time': 0.1 });
    const one = run.dial().greet({}, from(1, A, B), END);
    run.dial('127.0.0.2').greet({}, routes(asPath([2, 2]), '10.0.0.2', A, B), END);
    await run.shows({ updates: 2 }, 1);
    one.send(withdrawal(A));
    await run.gives({ [A]: '2', [B]: '1' }, origins);
    one.socket.destroy();
    await run.gives({ [A]: '2', [B]: '2' }, origins);
  });

  it('ignore the local preference of another AS', async () => {
    const run = await speaker({ neighbor: [neighbor('127.0.0.1'), neighbor('127.0.0.2', { 'remote-as': 2 })] });
    run.dial().greet({}, from(1, A), END);
    run
      .dial('127.0.0.2')
      .greet({ as: 2 }, routes(bytes(asPath([2, 2]), attribute(5, number(900, 4))), '10.0.0.2', A, B), END);
    await run.gives({ [A]: '1', [B]: '2' }, origins);
  });

  it('drop and count what is broken or unread, and the session stays', async () => {
    const run = await speaker();
    const badPath = routes(attribute(2, [9, 0]), '10.0.0.1', B);
    const badLink = linkState({ ...node(east), attribute: [4, 2, 0, 9] });
    const vpn = update([], [reach('vpn', Buffer.alloc(12), nlri(A, Array(11).fill(1)), nlri(B, Array(11).fill(1)))]);
    run
      .dial()
      .greet({ families: ['ipv4', 'ls'] }, from(1, A, B), badPath, badLink, vpn, from(1, SIX), END, endOfRib('ls'));
    await run.gives({ [A]: '1' }, origins);
    await run.shows({ state: 'established', badRecords: 2 });
    assert.equal(run.readings[0].skipped.count, 2);
    assert.deepEqual(run.sessions.unreadRoutes, [
      { kind: 'ipv4-vpn', count: 2 },
      { kind: 'ipv6', count: 1 },
    ]);
  });

  it('stay as they were when a neighbour passes max-routes', async () => {
    const run = await speaker({ 'max-routes': 1 });
    const peer = run.dial().greet({}, from(1, A), END);
    await run.gives({ [A]: '1' }, origins);
    await peer.send(from(1, B)).isClosedWith('6/1');
    await run.fails(/max-routes of 1/);
    await sleep(300);
    await run.gives({ [A]: '1' }, origins);
  });

  it('are not given empty when the neighbour has sent no route', async () => {
    const run = await speaker();
    run.dial().greet({}, END);
    await run.fails(/has sent no routes; check its outbound policy/);
    assert.deepEqual(run.readings, []);
  });

  it('are not healthy when the neighbour returns without a route, and warn of the setting "network"', async () => {
    const run = await speaker({ network: 'core' });
    const first = run.dial().greet({}, from(1, A), END);
    await run.gives({ [A]: '1' }, origins);
    assert.match(run.readings[0].warnings.join(), /network has no effect/);
    first.socket.destroy();
    await run.shows({ state: 'active' });
    run.dial().greet({}, END);
    await run.fails(/has sent no routes/);
  });

  it('show in the status and the metrics of a daemon, and are served after its restart', async () => {
    const port = await freePort();
    const params = { address: '127.0.0.1', port, 'local-as': 64496, 'router-id': '192.0.2.100', ...TWO };
    const daemon = await startDaemon(scope, {
      server: {
        'data-source': [source('rr', 'bgp', params)],
        resource: [resource('net', 'network-map', { 'from-topology': { topology: 'rr', routes: ['rr'] } })],
      },
    });
    const serves = expected =>
      until(async () => assert.deepEqual((await daemon.alto('net')).json['network-map'].east.ipv4.sort(), expected));
    const greet = (...messages) =>
      Peer.dial(scope, port).greet(
        { families: ['ipv4', 'ls'] },
        network(5),
        linkState(prefix(east, '10.0.0.1/32')),
        ...messages,
      );
    const metric = (name, labels = '') =>
      daemon.metric(`altod_bgp_neighbor_${name}{source="rr",neighbor="127.0.0.1"${labels}}`);
    const peer = greet(from(1, A, B), from(1, SIX), END, endOfRib('ls'));
    await serves(['10.0.0.1/32', A, B]);
    await until(async () => assert.deepEqual([await metric('up'), await metric('routes', ',family="ipv4"')], [1, 2]));
    assert.equal(await daemon.metric('altod_source_unread_routes_total{source="rr",kind="ipv6"}'), 1);
    const status = (...flags) =>
      runAltod(['status', '--url', daemon.manageUrl, ...flags], { env: { ALTOD_PASSWORD: ADMIN_PASSWORD } });
    assert.match(
      (await status()).stdout,
      /127\.0\.0\.1 +rr +64496 +established .* ipv4 2, link-state 5.*\n127\.0\.0\.2 +rr +64496 +active/,
    );
    assert.equal(JSON.parse((await status('--json')).stdout).sources[0].neighbors[0].families[1].routes, 5);

    await daemon.stop();
    await peer.isClosedWith('6/2');
    await daemon.start();
    const again = greet(from(1, A), END);
    await until(async () => assert.equal(await metric('routes', ',family="ipv4"'), 1));
    await serves(['10.0.0.1/32', A, B]);
    again.send(endOfRib('ls'));
    await serves(['10.0.0.1/32', A]);
  });
});
