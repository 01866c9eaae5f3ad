// A remote source whose address or login a commit changes, as "altod status" and --wait see it.
import assert from 'node:assert/strict';
import { testScope } from '../support/cleanup.js';
import { resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { request } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';

const DOCUMENTS = {
  '/old': 'prefix,pid\n192.0.2.0/24,east\n198.51.100.0/24,east\n203.0.113.0/24,east\n',
  '/small': 'prefix,pid\n192.0.2.0/24,west\n',
  '/sites': 'prefix,site\n192.0.2.0/24,north\n',
};

describe('a remote source with new settings', () => {
  const scope = testScope();
  let daemon, origin, held;

  const altod = (...args) =>
    runAltod([...args, '--url', daemon.manageUrl], { env: { ALTOD_PASSWORD: ADMIN_PASSWORD } });
  const moveTo = (path, ...flags) => altod('set', 'data-source=plan/url', origin + path, ...flags);
  const pids = async () => Object.keys((await daemon.alto('net')).json['network-map']).filter(pid => pid !== 'default');
  const health = async () =>
    (await daemon.restconf('GET', `${ALTO_SERVER}/data-source=plan/altod-stats:source-status/health`)).json[
      'altod-stats:health'
    ];

  beforeEach(async () => {
    held = [];
    origin = await serveHttp(scope, ({ url }, response) => {
      if (url === '/slow') held.push(response);
      else response.writeHead(DOCUMENTS[url] ? 200 : 404).end(DOCUMENTS[url]);
    });
    daemon = await startDaemon(scope, {
      server: {
        'data-source': [source('plan', 'http', { url: `${origin}/old`, 'max-shrink': 50, timeout: 600 })],
        resource: [resource('net', 'network-map', { 'from-source': { source: ['plan'] } })],
      },
    });
    await until(async () => assert.deepEqual(await pids(), ['east']));
  });

  it('is stale with its old data until it is read, and status waits for that', async () => {
    await moveTo('/slow');
    assert.deepEqual([await health(), await pids()], ['stale', ['east']]);
    const status = altod('status');
    // A command that starts later and does the same work has ended, so status is waiting by now.
    await altod('history');
    await altod('history');
    held[0].end(DOCUMENTS['/old'].replaceAll('east', 'south'));
    assert.equal((await status).status, 0);
    await until(async () => assert.deepEqual(await pids(), ['south']));
  });

  it('keeps its old data across a restart', async () => {
    await moveTo('/slow');
    await daemon.stop();
    await daemon.start();
    assert.deepEqual([await health(), await pids()], ['stale', ['east']]);
  });

  it('gives --wait the cause of a failure, also when the same change is made again', async () => {
    for (const changed of [true, false]) {
      const { status, stdout } = await moveTo('/absent', '--wait', '2', '--json');
      const outcome = JSON.parse(stdout);
      assert.deepEqual([status, outcome.changed, outcome['in-effect']], [3, changed, false]);
      assert.match(outcome.obstacles[0], /^Source plan: .*404/);
    }
    assert.equal((await altod('set', 'resource=net/description', 'untouched source', '--wait', '30')).status, 0);
  });

  it('does not let --wait take the undo of a change for its success', async () => {
    const { status, stdout } = await moveTo('/absent', '--confirm-timeout', '2', '--wait', '60');
    assert.equal(status, 3);
    assert.match(stdout, /Revision 3 \(confirm-timeout\) has replaced it/);
  });

  it('says how to serve a first reading that max-shrink holds back', async () => {
    const { status, stdout } = await moveTo('/small', '--wait', '2');
    assert.equal(status, 3);
    assert.match(stdout, /max-shrink.*former address.*"altod accept plan"/);
    await altod('accept', 'plan');
    assert.deepEqual([await health(), await pids()], ['healthy', ['west']]);
  });

  it('drops the old data if the commit fits a resource to the new address', async () => {
    const server = {
      'data-source': [source('plan', 'http', { url: `${origin}/sites` })],
      resource: [resource('net', 'network-map', { 'from-source': { 'group-by': 'site' } })],
    };
    const { status, text } = await daemon.restconf('PATCH', ALTO_SERVER, { 'ietf-alto:alto-server': server });
    assert.equal(status, 204, text);
    await until(async () => assert.deepEqual(await pids(), ['north']));
  });

  it('goes on answering while its instance stands by, until a restart', async () => {
    const readiness = async () => (await request(`${daemon.metricsUrl}/readyz`)).status;
    for (const [state, expected] of [
      ['on', 503],
      ['off', 200],
      ['on', 503],
    ]) {
      assert.equal((await altod('standby', state)).status, 0);
      assert.deepEqual([await readiness(), await pids()], [expected, ['east']]);
    }
    assert.match((await altod('status')).stdout, /revision 1,.*Standing by/s);
    await daemon.stop();
    await daemon.start();
    assert.equal(await readiness(), 200);
  });
});
