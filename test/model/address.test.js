import assert from 'node:assert/strict';
import { SocketAddress, isIP } from 'node:net';
import * as address from '../../dist/model/address.js';
import { seeded } from '../support/random.js';

const canonical = text => address.formatPrefix(address.requirePrefix(text));

describe('addresses', () => {
  for (const [given, expected] of [
    ['192.0.2.77/24', '192.0.2.0/24'],
    ['255.255.255.255', '255.255.255.255/32'],
    ['203.0.113.9/0', '0.0.0.0/0'],
    ['2001:0DB8:0:0:1:0:0:1', '2001:db8::1:0:0:1/128'],
    ['2001:db8:0:1:1:1:1:1', '2001:db8:0:1:1:1:1:1/128'],
    ['2001:db8:ffff::1/33', '2001:db8:8000::/33'],
    ['::ffff:192.0.2.1', '::ffff:c000:201/128'],
    ['::/0', '::/0'],
  ]) {
    it(`writes ${given} as ${expected}`, () => assert.equal(canonical(given), expected));
  }

  for (const [given, cause] of [
    ['192.0.02.0/24', /leading zero/],
    ['192.0.2.0/33', /from 0 to 32/],
    ['2001:db8::/129', /from 0 to 128/],
    ['192.0.2.0/', /from 0 to 32/],
    ['192.0.2/24', /neither/],
    ['fe80::1%eth0', /neither/],
    ['', /neither/],
  ]) {
    it(`says what is wrong with "${given}"`, () => assert.throws(() => address.requirePrefix(given), cause));
  }

  it('wants an endpoint to be one address of its stated type', () => {
    assert.equal(address.formatAddressEntity(address.parseEndpoint('ipv6:2001:DB8::1')), 'ipv6:2001:db8::1');
    for (const text of ['ipv4:2001:db8::1', 'ipv6:192.0.2.1', 'ipv4:192.0.2.0/24', 'ipv4 192.0.2.1', '192.0.2.1']) {
      assert.equal(address.parseEndpoint(text), undefined, text);
    }
  });

  it("accepts exactly what Node's parser accepts, as the same address", () => {
    const random = seeded(1);
    const samples = ['192.0.2.1', '2001:db8::1', '1:2:3:4:5:6:7:8', '::ffff:192.0.2.1', '::', '1:0:0:4:0:0:0:8'];
    const groups = ['0', '0', '0', '1', 'aB', 'fFf', 'ffff', '0000', '', '', '12345', 'g', '192.0.2.1'];
    const joined = () => random.list(1 + random.below(10), () => random.pick(groups)).join(':');
    for (let round = 0; round < 60_000; round++) {
      const text = round % 3 === 0 ? random.mutate(random.pick(samples)).toString() : joined();
      if (text.includes('%')) continue;
      const parsed = address.parseAddress(text);
      assert.equal(parsed?.family, { 4: 'ipv4', 6: 'ipv6' }[isIP(text)], text);
      if (!parsed) continue;
      const byNode = written => new SocketAddress({ address: written, family: parsed.family }).address;
      assert.equal(byNode(address.formatAddress(parsed)), byNode(text));
    }
  });
});
