import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { testScope } from '../support/cleanup.js';
import { resource, source } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';
import { operatorSuite } from './operator.js';

describe('altod accept', () => {
  const suite = operatorSuite({ 'altod-system:system': { user: [{ name: 'reader', 'hashed-password': '$0$reads' }] } });
  const pops = async () => Object.keys((await suite.daemon.alto('pops')).json['network-map']);

  it('names the nearest source, and says when nothing is held back', async () => {
    await suite.fails(['accept', 'stes'], /no source "stes".*"sites"/);
    await suite.fails(['accept', 'sites'], /holding no data back/);
  });

  it('serves an empty table that status shows as held back, but not for a user without the right', async () => {
    suite.daemon.write('sites.csv', 'prefix,pid\n');
    await until(async () => assert.match((await suite.run(['status'])).stdout, /stale.*held back/s));
    await suite.fails(['accept', 'sites', '--user', 'reader'], /access rules/, { env: { ALTOD_PASSWORD: 'reads' } });
    assert.ok((await pops()).includes('a'));
    await suite.ok(['accept', 'sites']);
    assert.ok(!(await pops()).includes('a'));
    assert.match(suite.daemon.log, /"user":"admin".*held data was accepted/);
  });
});

describe('a daemon that restarts while its remote source gives no answer', () => {
  const scope = testScope();

  it('serves the stored data as stale, until the source answers', async () => {
    let answer = response => response.end('prefix,pid\n0.0.0.0/0,old\n');
    const remote = createServer((_, response) => answer(response));
    await once(remote.listen(0, '127.0.0.1'), 'listening');
    scope.defer(() => remote.close().closeAllConnections());
    const sites = source('sites', 'http', { url: `http://127.0.0.1:${remote.address().port}/sites.csv` });
    const net = resource('net', 'network-map', { 'from-source': { source: ['sites'] } });
    const daemon = await startDaemon(scope, { server: { 'data-source': [sites], resource: [net] } });
    const pids = async () => Object.keys((await daemon.alto('net')).json['network-map']);
    await until(async () => assert.deepEqual(await pids(), ['old']));
    await daemon.stop();

    const asked = new Promise(resolve => (answer = resolve));
    await daemon.start();
    assert.deepEqual(await pids(), ['old']);
    const { json } = await daemon.restconf('GET', `${ALTO_SERVER}/data-source=sites/altod-stats:source-status`);
    assert.equal(json['altod-stats:source-status'].health, 'stale');
    assert.match(json['altod-stats:source-status']['last-error'], /stored data from 2\d\d\d-/);
    (await asked).end('prefix,pid\n0.0.0.0/0,new\n');
    await until(async () => assert.deepEqual(await pids(), ['new']));
    assert.equal(await daemon.metric('altod_source_up{source="sites"}'), 1);
  });
});
