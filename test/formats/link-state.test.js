import assert from 'node:assert/strict';
import { formatAddress, formatPrefix } from '../../dist/model/address.js';
import { LinkStateTable } from '../../dist/sources/formats/link-state/table.js';
import { InputError } from '../../dist/support/errors.js';
import { shuffled } from '../algorithms/support.js';
import { seeded } from '../support/random.js';
import * as wire from './link-state-messages.js';

const { address, announce, bothWays, bytes, float, isis, link, node, number, ospf, prefix, tlv } = wire;
const [a, b, c] = [1, 2, 3].map(id => isis(id));
const names = [node(a, { name: 'a' }), node(b, { name: 'b' }), node(c, { name: 'c' })];

const tableOf = (...objects) => announce(new LinkStateTable(), 0, ...objects);
const labelsOf = table => table.topology().nodes.map(({ label }) => label);
const nodeNamed = (table, name) => table.topology().nodes.find(({ label }) => label === name);

function linksOf(table) {
  const { nodes, links } = table.topology();
  return links.map(({ from, to, metric }) => `${nodes[from].label}>${nodes[to].label} ${metric}`);
}

describe('link state: routers', () => {
  it('names a router by its name, else its router id, else its IGP id', () => {
    const table = tableOf(
      node(a, { name: 'core 1', routerId: '192.0.2.1' }),
      node(b, { routerId: '192.0.2.2' }),
      prefix(isis(0xabcd0003), '192.0.2.3/32'),
      link(ospf('192.0.2.4'), ospf('192.0.2.5'), 1, { attributes: [tlv(1030, address('198.51.100.5'))] }),
    );
    assert.deepEqual(labelsOf(table), ['core 1', '192.0.2.2', '0000.abcd.0003', '192.0.2.4', '198.51.100.5']);
  });

  it('sees one router in all its levels and areas, and in instances that share its router id', () => {
    const table = tableOf(
      node(isis(1, { level: 1 })),
      node(isis(1, { lan: 0 }), { name: 'a', routerId: '192.0.2.1' }),
      node(ospf('10.0.0.1', { instance: 7 }), { routerId: '192.0.2.1' }),
      prefix(ospf('10.0.0.1', { instance: 7, area: null }), '203.0.113.0/24'),
      prefix({ ...a, protocol: 5 }, '198.51.100.0/24'),
      node(isis(1, { instance: 7 }), { name: 'other' }),
    );
    assert.deepEqual(labelsOf(table), ['a', 'other']);
    const held = nodeNamed(table, 'a').prefixes.map(each => formatPrefix(each.prefix));
    assert.deepEqual(held, ['198.51.100.0/24', '203.0.113.0/24']);
  });

  it('keeps two routers of one instance apart although they share a router id', () => {
    const table = tableOf([a, b].map(at => node(at, { routerId: '192.0.2.1' })));
    assert.equal(table.topology().nodes.length, 2);
  });

  it('collects the addresses of a router, but not those of its neighbours or link-local ones', () => {
    const descriptors = [tlv(259, address('198.51.100.1')), tlv(260, address('198.51.100.2'))];
    const table = tableOf(
      node(a, { name: 'a', routerId: '192.0.2.1' }),
      link(a, b, 1, { descriptors: [...descriptors, tlv(261, address('fe80::1'))] }),
      link(a, c, 1, { descriptors: [tlv(261, address('2001:db8::1'))] }),
    );
    assert.deepEqual(nodeNamed(table, 'a').addresses.map(formatAddress), ['192.0.2.1', '198.51.100.1', '2001:db8::1']);
  });

  it("gives a LAN's prefix to its designated router, and keeps overload off the LAN", () => {
    const lan = ospf('192.0.2.1', { lan: '198.51.100.1' });
    const table = tableOf(
      node(lan, { overload: true }),
      node(ospf('192.0.2.1'), { overload: true }),
      prefix(lan, '198.51.100.0/24'),
    );
    const seen = table.topology().nodes.map(each => [each.label, each.lan, each.noTransit, each.prefixes.length]);
    assert.deepEqual(seen, [
      ['192.0.2.1', undefined, true, 1],
      ['LAN 198.51.100.1 of 192.0.2.1', true, undefined, 0],
    ]);
  });

  it('marks the prefixes that a router only passes on', () => {
    const table = tableOf(
      prefix(a, '10.1.0.0/16', { metric: 5, down: true }),
      prefix(ospf('192.0.2.1'), '10.2.0.0/16', { routeType: 2 }),
      prefix(ospf('192.0.2.1'), '10.3.0.0/16', { routeType: 2 }),
      prefix(ospf('192.0.2.1', { area: 1 }), '10.3.0.0/16', { routeType: 1, metric: 9 }),
    );
    const seen = table
      .topology()
      .nodes.flatMap(each => each.prefixes.map(({ metric, passedOn }) => [metric, passedOn]));
    assert.deepEqual(seen, [
      [5, true],
      [0, true],
      [9, undefined],
    ]);
  });
});

describe('link state: links', () => {
  it('uses a link only while one leads back in the same level and topology', () => {
    const inTopology2 = { descriptors: [tlv(263, number(2, 2))] };
    const table = tableOf(names, link(a, b, 1), link(isis(2, { level: 1 }), isis(1, { level: 1 }), 2));
    announce(table, 0, link(b, a, 3, inTopology2));
    assert.deepEqual(linksOf(table), []);
    assert.match(table.warnings()[0], /^2 links, such as that from "a" to "b", are not used, because no link leads/);
    announce(table, 0, link(b, a, 4, { descriptors: [tlv(263, number(0x8000, 2))] }));
    assert.deepEqual(linksOf(table), ['a>b 1', 'b>a 4']);
    assert.match(tableOf(bothWays(a, b, 1, inTopology2)).warnings()[0], /no link is in the standard topology/);
  });

  it("takes a metric's width from its length, and leaves out what IS-IS calls unusable", () => {
    const [x, y] = [ospf('192.0.2.1'), ospf('192.0.2.2')];
    const table = tableOf(
      names,
      link(a, b, undefined, { attributes: [tlv(1095, [0xca])] }),
      link(b, a, 0xffffff),
      bothWays(x, y, undefined, { attributes: [tlv(1095, [0xff, 0xff])] }),
    );
    assert.deepEqual(linksOf(table), ['a>b 10', '192.0.2.1>192.0.2.2 65535', '192.0.2.2>192.0.2.1 65535']);
  });

  it("does not use a router's link without an IGP metric, while one out of a LAN costs nothing", () => {
    const lan = isis(1, { lan: 3 });
    const table = tableOf(names, link(b, lan, undefined, { attributes: [tlv(1092, number(5, 4))] }), link(lan, b));
    assert.deepEqual(linksOf(table), ['LAN 03 of a>b 0']);
    assert.match(table.warnings()[0], /from "b" to "LAN 03 of a" is not used, because there is no IGP metric/);
  });

  it('reads the values of RFC 8571 in the units of a topology', () => {
    const attributes = [
      [1089, float(1000)],
      [1090, float(900)],
      [1114, number(0x800005dc, 4)],
      [1117, number(0x800f4240, 4)],
      [1118, float(500)],
      [1119, float(NaN)],
    ].map(([type, value]) => tlv(type, value));
    const [{ from, to, ...values }] = tableOf(bothWays(a, b, 7, { attributes })).topology().links;
    assert.deepEqual([from, to], [0, 1]);
    const bandwidths = { bandwidth: 8000, reservableBandwidth: 7200, residualBandwidth: 4000 };
    assert.deepEqual(values, { metric: 7, delay: 1500, loss: 3, ...bandwidths });
  });
});

describe('link state: the table', () => {
  it('gives the same topology object until something that it uses changes', () => {
    const table = tableOf(names, bothWays(a, b, 1));
    const first = table.topology();
    announce(table, 1, bothWays(a, b, 1, { attributes: [tlv(1099, 'adjacency SID')] }));
    table.markStale(0);
    assert.equal(table.topology(), first);
    announce(table, 1, link(a, b, 2));
    assert.deepEqual(linksOf(table), ['a>b 2', 'b>a 1']);
    assert.equal(first.links[0].metric, 1);
  });

  it('keeps an object while any peer has it, and replaces its whole attribute', () => {
    const table = announce(tableOf(node(a, { name: 'a', overload: true })), 1, node(a, { name: 'a' }));
    assert.equal(nodeNamed(table, 'a').noTransit, undefined);
    table.withdraw(1, node(a).nlri);
    assert.equal(nodeNamed(table, 'a').noTransit, true);
    table.announce(0, bytes(node(a).nlri, node(b).nlri), undefined);
    assert.deepEqual(
      [labelsOf(table), table.countOf(0), table.countOf(1)],
      [['0000.0000.0001', '0000.0000.0002'], 2, 0],
    );
    table.dropPeer(0);
    assert.deepEqual([table.size, labelsOf(table)], [0, []]);
  });

  it('prefers a live peer to a stale one, and sweeps what was not sent again', () => {
    const table = announce(tableOf(node(a, { name: 'live' })), 1, names);
    assert.deepEqual(labelsOf(table), ['a', 'b', 'c']);
    table.markStale(1);
    announce(table, 1, names[1]);
    assert.deepEqual(labelsOf(table), ['live', 'b', 'c']);
    table.sweepStale(1);
    assert.deepEqual(labelsOf(table), ['live', 'b']);
  });

  it('keeps the paths of ADD-PATH apart', () => {
    const table = new LinkStateTable();
    const path = id => bytes(number(id, 4), node(a).nlri);
    table.announce(0, bytes(path(1), path(2)), undefined, true);
    table.withdraw(0, path(1), true);
    assert.equal(table.size, 1);
    table.withdraw(0, path(2), true);
    assert.equal(table.size, 0);
  });

  it('skips what is unknown, counts what is broken, and throws only for broken framing', () => {
    const table = new LinkStateTable();
    const withoutId = tlv(1, [2], number(0, 8), tlv(256, tlv(512, number(1, 4))));
    const field = bytes(tlv(6, 'SRv6 SID'), node({ ...b, protocol: 7 }).nlri, withoutId, node(a).nlri);
    table.announce(0, field, bytes(tlv(1026, 'a'), tlv(1028, [1, 2, 3])));
    assert.deepEqual([labelsOf(table), table.skipped.count], [['0000.0000.0001'], 2]);
    assert.deepEqual(table.skipped.examples, [
      'a link-state attribute is broken: TLV 1028 has 3 bytes, not 4',
      'a link-state NLRI is broken: it lacks TLV 515',
    ]);
    assert.throws(() => table.announce(0, bytes(node(b).nlri, [0, 1, 0, 9]), undefined), InputError);
    assert.equal(table.size, 1);
  });

  const lan = isis(2, { lan: 1 });
  const network = [
    names,
    node(ospf('192.0.2.1', { instance: 1 }), { routerId: '192.0.2.1', name: 'z' }),
    node(isis(1, { level: 1 }), { routerId: '192.0.2.1' }),
    [a, b, c].map(at => bothWays(at, lan, 5, { attributes: [tlv(1089, float(1e9)), tlv(1114, number(9, 4))] })),
    bothWays(a, b, 9, { descriptors: [tlv(259, address('198.51.100.1'))] }),
    bothWays(a, b, 7),
    prefix(lan, '198.51.100.0/25'),
    prefix(c, '2001:db8::/32', { metric: 3 }),
  ].flat(Infinity);

  it('gives one topology in any order of arrival', () => {
    const random = seeded(1);
    const expected = tableOf(network).topology();
    for (let round = 0; round < 30; round++) assert.deepEqual(tableOf(shuffled(network, random)).topology(), expected);
  });

  it('gives a sound topology whatever bytes arrive', () => {
    const random = seeded(2);
    const mangle = part => (random.chance(0.5) ? random.mutate(part) : part);
    let broken = 0;
    for (let round = 0; round < 300; round++) {
      const table = new LinkStateTable();
      for (const { nlri, attribute } of network) {
        // Most rounds mend the outer length, so that the damage reaches the descriptors.
        const field = random.chance(0.9) ? tlv(nlri.readUInt16BE(), mangle(nlri.subarray(4))) : mangle(nlri);
        try {
          table.announce(0, field, mangle(attribute));
        } catch (error) {
          assert.ok(error instanceof InputError, error.stack);
        }
      }
      const { nodes, links } = structuredClone(table.topology());
      assert.equal(new Set(nodes.map(({ id }) => id)).size, nodes.length);
      for (const { from, to, ...values } of links) {
        assert.ok(nodes[from] && nodes[to]);
        assert.ok(Object.values(values).every(value => value >= 0 && value < Infinity));
      }
      broken += table.skipped.count;
    }
    assert.ok(broken > 1000);
  });
});
