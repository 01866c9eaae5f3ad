import assert from 'node:assert/strict';
import { discoverDirectories } from '../../dist/discovery/lookup.js';
import { parsePrefix } from '../../dist/model/address.js';
import { testScope } from '../support/cleanup.js';
import { seeded } from '../support/random.js';
import { SERVER_FAILURE, serveDns } from './dns-server.js';

describe('the lookup of a server', () => {
  const scope = testScope();

  async function lookupIn(zone) {
    const servers = await serveDns(scope, zone);
    return subject => discoverDirectories(parsePrefix(subject) ?? subject, servers);
  }

  it('takes the most specific name with an ALTO record, and sorts its URLs', async () => {
    const discover = await lookupIn({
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
    const discover = await lookupIn({
      'example.net': [{ next: 'alto.example.net' }],
      'alto.example.net': [{ next: 'example.net' }, { url: 'https://alto.example.net/ird' }],
    });
    assert.deepEqual(await discover('example.net'), ['https://alto.example.net/ird']);
  });

  it('gives only web URLs of the stated protocol, however the records are damaged', async () => {
    const random = seeded(4848);
    const zone = {};
    const discover = await lookupIn(zone);
    // Some versions of the resolver drop a whole answer for a byte that is not printable, and then wait for another.
    const damaged = text =>
      random.chance(0.3)
        ? random
            .mutate(text)
            .toString('latin1')
            .replace(/[^ -~]/g, '!')
        : text;
    const names = ['example.net', 'a.example.net', 'b.example.net'];
    const outcomes = new Set();
    for (let round = 0; round < 300; round++) {
      const protocol = random.pick(['http', 'https']);
      const terminal = () => ({
        order: random.below(3),
        flags: damaged('u'),
        service: damaged(`ALTO:${protocol}`),
        regexp: damaged(`!.*!${random.pick(['http', 'https'])}://alto.example:8443/ird?a=1!`),
      });
      for (const name of names)
        zone[name] = random.list(random.below(4), () =>
          random.chance(0.3) ? { next: random.pick(names) } : terminal(),
        );
      const services = Object.values(zone).flatMap(records => records.map(({ service }) => service?.toLowerCase()));
      const urls = await discover('example.net');
      for (const url of urls) {
        const { href, protocol: scheme } = new URL(url);
        assert.ok(href === url && /^https?:$/.test(scheme), url);
        assert.ok(
          services.some(service => `${service}:`.includes(`:${scheme}`)),
          JSON.stringify(zone),
        );
      }
      outcomes.add(urls.length > 0);
    }
    assert.equal(outcomes.size, 2);
  });

  it('goes on after a failure, and reports it if nothing is found', async () => {
    const discover = await lookupIn({
      '2.0.192.in-addr.arpa': SERVER_FAILURE,
      '192.in-addr.arpa': [{ url: 'https://wide.example/' }],
      '203.in-addr.arpa': SERVER_FAILURE,
    });
    assert.deepEqual(await discover('192.0.2.1'), ['https://wide.example/']);
    await assert.rejects(discover('203.0.113.1'), /the DNS failed for 203\.in-addr\.arpa/);
  });
});
