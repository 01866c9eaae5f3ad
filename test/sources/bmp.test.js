import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { bmpSplitter } from '../../dist/sources/transports/bmp/headers.js';
import { isAllowedRouter } from '../../dist/sources/transports/bmp/station.js';
import { Router } from '../../dist/sources/transports/bmp/router.js';
import { RouteFeed } from '../../dist/sources/transports/routers/route-feed.js';
import { testScope } from '../support/cleanup.js';
import { freePort } from '../support/http.js';
import { seeded } from '../support/random.js';
import { until } from '../support/waiting.js';
import { initiation, message, peer, termination } from './bmp-messages.js';
import { cutAtRandom, newSource, rowsOf, runSource } from './support.js';

const [A, B, C, SIX] = ['192.0.2.0/24', '198.51.100.0/24', '203.0.113.0/24', '2001:db8:1::/48'];
const [POST_POLICY, LEGACY_AS, ADJ_RIB_OUT] = [0x40, 0x20, 0x10];
const [near, far] = [peer('10.0.0.1'), peer('10.0.0.2')];
const origins = dataset => rowsOf(dataset, 'origin-as');

describe('BMP messages', () => {
  function originsAfter(pieces, params) {
    const routes = new RouteFeed({});
    const router = new Router('127.0.0.1', routes, { policy: 'prefer-post-policy', ...params });
    const splitter = bmpSplitter((type, body) => router.handle(type, body));
    for (const piece of pieces) splitter.push(piece);
    return origins(routes.tables.rib.table('test', new Set(router.hiddenTables.map(({ id }) => id))));
  }

  const both = peer('2001:db8::1', { ipv6: true });
  const several = peer('10.0.0.3', { addPath: true });
  const CONVERSATION = Buffer.concat([
    ...[initiation('r1'), both.up, near.up, several.up, message(1, 'statistics'), message(200)],
    ...[both.announce([1, 2], SIX, '2001:db8:2::/48'), both.withdraw('2001:db8:2::/48'), near.announce([3], A, B)],
    ...[
      several.announce([4, 5], `1 ${A}`),
      several.announce([6, 7, 8], `2 ${A}`),
      several.withdraw(`1 ${A}`),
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

  it('asks for a pause that grows with the table, which the end of a dump skips', async () => {
    const run = await station();
    const { send } = router('r1', near.up, near.announce([1], A), near.endOfIpv4);
    await run.gives({ [A]: '1' }, origins);
    const [dump] = run.changes.slice(-1);
    const restForOneRoute = dump.restMs(run.readings.at(-1));
    assert.ok(dump.urgent && restForOneRoute > 0);
    send(near.announce([1], B));
    await run.gives({ [A]: '1', [B]: '1' }, origins);
    const [update] = run.changes.slice(-1);
    assert.deepEqual([update.urgent, update.restMs(run.readings.at(-1))], [false, 2 * restForOneRoute]);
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
