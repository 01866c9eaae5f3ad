import assert from 'node:assert/strict';
import { documentMeta } from '../../dist/encoding/documents.js';
import { numberLength, writeNumber } from '../../dist/encoding/numbers.js';
import { seeded } from '../support/random.js';
import { MISSING, TYPE, VALUE, costData, costResource, networkMap, offer, serve, wireType } from './snapshots.js';

describe('network maps', () => {
  const net = networkMap('net', {
    ['__proto__']: ['198.51.100.0/24'],
    default: ['0.0.0.0/0', '::/0'],
    east: ['192.0.2.0/25', '2001:DB8:0::/48', '203.0.113.0/24'],
    vacant: [],
  });
  const service = serve([net, { ...net, id: 'filter', filtered: true, dependencies: ['net'] }]);
  const filtered = input => service.post('filter', input)['network-map'];

  it('lists every PID with its prefixes, under the tag of its content', () => {
    assert.deepEqual(service.get('net'), {
      meta: { vtag: { 'resource-id': 'net', tag: net.data.tag } },
      'network-map': {
        ['__proto__']: { ipv4: ['198.51.100.0/24'] },
        default: { ipv4: ['0.0.0.0/0'], ipv6: ['::/0'] },
        east: { ipv4: ['192.0.2.0/25', '203.0.113.0/24'], ipv6: ['2001:db8::/48'] },
        vacant: {},
      },
    });
  });

  it('gives the full map, tag included, for an empty filter', () => {
    assert.deepEqual(service.post('filter', { pids: [], 'address-types': [] }), service.get('net'));
  });

  it('ignores names that repeat or that are unknown', () => {
    assert.deepEqual(filtered({ pids: ['east', 'toString', 'east'], 'address-types': ['ipv6', 'mac'] }), {
      east: { ipv6: ['2001:db8::/48'] },
    });
    assert.deepEqual(filtered({ pids: ['north'] }), {});
    assert.deepEqual(filtered({ pids: ['east'], 'address-types': ['mac'] }), { east: {} });
  });

  it('names what is wrong with a filter', () => {
    assert.deepEqual(service.errorOf('filter', []), ['E_SYNTAX']);
    assert.deepEqual(service.errorOf('filter', {}), [MISSING, 'pids']);
    assert.deepEqual(service.errorOf('filter', { pids: null }), [TYPE, 'pids']);
    assert.deepEqual(service.errorOf('filter', { pids: [{ a: 1 }] }), [VALUE, 'pids', '{"a":1}']);
    assert.deepEqual(service.errorOf('filter', { pids: ['east'] }, { maxAnswerItems: 2 }), [VALUE, 'pids']);
  });

  it('sends one huge PID in pieces', () => {
    const prefixes = Array.from({ length: 10_000 }, (_, at) => `10.${at >> 8}.${at & 255}.0/24`);
    const big = serve([{ ...networkMap('big', { all: prefixes }), filtered: true }]);
    const pieces = [...big.answer('big', { pids: [] }).body()];
    assert.ok(pieces.every(piece => piece.length < 40_000));
    assert.deepEqual(JSON.parse(pieces.join(''))['network-map'], { all: { ipv4: prefixes } });
  });
});

describe('full cost maps', () => {
  const random = seeded(7285);
  const anyNumber = () =>
    random.pick([
      () => random.below(10 ** random.below(17)),
      () => random.below(10 ** random.below(17)) / 10 ** random.below(9),
      () => (random.fraction() - 0.5) * 10 ** (random.below(60) - 30),
      () => 10 ** random.below(12) - random.pick([0, 1, 1e-6]),
      () => random.pick([0, 2 ** 31 - 1, 2 ** 31, 1e-6, 1e-7, 0.1 + 0.2, 1e21]),
    ])();
  const withCosts = (net, cost, previous) =>
    serve(
      [net, costResource('costs', 'cost-map', offer(['tput']), costData(net, { tput: cost }), { filtered: false })],
      { previous },
    );

  it('writes each number as JSON.stringify does', () => {
    const bytes = Buffer.alloc(40);
    for (const value of [-0, ...random.list(50_000, anyNumber)]) {
      const text = bytes.toString('latin1', 0, writeNumber(bytes, 0, value));
      assert.deepEqual([text, numberLength(value)], [JSON.stringify(value), text.length]);
    }
  });

  it('has the same bytes when a few costs of its rows are edited as when it is written anew', () => {
    const names = random.list(25, at => 'p'.repeat(1 + (at % 5)) + at);
    const net = networkMap('net', Object.fromEntries(names.map(name => [name, []])));
    const pairs = names.flatMap(src => names.map(dst => `${src} ${dst}`));
    const anyCost = () => (random.chance(0.1) ? undefined : anyNumber());
    const table = new Map(pairs.map(pair => [pair, anyCost()]));
    const cost = (src, dst) => table.get(`${src} ${dst}`);
    let service;
    for (let version = 0; version < 100; version++) {
      for (let edits = random.below(120); edits > 0; edits--) table.set(random.pick(pairs), anyCost());
      service = withCosts(net, cost, service);
      assert.equal(service.text('costs'), withCosts(net, cost).text('costs'));
    }
  });

  it('holds exactly its costs, whatever the version before it held', () => {
    const table = new Map();
    let names = [];
    let service;
    for (let version = 0; version < 300; version++) {
      if (version % 10 === 0) {
        names = [...new Set(random.list(random.below(7), () => 'p'.repeat(1 + random.below(9))))].sort();
      }
      for (const src of names.filter(() => random.chance(0.3))) {
        const density = random.pick([0, 0.5, 1]);
        for (const dst of names) table.set(`${src} ${dst}`, random.chance(density) ? anyNumber() : undefined);
      }
      const net = networkMap('net', Object.fromEntries(['default', ...names].map(name => [name, []])));
      const cost = (src, dst) => table.get(`${src} ${dst}`);
      service = withCosts(net, cost, service);
      const rows = names
        .filter(src => names.some(dst => cost(src, dst) !== undefined))
        .map(src => [src, Object.fromEntries(names.map(dst => [dst, cost(src, dst)]))]);
      const meta = documentMeta(service.snapshot, service.snapshot.resources.get('costs'));
      assert.equal(service.text('costs'), JSON.stringify({ meta, 'cost-map': Object.fromEntries(rows) }));
    }
  });

  it('has a tag that changes with its costs and with its network map, and with nothing else', () => {
    const version = (prefix, cost) => withCosts(networkMap('net', { a: [prefix] }), () => cost);
    const versions = [version('::/0', 1), version('::/0', 1), version('::/0', 2), version('0.0.0.0/0', 1)];
    const tags = versions.map(service => service.get('costs').meta.vtag.tag);
    assert.deepEqual([tags[0], new Set(tags).size], [tags[1], 3]);
    assert.equal(versions[0].snapshot.resources.get('costs').document.etag, `"${tags[0]}"`);
    assert.deepEqual(versions[0].get('costs').meta, {
      vtag: { 'resource-id': 'costs', tag: tags[0] },
      'dependent-vtags': [versions[0].get('net').meta.vtag],
      'cost-type': wireType('tput'),
    });
  });
});
