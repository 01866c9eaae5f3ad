import assert from 'node:assert/strict';
import { BlockList } from 'node:net';
import { parse } from 'csv-parse/sync';
import { Reader } from 'mmdb-lib';
import { FORMATS } from '../../dist/cli/export/formats.js';
import { buildTable } from '../../dist/cli/export/table.js';
import { seeded } from '../support/random.js';
import { randomNetwork } from './random-network.js';

const MAP = { ams: { ipv4: ['192.0.2.0/24'] }, ber: { ipv6: ['2001:DB8:0::/32'] }, cph: { ipv4: ['10.0.0.0/8'] } };
const COSTS = { ams: { ams: 0, ber: 7 }, ber: { ams: 9, ber: 7 } };

function tableOf(map, costs, type = { mode: 'numerical', metric: 'routingcost' }) {
  const selection = { networkMap: 'net', sites: Object.keys(costs ?? {}).sort(), costMap: costs && { id: 'c', type } };
  return buildTable({ network: { 'network-map': map }, costs: costs && { 'cost-map': costs } }, selection);
}

const linesOf = (format, ...maps) =>
  String(FORMATS[format].write(tableOf(...maps)))
    .trimEnd()
    .split('\n');

describe('export formats', () => {
  it('write the PID of each prefix, and both default routes', () => {
    assert.deepEqual(linesOf('nginx', MAP), [
      '0.0.0.0/0 none;',
      '10.0.0.0/8 cph;',
      '192.0.2.0/24 ams;',
      '::/0 none;',
      '2001:db8::/32 ber;',
    ]);
    const withDefault = { ...MAP, rest: { ipv4: ['0.0.0.0/0', '0.0.0.0/0'] } };
    assert.deepEqual(
      linesOf('haproxy', withDefault).filter(line => line.includes('/0')),
      ['0.0.0.0/0 rest', '::/0 none'],
    );
    assert.equal(linesOf('csv', MAP)[2], '10.0.0.0/8,cph,,');
  });

  it('rank the sites by their cost to the PID, and ties by name', () => {
    assert.deepEqual(linesOf('gdnsd', MAP, COSTS), [
      '0.0.0.0/0 => []',
      '10.0.0.0/8 => []',
      '192.0.2.0/24 => [ams, ber]',
      '::/0 => []',
      '2001:db8::/32 => [ams, ber]',
    ]);
    assert.deepEqual(linesOf('csv', MAP, COSTS).slice(0, 4), [
      'prefix,pid,site,cost',
      '0.0.0.0/0,none,none,',
      '10.0.0.0/8,cph,none,',
      '192.0.2.0/24,ams,ams,0',
    ]);
  });

  it('prefer more bandwidth, but the lower rank', () => {
    const best = mode => linesOf('haproxy', MAP, COSTS, { mode, metric: 'bw-available' })[2];
    assert.deepEqual([best('numerical'), best('ordinal')], ['192.0.2.0/24 ber', '192.0.2.0/24 ams']);
  });

  it('warn of a site without costs, and of a PID that is named like no answer', () => {
    assert.deepEqual(tableOf(MAP, COSTS).warnings, []);
    assert.deepEqual(tableOf(MAP, { ...COSTS, cph: {} }).warnings, ['the site "cph" has no cost to any PID']);
    assert.match(tableOf({ none: MAP.ams }).warnings[0], /"none" cannot be told from/);
  });

  it('keep names as text', () => {
    const name = '=a"; b\\,[#';
    const map = { [name]: { ipv4: ['10.0.0.0/8'] }, '@b': { ipv4: ['11.0.0.0/8'] }, '-c': { ipv4: ['12.0.0.0/8'] } };
    assert.equal(linesOf('nginx', map)[1], String.raw`10.0.0.0/8 "=a\"; b\\,[#";`);
    assert.equal(linesOf('gdnsd', map)[1], String.raw`10.0.0.0/8 => ["=a\"; b\\,[#"]`);
    const rows = parse(FORMATS.csv.write(tableOf(map)), { columns: true });
    assert.deepEqual(
      rows.map(({ pid }) => pid),
      ['none', `'${name}`, "'@b", "'-c", 'none'],
    );
    assert.equal(new Reader(FORMATS.mmdb.write(tableOf(map))).get('10.0.0.1').pid, name);
  });

  it('leave out, with a warning, the IPv6 prefixes that a reader keeps for IPv4', () => {
    const map = { a: { ipv6: ['2002:1::/32', '::1/128', '2000::/3', '64:ff9b::/96'] } };
    const forGdnsd = tableOf(map);
    assert.equal(String(FORMATS.gdnsd.write(forGdnsd)), '0.0.0.0/0 => []\n::/0 => []\n2000::/3 => [a]\n');
    assert.match(forGdnsd.warnings[0], /left out ::1\/128 and 2 more/);
    const forMmdb = tableOf(map);
    assert.equal(new Reader(FORMATS.mmdb.write(forMmdb)).get('0.0.0.1').pid, 'none');
    assert.match(forMmdb.warnings[0], /left out ::1\/128:/);
  });

  it('refuse maps that are empty or malformed', () => {
    const ipv4 = ['10.0.0.0/8'];
    for (const [map, costs, message] of [
      [undefined, undefined, /"net" is empty/],
      [{ default: { ipv4: ['0.0.0.0/0'], ipv6: ['::/0'] } }, undefined, /"net" is empty/],
      [{ a: { ipv4: [...ipv4, '::/0'] } }, undefined, /PID "a": "::\/0" is not an ipv4 prefix/],
      [{ a: { ipv4 }, b: { ipv4: '11.0.0.0/8' } }, undefined, /PID "b": ipv4 is not a list/],
      [{ a: { ipv4 }, b: { ipv4 } }, undefined, /10\.0\.0\.0\/8 in both "a" and "b"/],
      [{ 'a\n11.0.0.0/8 b': { ipv4 } }, undefined, /cannot be exported/],
      [MAP, { ams: {} }, /no cost from any of the sites/],
      [MAP, { ams: { ams: 0, ber: '1' } }, /from "ams" to "ber" is not a number/],
    ])
      assert.throws(() => tableOf(map, costs), message);
  });

  it('give a record in mmdb with any number of sites', () => {
    const sites = Array.from({ length: 300 }, (_, at) => `site${at}`.padEnd(40, '_'));
    const map = { ...MAP, ...Object.fromEntries(sites.map(site => [site, {}])) };
    const costs = Object.fromEntries(sites.map((site, at) => [site, { ams: at }]));
    const reader = new Reader(FORMATS.mmdb.write(tableOf(map, costs)));
    assert.deepEqual(reader.get('192.0.2.1'), { pid: 'ams', site: sites[0], sites, city: { names: { en: sites[0] } } });
    assert.deepEqual(reader.get('10.0.0.1'), { pid: 'cph', site: 'none', sites: [], city: { names: { en: 'none' } } });
  });

  it('widen the records of an mmdb file beyond 16 MiB', () => {
    const pids = Array.from({ length: 270 }, (_, at) => String(at).padStart(255, '0'));
    const map = Object.fromEntries(pids.map((pid, at) => [pid, { ipv4: [`10.${at >> 8}.${at & 255}.0/24`] }]));
    const row = Object.fromEntries(pids.map(pid => [pid, 1]));
    const reader = new Reader(FORMATS.mmdb.write(tableOf(map, Object.fromEntries(pids.map(pid => [pid, row])))));
    assert.deepEqual([reader.metadata.recordSize, reader.get('10.1.13.1').pid], [32, pids[269]]);
  });

  it('give each address in mmdb the PID of its longest prefix', () => {
    for (let seed = 1; seed <= 10; seed++) {
      const { prefixes, addresses } = randomNetwork(seeded(seed), ['a', 'b', 'c', 'd']);
      const map = {};
      for (const { family, text, pid } of prefixes) ((map[pid] ??= {})[family] ??= []).push(text);
      const reader = new Reader(FORMATS.mmdb.write(tableOf(map)));
      const blocks = prefixes.toSorted((one, other) => other.length - one.length);
      for (const block of blocks) {
        block.list = new BlockList();
        block.list.addSubnet(block.text.split('/')[0], block.length, block.family);
      }
      for (const { family, text } of addresses) {
        const longest = blocks.find(block => block.family === family && block.list.check(text, family));
        assert.equal(reader.get(text).pid, longest?.pid ?? 'none', `seed ${seed}, ${text}`);
      }
    }
  });
});
