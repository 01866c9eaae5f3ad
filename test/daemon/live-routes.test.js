import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { gunzipSync } from 'node:zlib';
import { initiation, peer } from '../sources/bmp-messages.js';
import { testScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';

describe('a daemon whose routes change', () => {
  const scope = testScope();

  it('serves each version whole, in every encoding, with a cost map that depends on it', async () => {
    const port = await freePort();
    const costs = { static: { cost: [{ src: '1', dst: '2', value: '7' }] } };
    const server = {
      'cost-type': [costType('rc')],
      'data-source': [source('rib', 'bmp', { address: '127.0.0.1', port })],
      resource: [
        resource('net', 'network-map', { 'from-source': { source: ['rib'], 'group-by': 'origin-as' } }),
        resource('costs', 'cost-map', costs, { dependency: ['net'], 'cost-type-name': ['rc'] }),
      ],
    };
    const daemon = await startDaemon(scope, { server, args: ['--workers', '2'] });
    const { uri } = await daemon.entry('net');
    const router = connect(port, '127.0.0.1');
    scope.defer(() => router.destroy());
    const edge = peer('192.0.2.1');
    const prefixes = Array.from({ length: 1000 }, (_, at) => `10.${at >> 8}.${at & 255}.0/24`);
    const origins = new Map();
    const announce = (prefix, origin) => {
      origins.set(prefix, origin);
      return edge.announce([origin], prefix);
    };
    const withdraw = prefix => {
      origins.delete(prefix);
      return edge.withdraw(prefix);
    };

    let etag;
    const serves = async (...messages) => {
      router.write(Buffer.concat(messages));
      const head = await until(async () => {
        const answer = await request(uri, { method: 'HEAD' });
        assert.ok(answer.status === 200 && answer.headers.etag !== etag);
        return answer;
      });
      etag = head.headers.etag;
      const zipped = await request(uri, { headers: { 'accept-encoding': 'gzip' } });
      const plain = await request(uri);
      assert.deepEqual(gunzipSync(zipped.bytes), plain.bytes);
      assert.equal(Number(head.headers['content-length']), plain.bytes.length);
      const expected = { default: { ipv4: ['0.0.0.0/0'] } };
      for (const prefix of prefixes.filter(each => origins.has(each)))
        (expected[origins.get(prefix)] ??= { ipv4: [] }).ipv4.push(prefix);
      assert.deepEqual(plain.json['network-map'], expected);
      await until(async () => {
        const { json } = await daemon.alto('costs');
        assert.deepEqual([json.meta['dependent-vtags'], json['cost-map']], [[plain.json.meta.vtag], { 1: { 2: 7 } }]);
      });
    };
    await serves(
      initiation('r1'),
      edge.up,
      ...prefixes.map((prefix, at) => announce(prefix, 1 + (at % 2))),
      edge.endOfIpv4,
    );
    await serves(announce(prefixes[500], 2));
    await serves(withdraw(prefixes[0]));
    await serves(announce(prefixes[0], 3));
    await serves(announce(prefixes[0], 1));
  });
});
