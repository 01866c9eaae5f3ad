// The shipped scrape configuration, alert rules and dashboard, on a Prometheus that scrapes two replicas.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { merge, users } from '../listener/support.js';
import { asPath, endOfRib, routes } from '../sources/bgp-messages.js';
import { Peer, neighbor } from '../sources/bgp-peer.js';
import { certificateBetween, makeCertificate } from '../support/certificates.js';
import { scratchDir, suiteScope } from '../support/cleanup.js';
import { listenHttp, resource, source, staticMap } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { basicLogin, freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { install, startServer } from './debian.js';
import { deployText, deployYaml, inProject, run } from './deployment.js';

const [{ groups }] = deployYaml('prometheus/altod-alerts.yml');
const rules = groups.flatMap(group => group.rules);
const dashboard = JSON.parse(deployText('grafana/altod.json'));
const example = name => readFileSync(inProject(`examples/abilene/${name}`), 'utf8');

const SET_STANDBY = '/restconf/operations/altod-replicas:set-standby';
const DAY_MS = 86_400_000;
const PARTNERS = ['good', 'mistyped', 'roleless'];
const sites = pid => `prefix,pid\n192.0.2.0/24,${pid}\n`;
const abilene = parse(example('config.yaml'))['ietf-alto:alto']['alto-server'];
const GRAPH_SOURCE = abilene['data-source'][0]['source-id'];

/** The Abilene example, with TLS, partners, files of its own and a BGP neighbour. */
function site(port, bgpPort) {
  const files = { 'certificate-file': 'cert.pem', 'private-key-file': 'key.pem' };
  const speaker = { address: '127.0.0.1', port: bgpPort, 'local-as': 64496, 'router-id': '192.0.2.100' };
  const forPartners = id =>
    resource(id, 'network-map', { 'from-source': { source: ['sites'] } }, { roles: ['partner'] });
  return {
    ...abilene,
    listen: {
      https: {
        ...listenHttp(port).http,
        'tls-server-parameters': { 'server-identity': { certificate: { 'altod-listener:pem-files': files } } },
        'http-server-parameters': { 'client-authentication': users(...PARTNERS) },
      },
    },
    'auth-client': PARTNERS.map(name => ({ 'client-id': name, 'https-auth-client': { 'user-id': name } })),
    role: [{ 'role-name': 'partner', client: ['good', 'mistyped'] }],
    'data-source': [
      ...abilene['data-source'],
      source('sites', 'file', { path: 'sites.csv' }),
      source('hourly', 'file', { path: 'hourly.csv', 'stale-after': 3600 }),
      source('routes', 'bgp', { ...speaker, neighbor: [neighbor('127.0.0.1')] }),
    ],
    resource: [...abilene.resource, forPartners('sites'), forPartners('unused')],
  };
}

/** As Grafana does, with "All" chosen. */
const interpolate = query => query.replaceAll('$__rate_interval', '1m').replace(/\$(instance|resource)\b/g, '.+');

describe('monitoring, with Prometheus', () => {
  const suite = suiteScope();
  let daemon, other, keys, url;

  async function api(path, parameters) {
    const { json } = await request(`${url}/api/v1/${path}?${new URLSearchParams(parameters)}`);
    assert.equal(json.status, 'success', `${JSON.stringify(parameters)}: ${json.error}`);
    return json.data;
  }
  const evaluate = async query => (await api('query', { query })).result;

  const ask = (id, user, password = `password of ${user}`) =>
    request(`${daemon.altoUrl}/resources/${id}`, {
      ...daemon.tls,
      headers: { authorization: user && basicLogin(user, password) },
    });
  const certificateFor = days =>
    certificateBetween(keys, 'server', { issuer: 'ca', from: 0, to: Date.now() + days * DAY_MS });

  async function startReplica(files, tls) {
    const bgpPort = await freePort();
    const replica = await startDaemon(suite, {
      server: port => site(port, bgpPort),
      files,
      tls,
      args: ['--workers', '1'],
    });
    replica.router = Peer.dial(suite, bgpPort).greet(
      {},
      routes(asPath([64500]), '192.0.2.1', '198.51.100.0/24'),
      endOfRib('ipv4'),
    );
    await until(async () => assert.equal(await replica.metric('altod_source_up{source="routes"}'), 1));
    return replica;
  }

  before(async () => {
    install('prometheus');
    keys = scratchDir(suite);
    const tls = { ca: makeCertificate(keys, 'ca').cert };
    const pair = { 'key.pem': makeCertificate(keys, 'server', { issuer: 'ca' }).key, 'cert.pem': certificateFor(90) };
    const data = {
      'abilene.graphml': example('abilene.graphml'),
      'sites.csv': sites('east'),
      'hourly.csv': sites('east'),
    };
    [daemon, other] = await Promise.all([0, 1].map(() => startReplica({ ...pair, ...data }, tls)));
    await daemon.alto('costs');
    await ask('sites', 'good');

    const [config] = deployYaml('prometheus/prometheus.yml');
    config.global = { scrape_interval: '1s', evaluation_interval: '1s' };
    const targets = [daemon, other].map(({ metricsUrl }) => new URL(metricsUrl).host);
    config.scrape_configs[0].static_configs = [{ targets, labels: { replica_set: 'core' } }];
    // The expressions are as shipped, but the test cannot wait for minutes. A busy machine makes responses slow.
    const hurried = rules.map(rule => (rule.alert === 'AltodResponsesSlow' ? rule : { ...rule, for: '2s' }));
    const files = { 'prometheus.yml': config, 'altod-alerts.yml': { groups: [{ name: 'altod', rules: hurried }] } };
    const dir = scratchDir(suite, files);
    url = `http://127.0.0.1:${await freePort()}`;
    const flags = ['--config.file=prometheus.yml', `--web.listen-address=${new URL(url).host}`];
    startServer(suite, 'prometheus', [...flags, `--storage.tsdb.path=${join(dir, 'data')}`], { cwd: dir });
    // A rate takes two scrapes.
    await until(async () => assert.equal((await evaluate('rate(alto_server_requests_total[1m])')).length, 2), 90_000);
  });

  it('stores what the daemon counts', async () => {
    const [{ value }] = await evaluate('sum(alto_resource_requests_total{job="altod", resource="costs"})');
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

  it('is quiet while all is well', async () => {
    const loaded = async () => (await api('rules')).groups.flatMap(group => group.rules);
    await until(async () => assert.ok((await loaded()).every(rule => rule.health === 'ok')));
    const active = (await loaded()).filter(rule => rule.state !== 'inactive' && rule.name !== 'AltodResponsesSlow');
    assert.deepEqual(active, []);
  });

  const age = (file, days) => utimesSync(join(daemon.dir, file), new Date(), new Date(Date.now() - days * DAY_MS));
  // Each partner sends a single request, which is all that one scrape sees of a slow one.
  for (const [alert, labels, cause] of [
    ['AltodCertificateExpiring', { listener: 'alto' }, () => daemon.write('cert.pem', certificateFor(3))],
    ['AltodDataOld', { source: 'hourly' }, () => age('hourly.csv', 1)],
    ['AltodDataOld', { source: 'sites' }, () => age('sites.csv', 180)],
    ['AltodReplicasDiffer', { resource: 'sites' }, () => other.write('sites.csv', sites('west'))],
    ['AltodBgpNeighborDown', { neighbor: '127.0.0.1' }, () => daemon.router.socket.destroy()],
    ['AltodPartnerFailing', { client: 'roleless' }, () => ask('sites', 'roleless')],
    ['AltodLoginsFailing', {}, () => Promise.all([ask('sites', 'good'), ask('sites', 'mistyped', 'wrong')])],
    ['AltodResourceRefusing', { resource: 'unused' }, () => ask('unused')],
    ['AltodResourceWarning', { resource: 'empty' }, () => merge(daemon, { resource: [staticMap('empty', {})] })],
    ['AltodSourceDown', { source: GRAPH_SOURCE }, () => daemon.write('abilene.graphml', '<graphml')],
    ['AltodStandbyLong', {}, () => other.restconf('POST', SET_STANDBY, { 'altod-replicas:input': { standby: true } })],
    ['AltodMaintenanceLong', {}, () => merge(daemon, { 'altod-listener:maintenance': {} })],
  ]) {
    const matchers = Object.entries({ alertname: alert, ...labels }).map(([name, value]) => `${name}="${value}"`);
    it(`raises ${[alert, ...Object.values(labels)].join(' for ')}`, async () => {
      assert.deepEqual(await evaluate(`ALERTS{${matchers}}`), []);
      await cause();
      await until(async () => assert.equal((await evaluate(`ALERTS{${matchers}, alertstate="firing"}`)).length, 1));
    });
  }
});
