// The shipped scrape configuration, alert rules and dashboard, on a Prometheus that scrapes the daemon.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { scratchDir, suiteScope } from '../support/cleanup.js';
import { startDaemon } from '../support/daemon.js';
import { freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { install, startServer } from './debian.js';
import { deployText, deployYaml, inProject, run } from './deployment.js';

const [{ groups }] = deployYaml('prometheus/altod-alerts.yml');
const rules = groups.flatMap(group => group.rules);
const dashboard = JSON.parse(deployText('grafana/altod.json'));
const example = name => readFileSync(inProject(`examples/abilene/${name}`), 'utf8');

/** As Grafana does, with "All" chosen. */
const interpolate = query => query.replaceAll('$__rate_interval', '1m').replace(/\$(instance|resource)\b/g, '.+');

describe('monitoring, with Prometheus', () => {
  const suite = suiteScope();
  let daemon, url;

  async function api(path, parameters) {
    const { json } = await request(`${url}/api/v1/${path}?${new URLSearchParams(parameters)}`);
    assert.equal(json.status, 'success', `${JSON.stringify(parameters)}: ${json.error}`);
    return json.data;
  }
  const evaluate = async query => (await api('query', { query })).result;

  before(async () => {
    install('prometheus');
    const server = parse(example('config.yaml'))['ietf-alto:alto']['alto-server'];
    delete server.listen;
    daemon = await startDaemon(suite, { server, files: { 'abilene.graphml': example('abilene.graphml') } });
    await daemon.alto('costs');

    const [config] = deployYaml('prometheus/prometheus.yml');
    config.global = { scrape_interval: '1s', evaluation_interval: '1s' };
    config.scrape_configs[0].static_configs[0].targets = [new URL(daemon.metricsUrl).host];
    const files = { 'prometheus.yml': config, 'altod-alerts.yml': deployText('prometheus/altod-alerts.yml') };
    const dir = scratchDir(suite, files);
    url = `http://127.0.0.1:${await freePort()}`;
    const flags = ['--config.file=prometheus.yml', `--web.listen-address=${new URL(url).host}`];
    startServer(suite, 'prometheus', [...flags, `--storage.tsdb.path=${join(dir, 'data')}`], { cwd: dir });
    // A rate takes two scrapes.
    await until(async () => assert.equal((await evaluate('rate(alto_server_requests_total[1m])')).length, 1), 90_000);
  });

  it('stores what the daemon counts', async () => {
    const [{ value }] = await evaluate('alto_resource_requests_total{job="altod", resource="costs"}');
    assert.equal(value[1], '1');
  });

  it('exports metrics in which promtool finds no fault', async () => {
    const input = (await request(`${daemon.metricsUrl}/metrics`)).text;
    const { status, stderr } = spawnSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' });
    assert.deepEqual({ status, stderr }, { status: 0, stderr: '' });
  });

  it('has a test for each alert rule, and passes them', async () => {
    await run('promtool', ['test', 'rules', inProject('deploy/prometheus/altod-alerts.test.yml')]);
    const [{ tests }] = deployYaml('prometheus/altod-alerts.test.yml');
    const firing = tests.flatMap(test => test.alert_rule_test).filter(check => check.exp_alerts);
    assert.deepEqual(
      firing.map(check => check.alertname),
      rules.map(rule => rule.alert),
    );
  });

  it('names only exported metrics in the alert rules', async () => {
    const exported = await api('label/__name__/values');
    for (const { alert, expr } of rules) {
      const names = expr.match(/\b(altod?_\w+|up)\b/g);
      for (const name of names) assert.ok(exported.includes(name), `${alert} names ${name}`);
    }
  });

  it('gives data for every query and variable of the dashboard', async () => {
    const targets = dashboard.panels.filter(({ type }) => type !== 'row').flatMap(panel => panel.targets);
    for (const { expr, legendFormat = '' } of targets) {
      const [series] = await evaluate(interpolate(expr));
      assert.ok(series, expr);
      for (const [, label] of legendFormat.matchAll(/\{\{(\w+)\}\}/g)) assert.ok(series.metric[label], expr);
    }
    for (const { query } of dashboard.templating.list.filter(({ type }) => type === 'query')) {
      const [, selector, label] = /^label_values\((.+), (\w+)\)$/.exec(interpolate(query));
      assert.notDeepEqual(await api(`label/${label}/values`, { 'match[]': selector }), [], query);
    }
  });

  it('is quiet while all is well, and notices a source that has gone bad', async () => {
    const alerts = async () => (await api('alerts')).alerts.map(({ labels }) => labels.alertname);
    await until(async () => {
      const loaded = (await api('rules')).groups.flatMap(group => group.rules);
      assert.deepEqual(
        loaded.map(rule => rule.health),
        rules.map(() => 'ok'),
      );
      assert.deepEqual(await alerts(), []);
    });
    daemon.write('abilene.graphml', '<graphml');
    await until(async () => assert.deepEqual(await alerts(), ['AltodSourceDown']));
  });
});
