// The bmp source against GoBGP: a monitored router, and a neighbour that announces routes to it.
import assert from 'node:assert/strict';
import { testScope } from '../support/cleanup.js';
import { resource, source } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { install } from './debian.js';
import { startGobgp } from './gobgp.js';
import { reachesHealth, servesPids } from './sources.js';

const [A, B, C, SIX] = ['192.0.2.0/24', '198.51.100.0/24', '203.0.113.0/24', '2001:db8:1::/48'];

describe('bmp source, with GoBGP', () => {
  const scope = testScope();
  before(() => install('gobgpd'));

  async function lab({ policy = 'pre-policy', addPath } = {}) {
    const [port, ...ports] = await Promise.all([freePort(), freePort(), freePort()]);
    const [one, two] = [1, 2].map(n => ({ address: `127.0.0.${n}`, id: `192.0.2.${n}`, port: ports[n - 1] }));
    const daemon = await startDaemon(scope, {
      server: {
        'data-source': [source('rib', 'bmp', { address: '127.0.0.1', port, router: ['127.0.0.1'] })],
        resource: [resource('net', 'network-map', { 'from-source': { source: ['rib'], 'group-by': 'origin-as' } })],
      },
    });
    const neighbour = await startGobgp(scope, two, one, { addPath, passive: true });
    const startRouter = () =>
      startGobgp(scope, one, two, { addPath, bmp: { port, 'route-monitoring-policy': policy } });
    return { daemon, neighbour, startRouter, router: await startRouter() };
  }

  for (const policy of ['pre-policy', 'post-policy', 'local-rib']) {
    it(`follows IPv4 and IPv6 announcements, withdrawals and a peer that goes down, in the ${policy} view`, async () => {
      const { daemon, neighbour } = await lab({ policy });
      for (const prefix of [A, B]) await neighbour.announce(prefix, '64500');
      await neighbour.announce(SIX, '64500,65550');
      await servesPids(daemon, { 64500: [A, B], 65550: [SIX] });
      for (const prefix of [A, SIX]) await neighbour.withdraw(prefix);
      await servesPids(daemon, { 64500: [B] });
      await neighbour.stop();
      await servesPids(daemon, {});
    });
  }

  it('tells the paths of ADD-PATH apart', async () => {
    const { daemon, neighbour } = await lab({ addPath: true });
    await neighbour.announce(A, '64500', 1);
    await neighbour.announce(A, '64500,64501', 2);
    await neighbour.announce(SIX, '64502');
    await servesPids(daemon, { 64500: [A], 64502: [SIX] });
    await neighbour.withdraw(A, 1);
    await servesPids(daemon, { 64501: [A], 64502: [SIX] });
  });

  for (const policy of ['pre-policy', 'post-policy', 'local-rib', 'all']) {
    it(`gives no default route for a /25 with ADD-PATH, in the ${policy} view`, async () => {
      const { daemon, neighbour } = await lab({ policy, addPath: true });
      await neighbour.announce('192.0.2.0/25', '64500');
      await servesPids(daemon, { 64500: ['192.0.2.0/25'] });
      await neighbour.announce(B, '64501');
      await servesPids(daemon, { 64500: ['192.0.2.0/25'], 64501: [B] });
      await neighbour.withdraw('192.0.2.0/25');
      await servesPids(daemon, { 64501: [B] });
    });
  }

  it('keeps its routes while the router restarts, and takes the new table of either side', async () => {
    const { daemon, neighbour, router, startRouter } = await lab();
    for (const prefix of [A, B]) await neighbour.announce(prefix, '64500');
    await servesPids(daemon, { 64500: [A, B] });
    await router.stop();
    await reachesHealth(daemon, 'rib', 'stale');
    await neighbour.withdraw(A);
    await neighbour.announce(C, '64500');
    await servesPids(daemon, { 64500: [A, B] });
    await startRouter();
    await servesPids(daemon, { 64500: [B, C] });
    await reachesHealth(daemon, 'rib', 'healthy');
    await daemon.stop();
    await daemon.start();
    // GoBGP learns that the station has gone only when a write fails.
    await until(async () => {
      await neighbour.announce(A, '64500');
      await neighbour.withdraw(A);
      assert.equal((await daemon.alto('net')).status, 200);
    });
    await servesPids(daemon, { 64500: [B, C] });
  });
});
