import assert from 'node:assert/strict';
import { lookupNames } from '../../dist/discovery/names.js';
import { discoveryState } from '../../dist/discovery/records.js';
import { zoneText } from '../../dist/discovery/records.js';
import { formatPrefix, parsePrefix, truncate } from '../../dist/model/address.js';
import { read } from '../formats/read.js';
import { seeded } from '../support/random.js';

const DIRECTORY = 'https://alto.example.net/directory';
const DEFAULTS = { 'altod-discovery:ttl': 60, 'altod-discovery:order': 100, 'altod-discovery:preference': 10 };

const recordsOf = (settings, datasets = {}, url = DIRECTORY) =>
  discoveryState({ ...DEFAULTS, ...settings }, id => datasets[id], url)['altod-discovery:records'];
const ownersOf = (...prefixes) => recordsOf({ 'static-prefix': prefixes }).owner;

describe('discovery records', () => {
  it('are at the labels that a lookup asks for', () => {
    assert.deepEqual(ownersOf('198.51.100.0/23', '198.51.100.128/25', '192.0.2.6/31', '2001:db8::/47'), [
      '6.2.0.192.in-addr.arpa.',
      '7.2.0.192.in-addr.arpa.',
      '100.51.198.in-addr.arpa.',
      '101.51.198.in-addr.arpa.',
      '0.0.0.0.8.b.d.0.1.0.0.2.ip6.arpa.',
      '1.0.0.0.8.b.d.0.1.0.0.2.ip6.arpa.',
    ]);
  });

  it('are found for every address inside a prefix, and for none outside', () => {
    const random = seeded(8686);
    for (let round = 0; round < 500; round++) {
      const family = random.pick(['ipv4', 'ipv6']);
      const words = random.list(family === 'ipv4' ? 1 : 4, () => random.below(2 ** 32));
      const length = family === 'ipv4' ? random.below(33) : random.pick([24 + random.below(41), 120 + random.below(9)]);
      const owners = new Set(ownersOf(formatPrefix(truncate({ family, words }, length))));
      const bit = random.below(32 * words.length);
      const address = {
        family,
        words: words.with(bit >> 5, (words[bit >> 5] ^ (1 << (31 - (bit & 31)))) >>> 0),
        length: 32 * words.length,
      };
      assert.equal(
        lookupNames(address).some(name => owners.has(name)),
        bit >= length,
      );
    }
  });

  it('follow the order of RFC 8686 for a prefix', () => {
    assert.deepEqual(lookupNames(parsePrefix('198.51.100.0/23')), ['51.198.in-addr.arpa.', '198.in-addr.arpa.']);
    assert.deepEqual(
      lookupNames(parsePrefix('2001:db8::1')).map(name => name.split('.').length - 3),
      [32, 16, 14, 12, 10, 8],
    );
  });

  it('take the prefixes of sources, but no default route, and say what is left out', async () => {
    const { dataset } = await read('p.csv', 'prefix\n0.0.0.0/0\n192.0.2.0/24\n2001:db8::/96\n');
    const { owner, omission } = recordsOf({ 'dynamic-prefix-source': ['plan', 'late'] }, { plan: dataset });
    assert.deepEqual(owner, ['2.0.192.in-addr.arpa.']);
    assert.match(omission.join('\n'), /^the source "late": it has no data yet\n2001:db8::\/96: .*more than 256/);
    assert.match(recordsOf({ 'static-prefix': ['192.0.2.0/24'] }, {}, '').omission[0], /set base-uri/);
  });

  it('take the prefixes of an advertisement, also from a union of footprints', async () => {
    const footprint = (type, value) => ({ 'footprint-type': type, 'footprint-value': [value] });
    const footprints = [
      footprint('ipv4cidr', '192.0.2.0/24'),
      footprint('footprintunion', footprint('ipv4cidr', '198.51.100.0/24')),
    ];
    const objects = [{ 'capability-type': 'x', 'capability-value': {}, footprints }];
    const { dataset } = await read('cdn.json', { 'cdni-advertisement': { 'capabilities-with-footprints': objects } });
    assert.deepEqual(recordsOf({ 'dynamic-prefix-source': ['cdn'] }, { cdn: dataset }).owner, [
      '2.0.192.in-addr.arpa.',
      '100.51.198.in-addr.arpa.',
    ]);
  });

  it('become a whole zone, with a rule that the URL cannot break', () => {
    const settings = { 'static-prefix': ['192.0.2.0/24', '192.0.12.0/24'], 'altod-discovery:domain': ['Example.net'] };
    const records = recordsOf(settings, {}, 'http://alto.example.net/a!"b');
    assert.equal(records.owner[0], 'example.net.');
    assert.deepEqual(
      zoneText(records, { origin: '2.0.192.in-addr.arpa', nameServers: ['ns.example.net'], serial: 7 }).split('\n'),
      [
        '2.0.192.in-addr.arpa. 60 IN SOA ns.example.net. hostmaster.example.net. 7 3600 900 1209600 60',
        '2.0.192.in-addr.arpa. 60 IN NS ns.example.net.',
        '2.0.192.in-addr.arpa. 60 IN NAPTR 100 10 "u" "ALTO:http" "!.*!http://alto.example.net/a%21%22b!" .',
        '',
      ],
    );
  });
});
