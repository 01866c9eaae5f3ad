// The prometheus source against a Prometheus that scrapes a mesh of probes.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';
import { install, startServer } from './debian.js';
import { servesCosts, statusOf } from './sources.js';

describe('prometheus source, with Prometheus', () => {
  const [suite, scope] = [suiteScope(), testScope()];
  let url;
  let probes = [];

  before(async () => {
    install('prometheus');
    const sample = ([from, to, seconds], probe) =>
      `probe_delay_seconds{from="${from}",to="${to}",probe="${probe}"} ${seconds}\n`;
    const mesh = await serveHttp(suite, (_, response) => response.end(probes.map(sample).join('')));
    const job = { job_name: 'mesh', scrape_interval: '1s', static_configs: [{ targets: [new URL(mesh).host] }] };
    const dir = scratchDir(suite, { 'prometheus.yml': { scrape_configs: [job] } });
    const address = `127.0.0.1:${await freePort()}`;
    const places = [`--config.file=${join(dir, 'prometheus.yml')}`, `--storage.tsdb.path=${join(dir, 'data')}`];
    startServer(suite, 'prometheus', [...places, `--web.listen-address=${address}`]);
    url = `http://${address}`;
  });

  const altod = query =>
    startDaemon(scope, {
      server: {
        'cost-type': [costType('delay', 'delay-ow')],
        'data-source': [
          source('probes', 'prometheus', {
            url,
            query,
            'src-label': 'from',
            'dst-label': 'to',
            metric: 'delay-ow',
            'poll-interval': 1,
          }),
        ],
        resource: [
          staticMap('net', { east: ['192.0.2.0/24'], west: ['198.51.100.0/24'] }),
          resource(
            'costs',
            'cost-map',
            { 'from-source': { source: ['probes'] } },
            { dependency: ['net'], 'cost-type-name': ['delay'] },
          ),
        ],
      },
    });

  it('serves measured delays, follows them, and leaves out NaN', async () => {
    probes = [
      ['east', 'west', 0.25],
      ['east', 'west', 0.75],
      ['west', 'east', 0.125],
    ];
    const daemon = await altod('avg by (from, to) (probe_delay_seconds{job="mesh"}) * 1e6');
    await servesCosts(daemon, { 'east west': 500_000, 'west east': 125_000 });
    probes = [
      ['east', 'west', 0.5],
      ['east', 'west', 1],
      ['west', 'east', NaN],
    ];
    await servesCosts(daemon, { 'east west': 750_000, 'west east': undefined });
  });

  it("reports Prometheus' own words about a bad query", async () => {
    const daemon = await altod('avg by (from');
    await until(async () => assert.match((await statusOf(daemon, 'probes'))['last-error'], /400 .*parse error/));
  });
});
