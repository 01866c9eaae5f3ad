import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { testScope } from '../support/cleanup.js';
import { resource, source } from '../support/config.js';
import { ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';
import { initiation, peer } from './bmp-messages.js';

describe('a remote source in the daemon', () => {
  const scope = testScope();

  it('keeps its data through a commit that changes how or where it is read, but not what', async () => {
    let status = 200;
    const url = await serveHttp(scope, (_, response) => response.writeHead(status).end('prefix,pid\n::/0,east\n'));
    const daemon = await startDaemon(scope, {
      server: {
        'data-source': [source('plan', 'http', { url })],
        resource: [resource('net', 'network-map', { 'from-source': { source: ['plan'] } })],
      },
    });
    const statusAfter = async params => {
      const edit = { 'ietf-alto:alto-server': { 'data-source': [source('plan', 'http', params)] } };
      assert.equal((await daemon.restconf('PATCH', ALTO_SERVER, edit)).status, 204);
      return (await daemon.alto('net')).status;
    };
    await until(async () => assert.equal((await daemon.alto('net')).status, 200));
    status = 500;
    assert.equal(await statusAfter({ 'skip-invalid': true, 'poll-interval': 5, 'bearer-token': 'new' }), 200);
    assert.equal(await statusAfter({ url: `${url}/other` }), 200);
    assert.equal(await statusAfter({ format: 'geofeed' }), 503);
  });
});

describe('the setting network on a table', () => {
  const scope = testScope();

  it('gets a warning from the daemon, from validate and from inspect', async () => {
    const daemon = await startDaemon(scope, {
      files: { 'plan.csv': 'prefix,pid\n::/0,east\n' },
      server: { 'data-source': [source('plan', 'file', { path: 'plan.csv', network: 'core' })] },
    });
    await until(() => assert.match(daemon.log, /network has no effect/));
    for (const args of [
      ['validate', 'config.json'],
      ['inspect', 'plan.csv', '--network', 'core'],
    ]) {
      const { status, stderr } = await runAltod(args, { cwd: daemon.dir });
      assert.equal(status, 0);
      assert.match(stderr, /network has no effect/);
    }
  });
});

describe('a bmp source in the daemon', () => {
  const scope = testScope();
  let place, daemon;
  beforeEach(async () => {
    place = { address: '127.0.0.1', port: await freePort() };
    daemon = await startDaemon(scope, {
      server: {
        'data-source': [source('rib', 'bmp', place)],
        resource: [resource('net', 'network-map', { 'from-source': { source: ['rib'], 'group-by': 'origin-as' } })],
      },
    });
  });

  it('keeps its router and its map through a dry run, a refused commit and a commit', async () => {
    const pids = async () => Object.keys((await daemon.alto('net')).json['network-map']).sort();
    const edit = async (query, ...more) => {
      const sources = [source('rib', 'bmp', { ...place, router: ['127.0.0.0/8'] }), ...more];
      return (
        await daemon.restconf('PATCH', ALTO_SERVER + query, { 'ietf-alto:alto-server': { 'data-source': sources } })
      ).status;
    };
    assert.equal((await daemon.alto('net')).status, 503);
    const router = connect(place.port, place.address).on('error', () => {});
    scope.defer(() => router.destroy());
    router.write(peer('10.0.0.1').announce([64500], '192.0.2.0/24'));
    await until(async () => assert.deepEqual(await pids(), ['64500', 'default']));

    assert.ok((await edit('?dry-run=true')) < 300);
    assert.equal(await edit('', source('broken', 'file', { path: 'absent.csv' })), 400);
    assert.equal(await edit(''), 204);
    assert.deepEqual(await pids(), ['64500', 'default']);
    router.write(peer('10.0.0.1').announce([64501], '198.51.100.0/24'));
    await until(async () => assert.deepEqual(await pids(), ['64500', '64501', 'default']));
    assert.equal(await daemon.stop(), 0);
  });

  it("is stale for as long as it serves a lost router's routes", async () => {
    const near = peer('10.0.0.1');
    const router = (name, ...routes) => {
      const socket = connect(place.port, place.address).on('error', () => {});
      scope.defer(() => socket.destroy());
      socket.write(Buffer.concat([initiation(name), near.up, ...routes, near.endOfIpv4]));
      return socket;
    };
    const shows = (health, records) =>
      until(async () => {
        const { json } = await daemon.restconf('GET', `${ALTO_SERVER}/data-source=rib/altod-stats:source-status`);
        const status = json['altod-stats:source-status'];
        assert.deepEqual([status.health, Number(status.records)], [health, records]);
      });
    const lost = router('r1', near.announce([1], '192.0.2.0/24'));
    const other = router('r2', near.announce([2], '198.51.100.0/24'));
    await shows('healthy', 2);
    lost.destroy();
    await shows('stale', 2);
    other.write(near.announce([2], '203.0.113.0/24'));
    await shows('stale', 3);
    const edit = { 'data-source': [source('rib', 'bmp', { 'max-routes': 100 })] };
    assert.equal((await daemon.restconf('PATCH', ALTO_SERVER, { 'ietf-alto:alto-server': edit })).status, 204);
    await shows('stale', 3);
    router('r1');
    await shows('healthy', 2);
  });
});
