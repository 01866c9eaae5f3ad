// The bgp source against GoBGP.
import assert from 'node:assert/strict';
import { testScope } from '../support/cleanup.js';
import { resource, source } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { install } from './debian.js';
import { startGobgp } from './gobgp.js';
import { reachesHealth, servesPids, statusOf } from './sources.js';

const [A, B, SIX] = ['192.0.2.0/24', '198.51.100.0/24', '2001:db8:1::/48'];

describe('bgp source, with GoBGP', () => {
  const scope = testScope();
  before(() => install('gobgpd'));

  async function lab({ caller, as = 64496 }) {
    const own = { address: '127.0.0.1', port: await freePort() };
    const router = { address: '127.0.0.2', port: await freePort(), id: '192.0.2.2' };
    const neighbor = [{ address: router.address, port: router.port, 'remote-as': as, passive: caller === 'GoBGP' }];
    const daemon = await startDaemon(scope, {
      server: {
        'data-source': [source('rr', 'bgp', { ...own, 'local-as': 64496, 'router-id': '192.0.2.1', neighbor })],
        resource: [resource('net', 'network-map', { 'from-source': { source: ['rr'], 'group-by': 'origin-as' } })],
      },
    });
    const startRouter = more =>
      startGobgp(scope, router, own, { as, passive: caller === 'altod', addPath: true, ...more });
    const neighborStatus = async () => (await statusOf(daemon, 'rr')).neighbor[0];
    return { daemon, startRouter, neighborStatus };
  }

  for (const [caller, as] of [
    ['altod', 64496],
    ['GoBGP', 4_200_000_001],
  ]) {
    it(`follows the routes of AS ${as} on a session for which ${caller} calls, and announces none`, async () => {
      const { daemon, startRouter, neighborStatus } = await lab({ caller, as });
      const router = await startRouter();
      for (const prefix of [A, B]) await router.announce(prefix, '64500');
      await router.announce(SIX, '64500,65550');
      await servesPids(daemon, { 64500: [A, B], 65550: [SIX] });
      await router.withdraw(A);
      await servesPids(daemon, { 64500: [B], 65550: [SIX] });
      const { state, family, 'established-sessions': sessions } = await neighborStatus();
      assert.deepEqual([state, sessions, family.map(({ name }) => name)], ['established', '1', ['ipv4', 'ipv6']]);
      assert.match((await router.gobgp('neighbor 127.0.0.1 adj-in')).stdout, /Network not in table/);
    });
  }

  it('keeps its routes while the router restarts, and says why the session ended', async () => {
    const { daemon, startRouter, neighborStatus } = await lab({ caller: 'both' });
    const router = await startRouter();
    await router.announce(A, '64500');
    await servesPids(daemon, { 64500: [A] });
    await router.gobgp('neighbor 127.0.0.1 disable');
    await reachesHealth(daemon, 'rr', 'stale');
    assert.match(daemon.log, /NOTIFICATION 6\/2, administrative shutdown/);
    await router.stop();
    await servesPids(daemon, { 64500: [A] });
    await (await startRouter()).announce(B, '64501');
    await servesPids(daemon, { 64501: [B] });
    await reachesHealth(daemon, 'rr', 'healthy');
    assert.equal((await neighborStatus()).state, 'established');
  });

  it('names the AS of a router that is not in its remote-as', async () => {
    const { startRouter, neighborStatus } = await lab({ caller: 'altod' });
    await startRouter({ as: 64511 });
    await until(async () => assert.match((await neighborStatus())['last-error'], /it is in AS 64511/), 120_000);
  });
});
