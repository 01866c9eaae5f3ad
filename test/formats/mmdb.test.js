import assert from 'node:assert/strict';
import { parsePrefix } from '../../dist/model/address.js';
import { mapped } from './mapping.js';
import { fuzz, read, refused, rowsOf } from './read.js';

/** The data section's encoding, for short strings, maps, doubles and 32-bit numbers. */
function encode(value) {
  const field = (type, size, ...parts) => Buffer.concat([Buffer.of((type << 5) | size), ...parts]);
  if (typeof value === 'string') {
    const text = Buffer.from(value);
    return text.length < 29 ? field(2, text.length, text) : field(2, 29, Buffer.of(text.length - 29), text);
  }
  if (typeof value === 'object')
    return field(7, Object.keys(value).length, ...Object.entries(value).flat().map(encode));
  const bigEndian = array => Buffer.from(array.buffer).reverse();
  return Number.isInteger(value)
    ? field(6, 4, bigEndian(Uint32Array.of(value)))
    : field(3, 8, bigEndian(Float64Array.of(value)));
}

/** A node is a pair of links; a link is a node, an encoded record or nothing. */
function database(nodes, recordSize = 28) {
  const records = [...new Set(nodes.flat().filter(Buffer.isBuffer))];
  const offsetOf = record => Buffer.concat(records.slice(0, records.indexOf(record))).length;
  const numberOf = link =>
    Array.isArray(link) ? nodes.indexOf(link) : nodes.length + (link ? 16 + offsetOf(link) : 0);
  const tree = nodes.map(([left, right]) => {
    const node = Buffer.alloc(recordSize / 4);
    node.writeUIntBE(numberOf(left), 0, recordSize >> 3);
    node.writeUIntBE(numberOf(right), node.length - (recordSize >> 3), recordSize >> 3);
    return node;
  });
  const metadata = encode({ node_count: nodes.length, record_size: recordSize, ip_version: 6, build_epoch: 1 });
  return Buffer.concat([
    ...tree,
    Buffer.alloc(16),
    ...records,
    Buffer.from('\xab\xcd\xefMaxMind.com', 'latin1'),
    metadata,
  ]);
}

/** Sets the link at a prefix, and gives the node there when no link is given. */
function reach(nodes, text, link) {
  const { words, length } = parsePrefix(text);
  let node = nodes[0];
  for (let at = 0; at < length; at++) {
    const bit = (words[at >> 5] >>> (31 - (at & 31))) & 1;
    node = node[bit] ??= link && at === length - 1 ? link : nodes[nodes.push([]) - 1];
  }
  return node;
}

describe('mmdb', () => {
  it('reads the fields that a mapping names, and takes no other part of one', async () => {
    const tree = [[]];
    reach(tree, '::192.0.2.0/120', encode({ site: { Code: 'ams' }, country: { iso_code: 'NL' } }));
    const reading = await read('geo.mmdb', database(tree), mapped({ city: 'site.code', pid: 'country' }));
    assert.deepEqual(rowsOf(reading), [['192.0.2.0/24', { city: 'ams', pid: 'NL', country: 'NL' }]]);
    await refused('geo.mmdb', database(tree), /"pop".*names found are "site", "country"/, mapped({ pid: 'pop' }));
    await refused('geo.mmdb', database(tree), /mmdb takes no "directed"/, mapped({}, { directed: true }));
  });

  it('refuses a record that claims huge arrays, before they are allocated', async () => {
    const tree = [[]];
    reach(tree, '::192.0.2.0/120', Buffer.from('1f04ffffff'.repeat(90) + '40'.repeat(10_000), 'hex'));
    await refused('geo.mmdb', database(tree), /at 192\.0\.2\.0\/24: .* more than 10000 values/);
  });

  const nodes = [[]];
  const location = { latitude: 59.91, longitude: 10.75 };
  reach(
    nodes,
    '::192.0.2.0/120',
    encode({ country: { iso_code: 'NO' }, city: { names: { de: 'x', en: 'Oslo' } }, location }),
  );
  reach(nodes, '2001:db8::/32', encode({ autonomous_system_number: 64500, autonomous_system_organization: 'Example' }));
  reach(nodes, '2001:db9::/33', encode({ country: 'Norway', country_code: 'NO' }));
  for (const alias of ['::ffff:0:0/96', '2002::/16']) reach(nodes, alias, reach(nodes, '::/96'));

  for (const recordSize of [24, 28, 32]) {
    it(`lists each network once, with links of ${recordSize} bits`, async () => {
      assert.deepEqual(rowsOf(await read('geo', database(nodes, recordSize))), [
        ['192.0.2.0/24', { country: 'NO', city: 'Oslo', ...location }],
        ['2001:db8::/32', { asn: 64500, organization: 'Example' }],
        ['2001:db9::/33', { country: 'NO' }],
      ]);
    });
  }

  const withRecord = record => {
    const tree = [[]];
    reach(tree, '2001:db8::/32', encode(record));
    return read('geo.mmdb', database(tree));
  };

  it('reads coordinates named lat and lng', async () => {
    const reading = await withRecord({ lat: '59.9', lng: '10.7' });
    assert.deepEqual(rowsOf(reading), [['2001:db8::/32', { latitude: '59.9', longitude: '10.7' }]]);
    assert.equal(reading.warnings, undefined);
  });

  it('names the fields if it reads none of them, or only one coordinate', async () => {
    assert.match((await withRecord({ site: 'ams' })).warnings[0], /none of the fields .*: "site"$/);
    assert.match((await withRecord({ lat: '1', east: '2' })).warnings[0], /only one of the two .*"lat", "east"$/);
  });

  it('refuses a tree whose shared nodes stand for countless networks', () => {
    const chain = [[encode({ asn: 1 }), undefined]];
    while (chain.length < 90) chain.unshift([chain[0], chain[0]]);
    return refused('geo.mmdb', database(chain), /not a tree/);
  });

  it('refuses a file whose bytes are shifted, even where bad records are skipped', () =>
    refused('geo.mmdb', database(nodes).subarray(30), /the tree does not end/, { skipInvalid: true }));

  it('refuses a file without its end', () =>
    refused('geo.mmdb', database(nodes).subarray(0, 500), /its end is missing/));

  it('survives damage', async () => {
    const file = database(nodes);
    await fuzz('geo.mmdb', file, 500);
    // Insertions shift every pointer, so single bytes are changed as well.
    for (let at = 0; at < file.length; at += at < file.length - 300 ? 5 : 1) {
      for (const byte of [0x20, 0xff]) {
        await read('geo.mmdb', file.with(at, byte)).catch(error => assert.equal(error.name, 'InputError', error.stack));
      }
    }
  });
});
