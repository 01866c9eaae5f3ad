import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { Worker } from 'node:worker_threads';
import { Cursor } from '../../dist/sources/formats/bgp/cursor.js';
import { readOpen } from '../../dist/sources/formats/bgp/messages.js';
import { checkSettings } from '../../dist/sources/transports/bgp/settings.js';
import { testScope } from '../support/cleanup.js';
import { freePort } from '../support/http.js';
import { seeded } from '../support/random.js';
import { until } from '../support/waiting.js';
import { asPath, attribute, bgp, endOfRib, keepalive, open, routes } from './bgp-messages.js';
import { KEEPALIVE, NOTIFICATION, OPEN, Peer, UPDATE, neighbor, runSpeaker } from './bgp-peer.js';
import { rowsOf } from './support.js';

const A = '192.0.2.0/24';
const ROUTE = routes(asPath([1]), '10.0.0.1', A);
const origins = dataset => rowsOf(dataset, 'origin-as');

describe('a BGP session', () => {
  const scope = testScope();
  const speaker = (...args) => runSpeaker(scope, ...args);

  it('begins with a call from altod, which offers three families and sends only End-of-RIB', async () => {
    const { port, calls } = await Peer.listen(scope);
    const as = 4_200_000_001;
    const router = neighbor('127.0.0.1', { port, passive: false, 'remote-as': as });
    const run = await speaker({ address: '127.0.0.3', 'local-as': as, neighbor: [router] });
    const peer = await until(() =>
      calls[0].greet({ as, hold: 30, families: ['ipv4', 'vpn', 'ls'], more: [200, 1, 7] }),
    );
    const message = await peer.first(OPEN);
    const offer = readOpen(new Cursor(message));
    assert.deepEqual([peer.socket.remoteAddress, message.readUInt16BE(20), offer.as], ['127.0.0.3', 23456, as]);
    assert.deepEqual([offer.families, offer.capabilities.has(64)], [['ipv4', 'ipv6', 'link-state'], true]);
    await run.shows({ state: 'established', routerId: '192.0.2.1', holdTime: 30 });
    await until(() =>
      assert.deepEqual(
        peer.received(UPDATE).map(({ length }) => length),
        [23, 29],
      ),
    );
  });

  it('is called for again after a refusal, which the status shows', async () => {
    const port = await freePort();
    const run = await speaker({ neighbor: [neighbor('127.0.0.1', { port, passive: false })] });
    await run.fails(/neighbour 127\.0\.0\.1: cannot connect to port \d+: the connection was refused/);
    const server = createServer(socket => new Peer(scope, socket).greet()).listen(port, '127.0.0.1');
    scope.defer(() => void server.close());
    await run.shows({ state: 'established' });
  });

  it('is refused to a stranger without an OPEN', async () => {
    const run = await speaker();
    const stranger = run.dial('127.0.0.9').greet();
    await run.fails(/refused 127\.0\.0\.9: it is not in the list "neighbor"/);
    await until(() => assert.ok(stranger.closed));
    assert.deepEqual(stranger.messages, []);
  });

  it('ends with the NOTIFICATION that RFC 4271 §6 gives each fault, and says why', async () => {
    const run = await speaker();
    const tooLong = routes(Buffer.concat([asPath([1]), attribute(99, Buffer.alloc(5000))]), '10.0.0.1', A);
    for (const [error, cause, ...messages] of [
      ['1/1', /not a BGP message/, Buffer.from('GET / HTTP/1.1\r\nHost: x\r\n\r\n')],
      ['1/2', /type 2 has 50\d\d bytes/, open(), keepalive, tooLong],
      ['1/3', /unknown type 9/, bgp(9)],
      ['2/1', /version 3/, open({ version: 3 })],
      ['2/2', /it is in AS 64497, and remote-as is 64496/, open({ as: 64497 })],
      ['2/3', /own router-id/, open({ id: '192.0.2.100' })],
      ['2/6', /hold time is 2 s/, open({ hold: 2 })],
      ['2/7', /offers neither/, open({ families: ['vpn'] })],
      ['2/0', /OPEN is malformed/, open({ more: [1, 9] })],
      ['3/1', /UPDATE is malformed/, open(), keepalive, bgp(2, [0, 9, 0, 0])],
      ['5/1', /type 2 came in the state open-sent/, ROUTE],
      ['5/3', /type 1 came in the state established/, open(), keepalive, open()],
    ]) {
      await run
        .dial()
        .send(...messages)
        .isClosedWith(error);
      await run.fails(cause);
    }
    run.dial().greet({ more: [6, 0] }, tooLong, endOfRib('ipv4'));
    await run.gives({ [A]: '1' }, origins);
  });

  it("shows the neighbour's own NOTIFICATION, with its operator's words", async () => {
    const run = await speaker();
    run.dial().greet({}, bgp(3, [6, 2, 7], 'upgrade'));
    await run.fails(/it sent NOTIFICATION 6\/2, administrative shutdown: "upgrade"/);
  });

  it('ends when the neighbour is silent for the hold time', async () => {
    const peer = (await speaker({ 'hold-time': 3 })).dial().greet();
    await peer.isClosedWith('4/0');
    assert.ok(peer.received(KEEPALIVE).length >= 2);
  });

  for (const [id, kept] of [
    ['192.0.2.1', "altod's"],
    ['192.0.2.200', "the neighbour's"],
  ]) {
    it(`keeps ${kept} call when both have called, and the neighbour is ${id}`, async () => {
      const { port, calls } = await Peer.listen(scope);
      const run = await speaker({ neighbor: [neighbor('127.0.0.1', { port, passive: false })] });
      const outgoing = await until(() => calls[0].send(open({ id })));
      await outgoing.first(KEEPALIVE);
      const incoming = run.dial().send(open({ id }));
      const [winner, loser] = kept === "altod's" ? [outgoing, incoming] : [incoming, outgoing];
      await loser.isClosedWith('6/7');
      winner.send(keepalive, ROUTE, endOfRib('ipv4'));
      await run.gives({ [A]: '1' }, origins);
      assert.deepEqual(run.failures, []);
    });
  }

  it('gives way to a new call only if the neighbour has graceful restart', async () => {
    const run = await speaker();
    const plain = run.dial().greet();
    await run.shows({ state: 'established' });
    await run.dial().greet().isClosedWith('6/7');
    plain.socket.destroy();
    await run.shows({ state: 'active' });
    const graceful = run.dial().greet({ more: [64, 2, 0, 120] });
    await run.shows({ state: 'established', sessions: 2 });
    run.dial().greet({ more: [64, 2, 0x80, 120] });
    await graceful.isClosedWith('6/7');
    await run.shows({ state: 'established', sessions: 3 });
  });

  it('stays up, and stops reading, while the thread that builds is blocked', async () => {
    const run = await speaker({ 'hold-time': 3 });
    // The router runs in a thread of its own. It floods altod, and ends the block after five keepalives.
    const router = `
      const { parentPort, workerData: { port, greeting, flood, keepalive, flag } } = require('node:worker_threads');
      const socket = require('node:net').connect(port, '127.0.0.1');
      let keepalives = 0;
      socket.write(greeting);
      setInterval(() => socket.write(keepalive), 500);
      parentPort.on('message', () => {
        socket.write(flood);
        socket.on('data', chunk => {
          keepalives += chunk.toString('hex').split('ffff001304').length - 1;
          if (keepalives < 6 || flag[0] !== 0) return;
          flag[0] = socket.writableLength > 0 ? 1 : 2;
          Atomics.notify(flag, 0);
        });
      });`;
    const padded = routes(Buffer.concat([asPath([1]), attribute(99, Buffer.alloc(4000))]), '10.0.0.1', A);
    const flood = Buffer.concat([...Array(16_000).fill(padded), endOfRib('ipv4')]);
    const flag = new Int32Array(new SharedArrayBuffer(4));
    const workerData = { port: run.port, greeting: Buffer.concat([open(), keepalive]), flood, keepalive, flag };
    const worker = new Worker(router, { eval: true, workerData });
    scope.defer(() => worker.terminate());
    await once(worker, 'online');
    await run.shows({ state: 'established' });
    worker.postMessage('flood');
    Atomics.wait(flag, 0, 0, 30_000);
    assert.equal(flag[0], 1, 'keepalives came, and the flood was not all read');
    await run.shows({ state: 'established', sessions: 1, updates: 16_001 });
    await run.gives({ [A]: '1' }, origins);
    assert.deepEqual(run.failures, []);
  });

  it('outlives a commit, unless that changes its OPEN or removes its neighbour', async () => {
    const both = [neighbor('127.0.0.1'), neighbor('127.0.0.2')];
    const first = await speaker();
    const peer = first.dial().greet({}, ROUTE, endOfRib('ipv4'));
    await first.gives({ [A]: '1' }, origins);
    const second = await speaker({ neighbor: both, 'max-routes': 5 }, { predecessor: first });
    assert.deepEqual(origins(second.prepared.datasets['prefix-table']), { [A]: '1' });
    const other = second.dial('127.0.0.2').greet({}, routes(asPath([2]), '10.0.0.2', '0.0.0.0/0'), endOfRib('ipv4'));
    await second.gives({ [A]: '1', '0.0.0.0/0': '2' }, origins);
    const third = await speaker({}, { predecessor: second });
    await other.isClosedWith('6/3');
    await third.gives({ [A]: '1' }, origins);
    assert.deepEqual(peer.received(NOTIFICATION), []);
    const fourth = await speaker({ 'hold-time': 30 }, { predecessor: third });
    await peer.isClosedWith('6/6');
    await fourth.gives({ [A]: '1' }, origins);
    const last = fourth.dial().greet();
    await fourth.shows({ state: 'established', holdTime: 30 });
    await fourth.source.close();
    await last.isClosedWith('6/2');
  });

  it('survives damaged conversations', async () => {
    const random = seeded(179);
    const run = await speaker();
    const conversation = Buffer.concat([
      open({ families: ['ipv4', 'ipv6'], addPath: 3 }),
      keepalive,
      ROUTE,
      bgp(3, [6, 4, 1], 'x'),
    ]);
    for (let round = 0; round < 200; round++) {
      const { socket } = run.dial();
      await new Promise(closed => socket.end(random.mutate(conversation)).on('close', closed));
    }
    run.dial().greet({}, ROUTE, endOfRib('ipv4'));
    await run.gives({ [A]: '1' }, origins);
    assert.ok(new Set(run.failures.map(failure => /NOTIFICATION \S+/.exec(failure)?.[0])).size > 4);
  });

  it('is refused settings that cannot work', () => {
    const usual = { address: '192.0.2.9', port: 179, 'router-id': '192.0.2.9', neighbor: [neighbor('192.0.2.1')] };
    checkSettings({ ...usual, address: '::' });
    for (const [params, message] of [
      [{ 'router-id': '0.0.0.0' }, /router-id/],
      [{ neighbor: [neighbor('2001:db8::1')] }, /different families/],
      [{ neighbor: [neighbor('192.0.2.1'), neighbor('::ffff:192.0.2.1')] }, /listed twice/],
      [{ neighbor: [neighbor('192.0.2.9', { passive: false })] }, /call itself/],
    ])
      assert.throws(() => checkSettings({ ...usual, ...params }), message);
  });
});
