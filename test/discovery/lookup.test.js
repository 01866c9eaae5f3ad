import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { discoverDirectories } from '../../dist/discovery/lookup.js';
import { parsePrefix } from '../../dist/model/address.js';
import { testScope } from '../support/cleanup.js';

const u16 = value => Buffer.of(value >> 8, value & 255);
const counted = text => Buffer.concat([Buffer.of(text.length), Buffer.from(text)]);
const SERVER_FAILURE = 2;

function naptr({ order = 100, preference = 10, url, service = `ALTO:${url?.split(':')[0]}`, next }) {
  const fields = next ? ['', 'ALTO:https', '', ...next.split('.'), ''] : ['u', service, `!.*!${url}!`, ''];
  const data = Buffer.concat([u16(order), u16(preference), ...fields.map(counted)]);
  return Buffer.concat([u16(0xc00c), u16(35), u16(1), Buffer.alloc(4), u16(data.length), data]);
}

describe('the lookup of a server', () => {
  const scope = testScope();

  /** `zone` has the records of each name, or a response code. */
  async function serveDns(zone) {
    const socket = createSocket('udp4').bind(0, '127.0.0.1');
    scope.defer(() => socket.close());
    socket.on('message', (query, { port, address }) => {
      const labels = [];
      let at = 12;
      for (; query[at] > 0; at += query[at] + 1) labels.push(query.toString('latin1', at + 1, at + 1 + query[at]));
      const found = zone[labels.join('.').toLowerCase()] ?? 3;
      const [code, records] = Array.isArray(found) ? [0, found] : [found, []];
      const header = [query.subarray(0, 2), u16(0x8580 | code), u16(1), u16(records.length), Buffer.alloc(4)];
      socket.send(Buffer.concat([...header, query.subarray(12, at + 5), ...records.map(naptr)]), port, address);
    });
    await once(socket, 'listening');
    const servers = [{ address: '127.0.0.1', port: socket.address().port }];
    return subject => discoverDirectories(parsePrefix(subject) ?? subject, servers);
  }

  it('takes the most specific name with an ALTO record, and sorts its URLs', async () => {
    const discover = await serveDns({
      '7.100.51.198.in-addr.arpa': [{ url: 'https://lis.example/', service: 'LIS:HELD' }],
      '100.51.198.in-addr.arpa': [
        { url: 'http://plain.example/', order: 1 },
        { url: 'https://second.example/', preference: 20 },
        { url: 'https://first.example/' },
        { url: 'http://mismatch.example/', service: 'ALTO:https' },
      ],
      '198.in-addr.arpa': [{ url: 'https://wide.example/' }],
    });
    assert.deepEqual(await discover('198.51.100.7'), [
      'https://first.example/',
      'https://second.example/',
      'http://plain.example/',
    ]);
    assert.deepEqual(await discover('198.51.100.0/23'), ['https://wide.example/']);
    assert.deepEqual(await discover('2001:db8::1'), []);
    await assert.rejects(discover('198.0.0.0/7'), /too short for discovery/);
  });

  it('follows non-terminal records from a domain, but not in circles', async () => {
    const discover = await serveDns({
      'example.net': [{ next: 'alto.example.net' }],
      'alto.example.net': [{ next: 'example.net' }, { url: 'https://alto.example.net/ird' }],
    });
    assert.deepEqual(await discover('example.net'), ['https://alto.example.net/ird']);
  });

  it('goes on after a failure, and reports it if nothing is found', async () => {
    const discover = await serveDns({
      '2.0.192.in-addr.arpa': SERVER_FAILURE,
      '192.in-addr.arpa': [{ url: 'https://wide.example/' }],
      '203.in-addr.arpa': SERVER_FAILURE,
    });
    assert.deepEqual(await discover('192.0.2.1'), ['https://wide.example/']);
    await assert.rejects(discover('203.0.113.1'), /the DNS failed for 203\.in-addr\.arpa/);
  });
});
