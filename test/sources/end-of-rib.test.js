// The wait for an End-of-RIB marker, on a mocked clock.
import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import { mock } from 'node:test';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Neighbor } from '../../dist/sources/transports/bgp/neighbor.js';
import { Router } from '../../dist/sources/transports/bmp/router.js';
import { Session } from '../../dist/sources/transports/bmp/session.js';
import { RouteFeed } from '../../dist/sources/transports/routers/route-feed.js';
import { asPath, endOfRib, routes } from './bgp-messages.js';
import { peer } from './bmp-messages.js';

const [A, B] = ['192.0.2.0/24', '198.51.100.0/24'];
const MINUTE = 60_000;

describe('a peer that has sent End-of-RIB before, and now sends none', () => {
  beforeEach(() => mock.timers.enable({ apis: ['setTimeout'] }));
  afterEach(() => mock.timers.reset());

  async function pass(ms) {
    mock.timers.tick(ms);
    await nextTurn();
  }

  /** The first session has given two routes, and the second repeats one of them whenever `announce` is called. */
  async function assertFiveMinutes({ tables }, announce, isComplete) {
    announce();
    await pass(4 * MINUTE);
    announce();
    await pass(MINUTE - 1);
    assert.deepEqual([isComplete(), tables.size], [false, 2]);
    await pass(1);
    assert.deepEqual([isComplete(), tables.size], [true, 1]);
  }

  it('is waited for over BGP until five minutes after its session began', async () => {
    const feed = new RouteFeed({});
    const neighbor = new Neighbor('192.0.2.1', {}, feed, { dumpEnded() {}, staleTimeEnded() {} });
    const announce = (...prefixes) => neighbor.receive(routes(asPath([1]), '10.0.0.1', ...prefixes));
    const negotiated = { families: ['ipv4'], asBytes: 4 };
    neighbor.establish(negotiated);
    announce(A, B);
    neighbor.receive(endOfRib('ipv4'));
    neighbor.loseSession(MINUTE);
    neighbor.establish(negotiated);
    await assertFiveMinutes(
      feed,
      () => announce(A),
      () => neighbor.isCurrent,
    );
  });

  it('is waited for over BMP until five minutes after its router returned', async () => {
    const feed = new RouteFeed({});
    const near = peer('10.0.0.1');
    function connect() {
      const socket = Object.assign(new PassThrough(), { setKeepAlive: () => socket });
      const router = new Router('192.0.2.1', feed, { policy: 'prefer-post-policy' });
      const session = new Session(socket, router, { initiated() {}, routesChanged() {}, dumpEnded() {} });
      return { session, send: (...messages) => socket.emit('data', Buffer.concat(messages)) };
    }
    const first = connect();
    first.send(near.up, near.announce([1], A, B), near.endOfIpv4);
    const { session, send } = connect();
    session.resume(first.session);
    await assertFiveMinutes(
      feed,
      () => send(near.announce([1], A)),
      () => session.complete,
    );
  });
});
