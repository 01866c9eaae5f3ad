import assert from 'node:assert/strict';
import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { testScope } from '../support/cleanup.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { basicLogin, openRequest } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';

const delays = value => `src,dst,delay-ow\neast,east,${value}\n`;
const LONG_AGO = 1_700_000_000;
const httpDate = seconds => new Date(1000 * seconds).toUTCString();

describe("the time of a source's data", () => {
  const scope = testScope();
  const start = (sources, files) =>
    startDaemon(scope, {
      files,
      server: {
        'cost-type': [costType('delay', 'delay-ow')],
        'data-source': sources,
        resource: [
          staticMap('net', { east: ['192.0.2.0/24'] }),
          resource(
            'costs',
            'cost-map',
            { 'from-source': { source: ['s'] } },
            { dependency: ['net'], 'cost-type-name': ['delay'] },
          ),
        ],
      },
    });
  const timeOf = (daemon, id = 's') => daemon.metric(`altod_source_data_timestamp_seconds{source="${id}"}`);
  const statusOf = async (daemon, id = 's') =>
    Object.values((await daemon.restconf('GET', `${ALTO_SERVER}/data-source=${id}/altod-stats:source-status`)).json)[0];
  const isHealthy = (daemon, id) => until(async () => assert.equal((await statusOf(daemon, id)).health, 'healthy'));
  const lastModified = async daemon => (await daemon.alto('costs')).headers['last-modified'];

  it("is the file's, makes the source stale by itself, and is renewed by a touch", async () => {
    const daemon = await start([source('s', 'file', { path: 's.csv', 'stale-after': 3600 })], { 's.csv': delays(5) });
    const streams = '/restconf/data/ietf-restconf-monitoring:restconf-state/streams';
    const { json } = await daemon.restconf('GET', `${streams}/stream=NETCONF/access=json/location`);
    const headers = { authorization: basicLogin('admin', ADMIN_PASSWORD), accept: 'text/event-stream' };
    let heard = '';
    (await openRequest(Object.values(json)[0], { headers })).on('error', () => {}).on('data', text => (heard += text));
    const touch = seconds => utimesSync(join(daemon.dir, 's.csv'), seconds, seconds);

    const almostStale = Math.floor(Date.now() / 1000) - 3597;
    touch(almostStale);
    await until(() => assert.match(heard, /source-health.*"health":"stale","reason":"[^"]*stale-after of 3600/));
    assert.equal(Date.parse((await statusOf(daemon))['data-time']), 1000 * almostStale);
    assert.equal(await lastModified(daemon), httpDate(almostStale));

    touch(almostStale + 3000);
    await until(() => assert.match(heard, /"health":"healthy"}/));
    await until(async () => assert.equal(await lastModified(daemon), httpDate(almostStale + 3000)));
    assert.equal(heard.match(/source-health/g).length, 2);
    assert.equal(await daemon.metric('alto_resource_updates_total{resource="costs"}'), 0);
  });

  it('is Last-Modified, unless that is in the future or no date', async () => {
    const dates = { old: httpDate(LONG_AGO), future: httpDate(4_000_000_000), junk: '1' };
    const url = await serveHttp(scope, (request, response) =>
      response.writeHead(200, { 'last-modified': dates[request.url.slice(1)] }).end(delays(5)),
    );
    const polled = (id, path) =>
      source(id, 'http', { url: new URL(path, url).href, 'stale-after': 3600, 'poll-interval': 1 });
    const started = Date.now() / 1000;
    const daemon = await start([polled('s', '/old'), polled('future', '/future'), polled('junk', '/junk')]);
    await until(async () => assert.equal(await timeOf(daemon), LONG_AGO));
    assert.equal((await statusOf(daemon)).health, 'stale');
    for (const id of ['future', 'junk']) {
      await isHealthy(daemon, id);
      const time = await timeOf(daemon, id);
      assert.ok(started < time && time <= Date.now() / 1000, id);
    }
    dates.old = httpDate(started);
    await isHealthy(daemon);
  });

  it('is otherwise when it last changed, which neither a poll nor a restart renews', async () => {
    let value = 5;
    const url = await serveHttp(scope, (_, response) => response.end(delays(value)));
    const daemon = await start([
      source('s', 'http', { url, 'poll-interval': 1 }),
      source('inline', 'inline', { format: 'csv', content: delays(1) }),
    ]);
    await isHealthy(daemon);
    const read = async () => [await timeOf(daemon), await timeOf(daemon, 'inline'), await lastModified(daemon)];
    const before = await read();
    await daemon.stop();
    await daemon.start();
    await isHealthy(daemon);
    assert.deepEqual(await read(), before);
    value = 6;
    await until(async () => assert.ok((await timeOf(daemon)) > before[0]));
  });
});
