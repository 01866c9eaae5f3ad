import assert from 'node:assert/strict';
import { bothWays, isis, node, prefix } from '../formats/link-state-messages.js';
import { endOfRib, linkState } from '../sources/bgp-messages.js';
import { OPEN, Peer, neighbor } from '../sources/bgp-peer.js';
import { testScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, runAltod, startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';

const [a, b, c, lan] = [isis(1), isis(2), isis(3), isis(1, { lan: 1 })];
const routers = Object.entries({ a, b, c }).flatMap(([name, id], at) => [
  node(id, { name }),
  prefix(id, `10.0.0.${at + 1}/32`),
]);

describe('a drain on a BGP-LS topology', () => {
  const scope = testScope();

  it('keeps the session, holds through updates, and holds on the stored data after a restart', async () => {
    const port = await freePort();
    const params = {
      'local-as': 64496,
      'router-id': '192.0.2.9',
      address: '127.0.0.1',
      port,
      neighbor: [neighbor('127.0.0.1')],
    };
    const onNet = { dependency: ['net'], 'cost-type-name': ['rc'] };
    const server = {
      'cost-type': [costType('rc')],
      'data-source': [source('rr', 'bgp', params)],
      resource: [
        resource('net', 'network-map', { 'from-topology': { topology: 'rr' } }),
        resource('costs', 'cost-map', { 'shortest-path': { source: 'rr' } }, onNet),
      ],
    };
    const daemon = await startDaemon(scope, { server, args: ['--workers', '1'] });
    const costIs = cost => until(async () => assert.equal((await daemon.alto('costs')).json['cost-map'].a.b, cost));
    const run = async (...args) => {
      const env = { ALTOD_PASSWORD: ADMIN_PASSWORD };
      const { status, stdout, stderr } = await runAltod([...args, '--url', daemon.manageUrl], { env });
      assert.equal(status, 0, stderr);
      return stdout;
    };
    const links = [bothWays(a, lan, 3), bothWays(b, lan, 3), bothWays(a, c, 10), bothWays(c, b, 10)];
    const peer = Peer.dial(scope, port).greet({ families: ['ls'] }, linkState(...routers, ...links), endOfRib('ls'));
    await costIs(3);
    await run('drain', 'a', 'b');
    await costIs(20);
    peer.send(linkState(bothWays(a, c, 11)));
    await costIs(21);
    assert.deepEqual([peer.closed, peer.received(OPEN).length], [false, 1]);
    assert.match(await run('changes'), /costs, by revision 2: .*costs, from source rr: 4 costs changed/s);

    await daemon.stop();
    await daemon.start();
    await costIs(21);
    await run('undrain', 'a', 'b');
    await costIs(3);
  });
});
