import assert from 'node:assert/strict';
import { suiteScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';

const triangle = direct => `<graphml><key id="m" for="edge" attr.name="metric"/><graph edgedefault="undirected">
  <node id="New York"/><node id="hub"/><node id="Oslo"/>
  <edge source="New York" target="hub"/><edge source="hub" target="Oslo"/>
  <edge source="New York" target="Oslo"><data key="m">${direct}</data></edge></graph></graphml>`;
const routed = id =>
  resource(
    id,
    'cost-map',
    { 'shortest-path': { source: 'core' } },
    { dependency: ['net'], 'cost-type-name': ['hops'] },
  );

describe('algorithms in the daemon', () => {
  const scope = suiteScope();
  let daemon;
  before(async () => {
    daemon = await startDaemon(scope, {
      files: {
        'core.graphml': triangle(5),
        'sites.csv': 'prefix,pid\n192.0.2.0/24,New York\n198.51.100.0/24,Oslo\n198.51.100.0/24,Paris\n',
      },
      server: {
        'cost-type': [costType('hops', 'hopcount')],
        'data-source': [
          source('core', 'file', { path: 'core.graphml' }),
          source('sites', 'file', { path: 'sites.csv', 'skip-invalid': true }),
        ],
        resource: [resource('net', 'network-map', { 'from-source': { source: ['sites'] } }), routed('hops')],
      },
    });
  });

  it('skip a contradicting row under skip-invalid, and log it', async () => {
    assert.deepEqual((await daemon.alto('net')).json['network-map'].Oslo, { ipv4: ['198.51.100.0/24'] });
    await until(() => assert.match(daemon.log, /sites\.csv line 4: the prefix 198\.51\.100\.0\/24 is in two PIDs/));
  });

  it('follow a changed link, and return to the first version with it', async () => {
    const first = await daemon.alto('hops');
    for (const [metric, hops] of [
      [2, 1],
      [5, 2],
    ]) {
      daemon.write('core.graphml', triangle(metric));
      await until(async () => assert.equal((await daemon.alto('hops')).json['cost-map'].New_York.Oslo, hops));
    }
    assert.equal((await daemon.alto('hops')).headers.etag, first.headers.etag);
  });

  it('refuse a commit with the path of the entry and the rule', async () => {
    const { status, json } = await daemon.restconf('POST', ALTO_SERVER, { 'ietf-alto:resource': [routed('again')] });
    const [error] = json['ietf-restconf:errors'].error;
    assert.deepEqual([status, error['error-path']], [400, "/ietf-alto:alto/alto-server/resource[resource-id='again']"]);
    assert.match(error['error-message'], /RFC 7285 §6\.1/);
  });
});
