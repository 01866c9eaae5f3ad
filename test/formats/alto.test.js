import assert from 'node:assert/strict';
import { SKIP, costsOf, fuzz, read, refused, rowsOf } from './read.js';

describe('alto documents', () => {
  const type = (metric, mode = 'numerical') => ({ 'cost-mode': mode, 'cost-metric': metric });

  it('reads a network map, with its empty PIDs', async () => {
    const map = { 'network-map': { a: { ipv4: ['192.0.2.1/24'], ipv6: ['2001:DB8::/32'], mac: ['x'] }, b: {} } };
    const reading = await read('map', map);
    assert.deepEqual(rowsOf(reading), [
      ['192.0.2.0/24', { pid: 'a' }],
      ['2001:db8::/32', { pid: 'a' }],
    ]);
    assert.deepEqual(reading.dataset.emptyPids, ['b']);
    await fuzz('map.json', map, 500);
  });

  it('gives the path of a bad prefix, or skips that prefix alone', async () => {
    const map = { 'network-map': { a: { ipv4: ['192.0.2.0/24', '2001:db8::/32', 7] } } };
    await refused('m.json', map, 'm.json at /network-map/a/ipv4/1: "2001:db8::/32" is not an ipv4 prefix');
    const reading = await read('m.json', map, SKIP);
    assert.deepEqual([rowsOf(reading).length, reading.skipped.count], [1, 2]);
  });

  it('rejects a PID that is given twice, and accepts a brace in a name', async () => {
    const map = '{"network-map": {"a": {"ipv4": ["192.0.2.0/24"]},\n"a": {"ipv4": ["10.0.0.0/8"]}}}';
    await refused('m.json', map, 'm.json line 2: the member "a" is given twice');
    assert.deepEqual(rowsOf(await read('m.json', map, SKIP)), [['10.0.0.0/8', { pid: 'a' }]]);
    assert.equal(rowsOf(await read('m.json', map.replace('"a"', '"{a}"'))).length, 2);
    const costs = `{"meta": {"cost-type": {"cost-metric": "tput"}}, "cost-map": {"a": {"b": 1}, "a": {"c": 1}}}`;
    await refused('c.json', costs, /"a" is given twice/);
  });

  it('reads a cost map, and distinguishes ranks from values', async () => {
    const reading = await read('c', {
      meta: { 'cost-type': type('hopcount', 'ordinal') },
      'cost-map': { a: { b: 2, c: '3' } },
    });
    assert.deepEqual(costsOf(reading), [
      ['a', 'b', 2],
      ['a', 'c', 3],
    ]);
    assert.deepEqual([[...reading.dataset.metrics.keys()], reading.dataset.ordinal], [['hopcount'], true]);
    await refused('c', { 'cost-map': {} }, /needs a "cost-type"/);
    await refused(
      'c',
      { meta: { 'cost-type': type('tput') }, 'cost-map': { a: { b: [1] } } },
      /at \/cost-map\/a\/b: .*not a number/,
    );
  });

  it('reads several cost types with calendars', async () => {
    const meta = { 'multi-cost-types': [type('tput'), type('hopcount')], 'calendar-response-attributes': [] };
    const map = { meta, 'cost-map': { a: { b: [[10, 20], 3], c: [[null, 5], null] } } };
    const reading = await read('c', map);
    assert.deepEqual(costsOf(reading), [
      ['a', 'b', 10, 3],
      ['a', 'b', 20, 3],
      ['a', 'c', NaN, NaN],
      ['a', 'c', 5, NaN],
    ]);
    assert.deepEqual([...reading.dataset.interval], [0, 1, 0, 1]);
    await fuzz('c.json', map, 500);
  });

  it('keeps the JSON types of properties, and null', async () => {
    const map = { 'ipv4:192.0.2.0/24': { '.a': null, constructor: [1] }, 'net.pid:p': { '.a': 1 } };
    assert.deepEqual(rowsOf(await read('p', { 'property-map': map })), Object.entries(map));
  });

  it('never makes an advertisement global by skipping its prefixes', async () => {
    const offer = values => ({
      'capability-type': 'FCI.DeliveryProtocol',
      'capability-value': {},
      footprints: [{ 'footprint-type': 'ipv4cidr', 'footprint-value': values }],
    });
    const document = {
      'cdni-advertisement': { 'capabilities-with-footprints': [offer(['192.0.2.1/24']), offer(['x']), {}] },
    };
    await refused('a.json', document, /footprints\/1\/footprints\/0: "x" is not a prefix/);
    assert.deepEqual((await read('a.json', document, SKIP)).dataset.objects, [offer(['192.0.2.0/24']), offer([])]);
  });

  it('says which member is missing', () => refused('m.json', { a: {} }, /"network-map"/));
});
