import assert from 'node:assert/strict';
import { planSources } from '../../dist/plan/sources.js';
import { silentLog } from '../../dist/support/log.js';
import { startYang } from '../../dist/yang/engine.js';
import { listenHttp, source } from '../support/config.js';

describe('the configuration of sources', () => {
  let engine;
  before(async () => (engine = await startYang({ yangDirs: [], log: silentLog, mayDownload: true })));
  after(() => engine.close());

  async function plan(sources, more) {
    const config = {
      'ietf-alto:alto': { 'alto-server': { listen: listenHttp(8181), 'data-source': sources }, ...more },
    };
    return planSources(await engine.withDefaults(await engine.validate(config)));
  }

  const URL = 'https://host.example/plan.csv';
  const http = params => source('s', 'http', { url: URL, ...params });
  const bmp = (id, address, more) => source(id, 'bmp', { address, port: 11019, ...more });

  it('gives each source its transport and its defaults', async () => {
    const params = { path: 'a.csv', 'skip-invalid': false, 'max-size': 268435456, 'feed-interval': 0 };
    assert.deepEqual(await plan([source('s', 'file', { path: 'a.csv' })]), [{ id: 's', transport: 'file', params }]);
    assert.deepEqual(planSources({}), []);
  });

  it('gives an alto source the DNS servers of its client', async () => {
    const client = { 'client-id': 'c', 'server-discovery': { 'rdns-params': { 'dns-server': ['192.0.2.53'] } } };
    const [{ params }] = await plan([source('s', 'alto', { client: 'c', 'resource-id': 'net' })], {
      'alto-client': [client],
    });
    assert.deepEqual(params['dns-server'], [{ address: '192.0.2.53', port: 53 }]);
  });

  it('lets every source have skip-invalid and network', async () => {
    const common = { 'skip-invalid': true, network: 'core' };
    const probes = { url: URL, query: 'up', 'src-label': 'from', 'dst-label': 'to', metric: 'delay-ow' };
    const plans = await plan([
      http({ format: 'csv', ...common }),
      bmp('b', '::1', common),
      source('p', 'prometheus', { ...probes, ...common }),
      source('a', 'alto', { directory: URL, 'resource-id': 'net', ...common }),
    ]);
    assert.deepEqual(
      plans.map(({ params }) => params.network),
      Array(4).fill('core'),
    );
  });

  it('lets two stations share a port on different addresses', async () => {
    assert.equal((await plan([bmp('a', '0.0.0.0'), bmp('b', '::1')])).length, 2);
  });

  for (const [title, sources, cause] of [
    [
      'the container of another type',
      [{ ...http(), 'source-type': 'altod-source:file' }],
      /need source-type altod-source:http/,
    ],
    ['a type without its container', [{ 'source-id': 's', 'source-type': 'altod-source:file' }], /needs the container/],
    ['a URL without a scheme', [http({ url: 'host.example/hidden' })], /must be an http or https URL/],
    ['a URL of another scheme', [http({ url: 'file:///hidden' })], /must be an http or https URL/],
    ['a login in the URL', [http({ url: 'https://me:hidden@host.example/' })], /may not hold a login/],
    ['a password without a user', [http({ password: 'hidden' })], /needs a username/],
    ['TLS settings without TLS', [http({ url: 'http://host.example/', tls: { 'ca-file': 'ca.pem' } })], /no effect/],
    ['a certificate without its key', [http({ tls: { 'certificate-file': 'me.pem' } })], /needs a key-file/],
    ['a binary format inline', [source('s', 'inline', { format: 'mrt', content: '' })], /binary/],
    ['two stations on one port', [bmp('a', '0.0.0.0'), bmp('s', '127.0.0.1')], /"a" listens on port 11019 too/],
    [
      'NETCONF without a login',
      [source('s', 'netconf', { host: 'r1', username: 'u', 'host-key': 'k' })],
      /password or a private-key/,
    ],
  ]) {
    it(`refuses ${title}, at the source's path`, async () => {
      await assert.rejects(plan(sources), ({ name, message, path }) => {
        assert.equal(name, 'DataError');
        assert.match(message, cause);
        assert.doesNotMatch(message, /hidden/);
        return path.startsWith("/ietf-alto:alto/alto-server/data-source[source-id='s']");
      });
    });
  }
});
