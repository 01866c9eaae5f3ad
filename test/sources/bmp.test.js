import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { byKind } from '../../dist/model/dataset.js';
import { bmpSplitter } from '../../dist/sources/transports/bmp/headers.js';
import { isAllowedRouter } from '../../dist/sources/transports/bmp/station.js';
import { Router } from '../../dist/sources/transports/bmp/router.js';
import { RouteFeed } from '../../dist/sources/transports/routers/route-feed.js';
import { testScope } from '../support/cleanup.js';
import { freePort } from '../support/http.js';
import { seeded } from '../support/random.js';
import { until } from '../support/waiting.js';
import { bothWays, bytes, isis } from '../formats/link-state-messages.js';
import { asPath, bgp, endOfRib, linkState, nlri, open, reach, unreach, update } from './bgp-messages.js';
import { initiation, message, peer, termination } from './bmp-messages.js';
import { cutAtRandom, newSource, rowsOf, runSource } from './support.js';

const [A, B, C, SIX] = ['192.0.2.0/24', '198.51.100.0/24', '203.0.113.0/24', '2001:db8:1::/48'];
const [POST_POLICY, LEGACY_AS, ADJ_RIB_OUT] = [0x40, 0x20, 0x10];
const [near, far] = [peer('10.0.0.1'), peer('10.0.0.2')];
const origins = dataset => rowsOf(dataset, 'origin-as');

describe('BMP messages', () => {
  function datasetsAfter(pieces, params) {
    const routes = new RouteFeed({});
    const router = new Router('127.0.0.1', routes, { policy: 'prefer-post-policy', ...params });
    const splitter = bmpSplitter((type, body) => router.handle(type, body));
    for (const piece of pieces) splitter.push(piece);
    return byKind(...routes.tables.datasets('test', router.hiddenTables));
  }

  const originsAfter = (pieces, params) => origins(datasetsAfter(pieces, params)['prefix-table']);

  const both = peer('2001:db8::1', { ipv6: true });
  const several = peer('10.0.0.3', { addPath: true });
  const CONVERSATION = Buffer.concat([
    ...[initiation('r1'), both.up, near.up, several.up, message(1, 'statistics'), message(200)],
    ...[both.announce([1, 2], SIX, '2001:db8:2::/48'), both.withdraw('2001:db8:2::/48'), near.announce([3], A, B)],
    ...[
      several.announce([4, 5], `1 ${A}`),
      several.announce([6, 7, 8], `2 ${A}`),
      several.withdraw(`1 ${A}`),
      near.says(linkState(bothWays(isis(1), isis(2), 5)[0])),
      near.says(update([], [asPath([1]), reach('labelled', [10, 0, 0, 1], nlri(C, [0, 16, 1]))])),
      near.down,
    ],
  ]);

  it('give the same table however the stream is cut', () => {
    const random = seeded(7854);
    for (let round = 0; round < 100; round++)
      assert.deepEqual(originsAfter(cutAtRandom(random, CONVERSATION)), { [SIX]: '2', [A]: '8' });
  });

  it('give a table or an InputError when they are damaged', () => {
    const random = seeded(4271);
    let refused = 0;
    for (let round = 0; round < 4000; round++) {
      try {
        originsAfter(cutAtRandom(random, random.mutate(CONVERSATION)));
      } catch (error) {
        assert.equal(error.name, 'InputError', error.stack);
        refused++;
      }
    }
    assert.ok(refused > 1000);
  });

  it('are refused by their header alone when they are too long', () => {
    assert.throws(() => originsAfter([Buffer.from([3, 255, 255, 255, 255, 0])]), /claims 4294967295 bytes/);
  });

  it('may have 2-byte AS numbers, or lack the path identifiers that were negotiated', () => {
    assert.deepEqual(originsAfter([peer('10.0.0.1', { flags: LEGACY_AS }).announce([1, 64500], A)]), { [A]: '64500' });
    assert.deepEqual(originsAfter([several.up, several.announce([1], A)]), { [A]: '1' });
  });

  it('count by the policy view that is asked for', () => {
    const [post, out] = [POST_POLICY, POST_POLICY | ADJ_RIB_OUT].map(flags => peer('10.0.0.1', { flags }));
    const messages = [near.announce([1], A, B), post.announce([2, 2], A), near.announce([1], B), post.up];
    messages.push(far.announce([3], C), out.announce([4], SIX));
    assert.deepEqual(originsAfter(messages), { [A]: '2', [C]: '3' });
    assert.deepEqual(originsAfter(messages, { policy: 'pre-policy' }), { [A]: '1', [B]: '1', [C]: '3' });
    assert.deepEqual(originsAfter(messages, { policy: 'post-policy' }), { [A]: '2' });
  });

  it('count from one routing instance, its Loc-RIB included', () => {
    const distinguisher = 64496 * 2 ** 32 + 7;
    const [vrf, locRib] = [peer('10.0.0.1', { type: 1, distinguisher }), peer('0.0.0.0', { type: 3, addPath: true })];
    const messages = [vrf.announce([1], A), near.announce([2], B), locRib.up, locRib.announce([3], `0 ${C}`)];
    assert.deepEqual(originsAfter(messages), { [C]: '3' });
    assert.deepEqual(originsAfter(messages, { 'route-distinguisher': '64496:7' }), { [A]: '1' });
  });

  it('choose the view for each family, and never by an End-of-RIB alone', () => {
    const [pre, post] = [0, POST_POLICY].map(flags => peer('2001:db8::1', { flags, ipv6: true }));
    const messages = [pre.up, pre.announce([1], A), pre.announce([1], SIX), post.endOfIpv4, post.endOfIpv6];
    assert.deepEqual(originsAfter(messages), { [A]: '1', [SIX]: '1' });
    assert.deepEqual(originsAfter([...messages, post.announce([2], B)]), { [B]: '2', [SIX]: '1' });
  });

  it('let a Loc-RIB hide the other views in its own families, for as long as it is up', () => {
    const locRib = peer('0.0.0.0', { type: 3 });
    const messages = [both.announce([1], A, B), both.announce([1], SIX), locRib.announce([2, 2], A), locRib.endOfIpv6];
    const all = { [A]: '1', [B]: '1', [SIX]: '1' };
    assert.deepEqual(originsAfter(messages), { [A]: '2', [SIX]: '1' });
    assert.deepEqual(originsAfter(messages, { policy: 'pre-policy' }), all);
    assert.deepEqual(originsAfter([...messages, locRib.down]), all);
  });

  it('let a Loc-RIB hide the link state of the other views only if it has link state itself', () => {
    const locRib = peer('0.0.0.0', { type: 3 });
    const [a, b, c] = [isis(1), isis(2), isis(3)];
    const links = (sender, ...objects) => objects.flat().map(object => sender.says(linkState(object)));
    const metricsAfter = (...args) => datasetsAfter(...args).topology.links.map(({ metric }) => metric);
    const received = links(near, bothWays(a, b, 5), bothWays(b, c, 6));
    const messages = [...links(locRib, bothWays(a, b, 7)), ...received];
    assert.deepEqual(metricsAfter(messages), [7, 7]);
    assert.deepEqual(metricsAfter(messages, { policy: 'pre-policy' }), [5, 5, 6, 6]);
    assert.deepEqual(metricsAfter([locRib.announce([1], A), ...received]), [5, 5, 6, 6]);
  });

  it('are read with or without path identifiers, whichever the whole stream has', () => {
    const random = seeded(7911);
    const prefixOf = () => random.pick(['0.0.0.0/0', '10.1.0.0/16', '192.0.2.0/25', '192.0.2.8/32', A, B, C]);
    for (let round = 0; round < 500; round++) {
      const batches = [...random.list(3, () => [...new Set(random.list(1 + random.below(3), prefixOf))]), [A]];
      const id = random.pick(['', '', '1 ', '70000 ']);
      const messages = batches.map(prefixes => several.announce([1], ...prefixes.map(prefix => id + prefix)));
      const expected = Object.fromEntries(batches.flat().map(prefix => [prefix, '1']));
      assert.deepEqual(originsAfter([several.up, ...messages]), expected, JSON.stringify([id, batches]));
    }
    assert.deepEqual(originsAfter([several.up, several.announce([1], '192.0.2.0/25')]), { '192.0.2.0/25': '1' });
    assert.throws(() => originsAfter([near.up, near.announce([1], `1 ${A}`)]), /path identifiers/);
  });

  it('give labelled routes, whatever their withdrawals have for labels', () => {
    const [one, two] = [
      [0, 16, 1],
      [0, 16, 0, 0, 32, 1],
    ];
    const labelled = (...fields) => near.says(update([], [asPath([1]), reach('labelled', [10, 0, 0, 1], ...fields)]));
    const announced = labelled(nlri(A, one), nlri(B, two), nlri(C, [0, 16, 0]));
    assert.deepEqual(originsAfter([announced]), { [A]: '1', [B]: '1', [C]: '1' });
    const withdrawn = near.says(unreach('labelled', nlri(A, [0x80, 0, 0]), nlri(B, two), nlri(C, [0, 0, 0])));
    assert.deepEqual(originsAfter([announced, near.announce([2], A), withdrawn]), { [A]: '2' });
  });

  it('may have a flaw in a Peer Up, in a VPN route or in a view that is not used', () => {
    const vpn = reach('vpn', Buffer.alloc(12), [200]);
    const messages = [near.upWith(open(), bgp(1, [4])), near.says(update([], [asPath([1], 2), vpn, [0x40, 5, 9]]))];
    messages.push(peer('10.0.0.1', { flags: ADJ_RIB_OUT }).says(bgp(2, [9])), near.announce([1], `1 ${A}`));
    assert.deepEqual(originsAfter(messages), { [A]: '1' });
  });
});

describe('bmp source', () => {
  const scope = testScope();
  let endpoint;
  beforeEach(async () => (endpoint = { address: '127.0.0.1', port: await freePort() }));
  const station = params => runSource(scope, 'bmp', { ...endpoint, ...params });
  const successorOf = ({ source }, params) =>
    newSource(scope, 'bmp', { ...endpoint, ...params }, { predecessors: [source] });

  function router(name, ...messages) {
    const socket = connect(endpoint.port, '127.0.0.1').on('error', () => {});
    scope.defer(() => socket.destroy());
    const send = (...more) => socket.write(Buffer.concat(more));
    send(initiation(name), ...messages);
    return { send, socket, closed: new Promise(resolve => socket.resume().on('close', resolve)) };
  }

  it('turns a burst into few tables', async () => {
    const run = await station();
    const { send } = router('r1', near.up);
    for (let host = 0; host < 256; host++)
      await new Promise(done => setImmediate(done, send(near.announce([1], `192.0.2.${host}`))));
    await run.gives(256, ({ prefixes }) => prefixes.size);
    assert.ok(run.readings.length < 10);
  });

  it('lets only the end of a dump skip the rest after a rebuild', async () => {
    const run = await station();
    const { send } = router('r1', near.up, near.announce([1], A), near.endOfIpv4);
    await run.gives({ [A]: '1' }, origins);
    const [dump] = run.changes.slice(-1);
    assert.ok(dump.urgent);
    send(near.announce([1], B));
    await run.gives({ [A]: '1', [B]: '1' }, origins);
    const [update] = run.changes.slice(-1);
    assert.equal(update.urgent, false);
  });

  it("keeps a lost router's routes until it has sent every family again", async () => {
    const run = await station({ 'stale-time': 0 });
    const both = peer('10.0.0.1', { ipv6: true });
    router('r1', both.up, both.announce([1], A, B), both.announce([1], SIX), termination);
    await run.fails(/router 127\.0\.0\.1 \("r1"\): the session has ended/);
    await run.gives({ [A]: '1', [B]: '1', [SIX]: '1' }, origins);
    await router('r1', both.up, both.announce([1], B), termination).closed;
    await until(() => assert.equal(run.failures.length, 2));
    const again = router('r1', both.up, both.announce([2, 2], A, C), both.endOfIpv4);
    await run.gives({ [A]: '2', [B]: '1', [C]: '2', [SIX]: '1' }, origins);
    again.send(both.endOfIpv6);
    await run.gives({ [A]: '2', [C]: '2' }, origins);
  });

  it('gives link state as a topology, which goes with its peer', async () => {
    const run = await station();
    const objects = bothWays(isis(1), isis(2), 5).map(object => far.says(linkState(object)));
    const { send } = router('r1', near.announce([1], A), ...objects, far.says(endOfRib('ls')));
    const hasLinks = count => until(() => assert.equal(run.readings.at(-1).datasets.topology.links.length, count));
    await hasLinks(2);
    send(far.down);
    await hasLinks(0);
    assert.equal(run.readings.at(-1).datasets['prefix-table'], run.readings[0].datasets['prefix-table']);
  });

  it("follows a Loc-RIB's link state while that is up, and its peers' before and after", async () => {
    const run = await station();
    const locRib = peer('0.0.0.0', { type: 3 });
    const links = (sender, metric) => bothWays(isis(1), isis(2), metric).map(object => sender.says(linkState(object)));
    const hasMetric = metric => run.gives([metric, metric], topology => topology.links.map(link => link.metric));
    const { send } = router('r1', ...links(near, 5));
    await hasMetric(5);
    const oneWay = near.says(linkState(bothWays(isis(2), isis(3), 1)[0]));
    send(...links(locRib, 7), ...links(near, 6), oneWay);
    await hasMetric(7);
    assert.equal(run.readings.at(-1).warnings, undefined);
    send(locRib.down);
    await hasMetric(6);
  });

  it('says what a router sends in place of usable routes, and gives no empty table', async () => {
    const vrf = peer('10.0.0.1', { type: 1, distinguisher: 64496 * 2 ** 32 + 7 });
    const post = peer('10.0.0.1', { flags: POST_POLICY });
    const cases = [
      [{}, /not read \(vrf 64496:7\); "route-distinguisher"/, vrf.announce([1], A, B)],
      [{ policy: 'post-policy' }, /not read \(pre-policy\); "policy"/, bytes(near.announce([1], A), post.endOfIpv4)],
      [{}, /has sent no routes/, bytes(near.up, near.endOfIpv4)],
    ];
    const runs = [];
    for (const [params, , messages] of cases) {
      endpoint.port = await freePort();
      runs.push(await station(params));
      router('r1', messages);
    }
    for (const [at, run] of runs.entries()) await run.fails(cases[at][1]);
    assert.deepEqual(
      runs.flatMap(({ readings }) => readings),
      [],
    );
    assert.deepEqual(runs[0].sessions.unreadRoutes, [{ kind: 'vrf 64496:7', count: 2 }]);
  });

  it('waits out a pause of a peer that sends End-of-RIB, and after a restart gives only a whole table', async () => {
    const before = await station();
    router('r1', near.up, near.announce([1], A, B), near.endOfIpv4);
    await before.gives({ [A]: '1', [B]: '1' }, origins);
    await before.source.close();
    const run = newSource(scope, 'bmp', endpoint);
    await run.prepare(true, structuredClone(before.readings.at(-1)));
    run.start();
    const { send } = router('r1', near.up, near.announce([2], A));
    // This router has never sent End-of-RIB, so its silence ends its table.
    router('r2', near.up, near.announce([3], C));
    await until(() => assert.match(run.log.join(), /r2.*has sent its table/));
    assert.deepEqual([run.readings, run.log.filter(line => line.includes('r1'))], [[], []]);
    send(near.endOfIpv4);
    await run.gives({ [A]: '2', [C]: '3' }, origins);
  });

  it('takes the table of a router that reconnects before its loss is noticed', async () => {
    const run = await station();
    const first = router('r1', near.up, near.announce([1], A), near.endOfIpv4);
    router('r1', near.up, near.announce([1], B), near.endOfIpv4);
    await run.gives({ [A]: '1', [B]: '1' }, origins);
    first.socket.destroy();
    await run.gives({ [B]: '1' }, origins);
    assert.deepEqual(run.failures, []);
  });

  it('drops the routes of a router that does not reconnect, when another remains', async () => {
    const run = await station({ 'stale-time': 0.1 });
    const first = router('r1', near.up, near.announce([1], A), near.endOfIpv4);
    router('r2', near.up, near.announce([2, 2], A, B), near.endOfIpv4);
    await run.gives({ [A]: '1', [B]: '2' }, origins);
    first.socket.destroy();
    await run.gives({ [A]: '2', [B]: '2' }, origins);
  });

  it('admits only loopback where no router is listed', () => {
    const addresses = ['127.0.0.2', '::1', '192.0.2.1', '2001:db8::1'];
    assert.deepEqual(
      addresses.filter(address => isAllowedRouter({}, address)),
      ['127.0.0.2', '::1'],
    );
  });

  it('admits only the listed routers', async () => {
    const run = await station({ router: ['192.0.2.1', '2001:db8::/32'] });
    await router('r1', near.announce([1], A)).closed;
    assert.match(run.log.join(), /127\.0\.0\.1.*refused a BMP connection/);
    await run.fails(/refused 127\.0\.0\.1, which is not in its list "router"/);
    assert.deepEqual(run.readings, []);
  });

  it('ends a session at a malformed message, or skips it', async () => {
    const strict = await station();
    await router('r1', near.announce([1], A), near.malformed, near.announce([1], B)).closed;
    await strict.fails(/"r1".*type 0 is malformed.*33/);
    await strict.gives({ [A]: '1' }, origins);
    await strict.source.close();
    const lenient = await station({ 'skip-invalid': true });
    router('r1', near.announce([1], A), near.malformed, near.announce([1], B));
    await lenient.gives({ [A]: '1', [B]: '1' }, origins);
    assert.equal(lenient.readings[0].skipped.count, 1);
  });

  it('disconnects a router with too many routes, and keeps the last good table', async () => {
    const run = await station({ 'max-routes': 2 });
    const { send, closed } = router('r1', near.announce([1], A));
    await run.gives({ [A]: '1' }, origins);
    send(near.announce([1], B, C));
    await closed;
    await run.fails(/max-routes of 2/);
    assert.equal(run.readings.length, 1);
  });

  it('hands its port, routers and routes to a successor, and runs on if that is aborted', async () => {
    const first = await station();
    const { send } = router('r1', near.announce([1], A));
    await first.gives({ [A]: '1' }, origins);
    const aborted = successorOf(first, { router: ['192.0.2.1'] });
    assert.equal(await aborted.prepare(), undefined);
    await aborted.source.close();
    const second = successorOf(first, { router: ['127.0.0.0/8'] });
    assert.deepEqual(origins((await second.prepare()).datasets['prefix-table']), { [A]: '1' });
    await first.source.close();
    send(near.announce([1], B));
    await second.start().gives({ [A]: '1', [B]: '1' }, origins);
  });

  it('makes routers start over when a successor wants another view', async () => {
    const first = await station();
    const { closed } = router('r1', near.announce([1], A));
    await first.gives({ [A]: '1' }, origins);
    const second = successorOf(first, { policy: 'pre-policy' });
    await second.prepare();
    await first.source.close();
    second.start();
    await closed;
    router('r1', near.announce([1], B));
    await second.gives({ [B]: '1' }, origins);
  });

  it('refuses a port that is taken, unless it need not bind, and gets it once it is free', async () => {
    const holder = createServer().listen(endpoint.port, endpoint.address);
    await once(holder, 'listening');
    await newSource(scope, 'bmp', endpoint).prepare(false);
    const run = newSource(scope, 'bmp', endpoint);
    await assert.rejects(run.prepare(), /cannot listen: the port is in use/);
    await run.start().fails(/in use/);
    holder.close();
    await until(() => assert.equal(run.unchanged, 1));
    router('r1', near.announce([1], A));
    await run.gives({ [A]: '1' }, origins);
  });
});
