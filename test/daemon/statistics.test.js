import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { METRICS } from '../../dist/stats/metrics.js';
import { connect } from '../netconf/harness.js';
import { suiteScope } from '../support/cleanup.js';
import { resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';

const SITES = 'prefix,pid\n192.0.2.0/24,east\n';
const ODD_ID = 'a "source"\\\nname';

describe('statistics', () => {
  const scope = suiteScope();
  let daemon, netconfPort;
  before(async () => {
    netconfPort = await freePort();
    daemon = await startDaemon(scope, {
      files: { 'sites.csv': SITES },
      args: ['--workers', '2', '--netconf', `127.0.0.1:${netconfPort}`],
      server: {
        'data-source': [
          source('sites', 'file', { path: 'sites.csv' }),
          source(ODD_ID, 'inline', { format: 'csv', content: SITES }),
        ],
        resource: [
          resource('net', 'network-map', { 'from-source': { source: ['sites'] } }),
          resource('some', 'network-map', { 'from-dependency': {} }, { dependency: ['net'], filtered: true }),
        ],
      },
    });
  });
  const state = async path => Object.values((await daemon.restconf('GET', `${ALTO_SERVER}/${path}`)).json)[0];

  it('shows the same counts in YANG and in Prometheus, across a commit', async () => {
    await Promise.all([[], ['east'], 'wrong'].map(pids => daemon.alto('some', { pids })));
    await daemon.restconf('PUT', `${ALTO_SERVER}/resource=some/description`, { 'ietf-alto:description': 'new' });
    const leaves = await state('resource=some/ietf-alto-stats:resource-level-stats');
    for (const [leaf, sample, expected] of [
      ['num-res-req', 'alto_resource_requests_total{resource="some"}', 3],
      ['num-res-req', 'altod_resource_request_duration_seconds_bucket{resource="some",le="+Inf"}', 3],
      ['num-res-fail', 'alto_resource_responses_total{resource="some",outcome="failure"}', 1],
      ['num-res-last-succ', 'alto_resource_window_responses{resource="some",outcome="success"}', 2],
      ['num-res-upd', 'alto_resource_updates_total{resource="some"}', 0],
    ]) {
      assert.deepEqual([leaves[leaf], await daemon.metric(sample)], [String(expected), expected], sample);
    }
    assert.equal(await daemon.metric('altod_commits_total{outcome="success"}'), 2);
  });

  it("follows a source's health, and remembers its last error", async () => {
    const status = () => state('data-source=sites/altod-stats:source-status');
    const isNow = (health, up) =>
      until(async () => {
        assert.deepEqual(
          [(await status()).health, await daemon.metric('altod_source_up{source="sites"}')],
          [health, up],
        );
      });
    await isNow('healthy', 1);
    daemon.write('sites.csv', `${SITES}192.0.2.0/33,west\n`);
    await isNow('stale', 0);
    daemon.write('sites.csv', SITES);
    await isNow('healthy', 1);
    assert.match((await status())['last-error'], /sites\.csv line 3/);
  });

  it('keeps a name with quotes and a line break inside its label', async () => {
    assert.equal(await daemon.metric(`altod_source_records{source=${JSON.stringify(ODD_ID)}}`), 1);
  });

  it('shows whether the instance stands by', async () => {
    for (const standby of [true, false]) {
      const input = { 'altod-replicas:input': { standby } };
      await daemon.restconf('POST', '/restconf/operations/altod-replicas:set-standby', input);
      assert.equal(await daemon.metric('altod_standby'), Number(standby));
    }
  });

  it('shows the connections and the locks of NETCONF', async () => {
    const locks = ['running', 'candidate'].map(name => `altod_netconf_locked{datastore="${name}"}`);
    const samples = () => Promise.all(['altod_netconf_connections', ...locks].map(name => daemon.metric(name)));
    const client = await connect(scope, netconfPort, { password: ADMIN_PASSWORD });
    await client.lock('ok', 'running');
    assert.deepEqual(await samples(), [1, 1, 0]);
    client.ssh.destroy();
    await until(async () => assert.deepEqual(await samples(), [0, 0, 0]));
  });

  it('has a runbook entry for every alert', () => {
    const text = path => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');
    assert.deepEqual(
      text('docs/monitoring.md')
        .match(/(?<=^\| `)Altod\w+/gm)
        .sort(),
      text('deploy/prometheus/altod-alerts.yml')
        .match(/(?<=alert: )\w+/g)
        .sort(),
    );
  });

  it('has every metric in the manual', () => {
    const manual = readFileSync(new URL('../../docs/monitoring.md', import.meta.url), 'utf8');
    const documented = new Set(manual.match(/(?<=`)altod?_\w+/g));
    assert.deepEqual([...documented].sort(), METRICS.map(({ name }) => name).sort());
  });
});
