import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { formatPrefix, parsePrefix } from '../../dist/model/address.js';
import { Rib } from '../../dist/sources/formats/bgp/rib.js';
import * as bgp from '../sources/bgp-messages.js';
import { seeded } from '../support/random.js';
import { bothWays, isis } from './link-state-messages.js';
import { SKIP, fuzz, read, refused, rowsOf } from './read.js';

const bytes = (...parts) => Buffer.concat(parts.map(part => Buffer.from(typeof part === 'number' ? [part] : part)));
const sized = (width, value) => Buffer.from(value.toString(16).padStart(2 * width, '0'), 'hex');
const counted = (width, ...parts) => bytes(sized(width, bytes(...parts).length), ...parts);
const address = text => bytes(...parsePrefix(text).words.map(word => sized(4, word)));
const nlri = text =>
  bytes(parsePrefix(text).length, address(text).subarray(0, Math.ceil(parsePrefix(text).length / 8)));

const attribute = (type, ...parts) => bytes(0x50, type, counted(2, ...parts));
const segment = (type, numbers, width = 4) =>
  bytes(type, numbers.length, ...numbers.map(number => sized(width, number)));
const path = (...numbers) => attribute(2, segment(2, numbers));
const hop = text => attribute(3, address(text));

const record = (type, subtype, ...parts) => bytes(sized(4, 0), sized(2, type), sized(2, subtype), counted(4, ...parts));
function ribRecord(subtype, prefix, ...routes) {
  const entries = routes.map((route, peer) =>
    bytes(sized(2, peer), Buffer.alloc(subtype >= 8 ? 8 : 4), counted(2, route)),
  );
  return record(13, subtype, sized(4, 0), nlri(prefix), sized(2, routes.length), ...entries);
}

const session = (subtype, peer, ...parts) =>
  record(16, subtype, Buffer.alloc(10), sized(2, 1), address(peer), address('192.0.2.254'), ...parts);
function update(peer, { withdrawn = [], attributes = [], reached = [] }) {
  const body = bytes(counted(2, ...withdrawn.map(nlri)), counted(2, ...attributes), ...reached.map(nlri));
  return session(4, peer, Buffer.alloc(16, 255), sized(2, 19 + body.length), 2, body);
}

describe('mrt', () => {
  const DUMP = bytes(
    record(13, 1, Buffer.alloc(8)),
    ribRecord(
      2,
      '192.0.2.0/24',
      bytes(path(64496, 64500), hop('10.0.0.1'), attribute(8, sized(4, 0xfbf00002), sized(4, 0xfbf00001))),
    ),
    ribRecord(
      10,
      '2001:db8::/32',
      bytes(path(4200000000), attribute(14, counted(1, address('2001:db8::1'), address('fe80::1')))),
    ),
    ribRecord(
      4,
      '2001:db8:1::/48',
      attribute(14, sized(2, 2), 1, counted(1, address('::ffff:10.0.0.1')), 0, nlri('2001:db8:1::/48')),
    ),
    ribRecord(3, '233.252.0.0/24', path(64499)),
  );
  const ROWS = [
    ['192.0.2.0/24', { 'next-hop': '10.0.0.1', 'origin-as': 64500, community: '64496:1' }],
    ['2001:db8::/32', { 'next-hop': '2001:db8::1', 'origin-as': 4200000000 }],
    ['2001:db8:1::/48', { 'next-hop': '10.0.0.1' }],
  ];

  it('reads the unicast routes of a dump, detected from its content', async () => {
    assert.deepEqual(rowsOf(await read('rib.20261220', DUMP)), ROWS);
    assert.deepEqual(rowsOf(await read('rib.gz', gzipSync(DUMP))), ROWS);
  });

  for (const [title, better, worse] of [
    [
      'local preference, 100 where absent',
      bytes(path(1, 2, 64500), hop('10.0.0.2')),
      bytes(path(9), attribute(5, sized(4, 99))),
    ],
    ['path length, with a set as one', attribute(2, segment(2, [64500]), segment(1, [1, 2, 3])), path(7, 8, 9)],
    ['path length, without confederations', attribute(2, segment(3, [1, 2]), segment(2, [64500])), path(8, 9)],
    ['next hop, as a number', bytes(path(64500), hop('9.0.0.1')), bytes(path(9), hop('10.0.0.1'))],
  ]) {
    it(`chooses by ${title}`, async () => {
      for (const routes of [
        [better, worse],
        [worse, better],
      ]) {
        assert.equal(rowsOf(await read('r', ribRecord(2, '192.0.2.0/24', ...routes)))[0][1]['origin-as'], 64500);
      }
    });
  }

  it('reads the older TABLE_DUMP, with four-byte origins from AS4_PATH', async () => {
    const attributes = counted(2, attribute(2, segment(2, [64496, 23456], 2)), attribute(17, segment(2, [65550])));
    const entry = record(
      12,
      1,
      sized(4, 0),
      address('192.0.2.9'),
      24,
      Buffer.alloc(5),
      address('10.0.0.1'),
      sized(2, 64496),
      attributes,
    );
    assert.deepEqual(rowsOf(await read('r', entry)), [['192.0.2.0/24', { 'origin-as': 65550 }]]);
  });

  const SESSIONS = bytes(
    update('10.0.0.1', { attributes: [path(64501)], reached: ['192.0.2.0/24', '198.51.100.0/24'] }),
    update('10.0.0.2', { attributes: [path(1, 64502)], reached: ['192.0.2.0/24'] }),
    update('10.0.0.3', { attributes: [path(64503)], reached: ['203.0.113.0/24'] }),
    update('10.0.0.1', { withdrawn: ['192.0.2.0/24'] }),
    session(5, '10.0.0.3', sized(2, 6), sized(2, 1)),
  );

  it('replays the messages of sessions', async () => {
    assert.deepEqual(rowsOf(await read('updates', SESSIONS)).sort(), [
      ['192.0.2.0/24', { 'origin-as': 64502 }],
      ['198.51.100.0/24', { 'origin-as': 64501 }],
    ]);
  });

  it('recognises path identifiers under a plain subtype', async () => {
    const says = message => session(4, '10.0.0.1', message);
    const announce = (origin, entry) => says(bgp.update([], [path(origin)], [bgp.nlri(entry)]));
    const file = bytes(
      announce(1, '1 10.1.2.0/24'),
      announce(2, '2 10.1.2.0/24'),
      says(bgp.withdrawal('1 10.1.2.0/24')),
    );
    assert.deepEqual(rowsOf(await read('r', file)), [['10.1.2.0/24', { 'origin-as': 2 }]]);
  });

  it('reads BGP4MP_ENTRY records, and labelled routes in a dump', async () => {
    const route = [Buffer.alloc(8), sized(2, 1), 1, counted(1, address('10.0.0.1')), nlri('192.0.2.0/24')];
    const ends = [Buffer.alloc(6), sized(2, 1), address('10.0.0.1'), address('10.0.0.2')];
    const entry = record(16, 2, ...ends, ...route, counted(2, attribute(2, segment(2, [64500], 2))));
    const prefix = bgp.nlri('198.51.100.0/24', [0, 16, 1]);
    const labelled = record(13, 6, sized(4, 0), [0, 1, 4], prefix, sized(2, 1), Buffer.alloc(6), counted(2, path(7)));
    assert.deepEqual(rowsOf(await read('r', bytes(entry, labelled))), [
      ['192.0.2.0/24', { 'next-hop': '10.0.0.1', 'origin-as': 64500 }],
      ['198.51.100.0/24', { 'origin-as': 7 }],
    ]);
  });

  it('warns of what it does not read, and refuses a file with nothing else', async () => {
    assert.match((await read('r', DUMP)).warnings.join(), /does not read: 1 ipv4-multicast/);
    await refused('r', bytes(record(13, 1), record(16, 3)), /no route, only .* 1 of type 16 and subtype 3/, SKIP);
  });

  const LINK_STATE = bytes(...bothWays(isis(1), isis(2), 5).map(link => session(4, '10.0.0.3', bgp.linkState(link))));

  it('gives the link state of sessions as a topology, until their end', async () => {
    assert.equal((await read('r', LINK_STATE)).dataset.links.length, 2);
    assert.equal((await read('r', bytes(LINK_STATE, SESSIONS))).datasets.topology.links.length, 0);
  });

  it('refuses a dump that is cut short, or skips its last record', async () => {
    await refused('r.mrt', DUMP.subarray(0, -1), /r\.mrt record 5 \(byte \d+\): the file ends inside this record/);
    assert.deepEqual(rowsOf(await read('r.mrt', DUMP.subarray(0, -1), SKIP)), ROWS);
    await refused('r.mrt', 'Not Found: try again later', /no whole MRT record/, SKIP);
  });

  it('survives damage', async () => {
    await fuzz('r.mrt', DUMP, 3000);
    await fuzz('r.mrt', SESSIONS, 2000);
    await fuzz('r.mrt', LINK_STATE, 1000);
  });
});

describe('the routes of many peers', () => {
  it('agree with a plain map after any announcements, withdrawals and lost peers', () => {
    const random = seeded(3);
    const [rib, plain] = [new Rib(), new Map()];
    for (let step = 1; step <= 20_000; step++) {
      const [peer, pathId] = [random.below(5), random.below(2)];
      const prefix = parsePrefix(random.chance(0.5) ? `10.${random.below(150)}.0.0/16` : `a${random.below(99)}::/16`);
      const key = `${formatPrefix(prefix)} ${peer} ${pathId}`;
      if (random.chance(0.001)) {
        rib.dropPeers([peer]);
        for (const other of plain.keys()) if (other.split(' ')[1] === `${peer}`) plain.delete(other);
      } else if (random.chance(0.4)) {
        rib.withdraw(peer, pathId, prefix);
        plain.delete(key);
      } else {
        rib.announce(peer, pathId, prefix, { localPreference: step, pathLength: 1, originAs: step });
        plain.set(key, step);
      }
      if (step % 1000 !== 0) continue;
      const newestLast = [...plain].sort(([, a], [, b]) => a - b);
      const best = new Map(newestLast.map(([other, origin]) => [other.split(' ')[0], { 'origin-as': origin }]));
      assert.deepEqual([rib.size, rowsOf({ dataset: rib.table('rib') }).sort()], [plain.size, [...best].sort()]);
    }
  });

  it('keep stale routes until they are dropped, and then only those announced again', () => {
    const rib = new Rib();
    const announce = (peer, prefix) =>
      rib.announce(peer, 0, parsePrefix(prefix), { localPreference: 100, pathLength: 1 });
    const prefixes = () =>
      rowsOf({ dataset: rib.table('rib') })
        .map(([prefix]) => prefix)
        .sort();
    announce(1, '192.0.2.0/24');
    announce(1, '198.51.100.0/24');
    announce(2, '203.0.113.0/24');
    rib.markStale([1, 2]);
    // So many routes come and go that the unused ones are cleared away.
    for (let originAs = 0; originAs < 10_000; originAs++)
      rib.announce(1, 0, parsePrefix('198.51.100.0/24'), { localPreference: 100, pathLength: 1, originAs });
    assert.equal(prefixes().length, 3);
    rib.dropStale([1]);
    assert.deepEqual(prefixes(), ['198.51.100.0/24', '203.0.113.0/24']);
    rib.dropPeers([1]);
    assert.deepEqual(prefixes(), ['203.0.113.0/24']);
  });
});
