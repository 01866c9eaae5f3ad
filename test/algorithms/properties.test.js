import assert from 'node:assert/strict';
import { Skipped } from '../../dist/model/dataset.js';
import { seeded } from '../support/random.js';
import { csv, propertiesOf, read, run, shuffled, staticMap } from './support.js';

const net = staticMap({ New_York: ['192.0.2.0/24'], west: ['198.51.100.0/24'] });
const propertyMap = (mappings, tables, more) =>
  run('from-source', { kind: 'property-map', mappings: new Map(Object.entries(mappings)) }, tables, {
    dependencies: { net },
    ...more,
  });

function advertise(footprints, more) {
  const objects = footprints.map(([type, ...values]) => ({
    'capability-type': 'FCI.DeliveryProtocol',
    'capability-value': {},
    footprints: [{ 'footprint-type': type, 'footprint-value': values }],
  }));
  return run('from-source', { kind: 'cdni' }, [{ kind: 'advertisement', objects }], more);
}

describe('properties', () => {
  it('hold only the mapped pairs, under canonical identifiers', async () => {
    const skipped = new Skipped();
    const table = await csv(
      'entity,.a,.b',
      'ipv4:192.0.2.1/32,1,2',
      'ipv4:192.0.2.2,,2',
      'ipv6:2001:db8::/32,1,2',
      'net.pid:New York,3,4',
      'net.pid:gone,3,4',
      'net.ipv6:2001:DB8:0::1/128,5,6',
      'asn:AS64500,7,',
      '.priv:rack:r:1,8,',
    );
    const mappings = { ipv4: ['.a'], 'net.pid': ['.b'], 'net.ipv6': ['.a'], asn: ['.a'], '.priv:rack': ['.a'] };
    const data = propertyMap(mappings, [table], { skipped });
    assert.deepEqual(propertiesOf(data), {
      'ipv4:192.0.2.1': { '.a': '1' },
      'net.pid:New_York': { '.b': '4' },
      'net.ipv6:2001:db8::1': { '.a': '5' },
      'asn:as64500': { '.a': '7' },
      '.priv:rack:r:1': { '.a': '8' },
    });
    assert.deepEqual(
      [data.entityCount, skipped.examples],
      [5, ['table.csv line 6: the network map "net" has no PID "gone"']],
    );
  });

  it('come from any prefix table, and from ALTO documents with their JSON types', async () => {
    const table = await csv('prefix,City', '192.0.2.0/24,Oslo', '2001:db8::/32,Lima');
    const document = { 'property-map': { 'ipv4:192.0.2.0/24': { 'priv:city': null, 'priv:load': [1] } } };
    const spec = { kind: 'endpoint-prop', properties: ['net.pid', 'priv:city', 'priv:load'] };
    assert.deepEqual(
      propertiesOf(run('from-source', spec, [table, await read('map.json', JSON.stringify(document))])),
      { 'ipv4:192.0.2.0/24': { 'priv:city': null, 'priv:load': [1] }, 'ipv6:2001:db8::/32': { 'priv:city': 'Lima' } },
    );
  });

  it('refuse a column that a prefix table lacks, and report one that a property table lacks', async () => {
    const prefixes = await csv('prefix,city', '192.0.2.0/24,Oslo');
    assert.throws(() => propertyMap({ ipv4: ['.town'] }, [prefixes]), /is "\.town"; the columns there are "city"/);
    const skipped = new Skipped();
    propertyMap({ ipv4: ['.town'] }, [await csv('entity,.city', 'ipv4:192.0.2.1,Oslo')], { skipped });
    assert.match(skipped.examples.join(), /is "\.town"/);
  });

  it('refuse rows that contradict each other, and entities that their domain cannot have', async () => {
    const twice = await csv('entity,.a', 'ipv4:192.0.2.1,y', 'ipv4:192.0.2.1/32,x');
    assert.throws(
      () => propertyMap({ ipv4: ['.a'] }, [twice]),
      /line 3: "\.a" is "x", but "y" .* in table\.csv line 2/,
    );
    assert.deepEqual(propertiesOf(propertyMap({ ipv4: ['.a'] }, [twice], { skipInvalid: true })), {
      'ipv4:192.0.2.1': { '.a': 'x' },
    });
    for (const domain of ['.ane', 'asn', 'countrycode', 'net.ipv4']) {
      const table = await csv('entity,.a', `${domain}:no way,1`);
      assert.throws(() => propertyMap({ [domain]: ['.a'] }, [table]), /line 2: "no way" is no entity of the domain/);
    }
  });

  it('count the entities that come from dependencies, each once', async () => {
    const table = await csv('entity,.a', 'ipv4:192.0.2.0/24,1', 'ipv4:192.0.2.9,1');
    const cdn = advertise([
      ['ipv4cidr', '192.0.2.0/24', '203.0.113.0/24'],
      ['asn', 'as64500', 'AS64500'],
    ]);
    const mappings = { ipv4: ['.a', 'net.pid', 'cdn.cdni-capabilities'], asn: ['cdn.cdni-capabilities'] };
    assert.equal(propertyMap(mappings, [table], { dependencies: { net, cdn } }).entityCount, 6);
  });

  it('read no source when every property comes from a dependency, and say so', () => {
    const skipped = new Skipped();
    const { entityCount } = propertyMap({ ipv4: ['net.pid'] }, [{ kind: 'advertisement', objects: [] }], { skipped });
    assert.equal(entityCount, 3);
    assert.match(skipped.examples.join(), /"source1" is not read/);
  });

  it('merge like a naive overlay, and have a tag that ignores the order of rows', async () => {
    const random = seeded(5);
    const entities = ['ipv4:192.0.2.0/24', 'ipv4:192.0.2.1', 'ipv6:2001:db8::/32', '.ane:x', '.ane:y'];
    const mappings = Object.fromEntries(['ipv4', 'ipv6', '.ane'].map(domain => [domain, ['.a', '.b']]));
    const build = async tables =>
      propertyMap(mappings, await Promise.all(tables.map(rows => csv('entity,.a,.b', ...rows))));
    for (let round = 0; round < 50; round++) {
      const row = entity => [entity, ...random.list(2, () => random.pick(['', 'x', 'y']))];
      const tables = random.list(1 + random.below(3), () => entities.filter(() => random.chance(0.7)).map(row));
      const expected = {};
      for (const [entity, a, b] of tables.flat()) {
        if (a || b) expected[entity] = { ...expected[entity], ...(a && { '.a': a }), ...(b && { '.b': b }) };
      }
      const data = await build(tables);
      assert.deepEqual(propertiesOf(data), expected);
      assert.equal((await build(tables.map(rows => shuffled(rows, random)))).tag, data.tag);
    }
  });
});

describe('CDNI advertisements', () => {
  it('keep the PIDs that their network map has, under its names', () => {
    const skipped = new Skipped();
    const { objects } = advertise(
      [
        ['altopid', 'New York', 'gone'],
        ['altopid', 7],
      ],
      { dependencies: { net }, skipped },
    );
    assert.deepEqual(
      objects.map(({ footprints }) => footprints[0]['footprint-value']),
      [['New_York']],
    );
    assert.equal(skipped.count, 2);
  });

  it('leave out an empty footprint, and its object where that would widen the offer', () => {
    const footprint = (type, ...values) => ({ 'footprint-type': type, 'footprint-value': values });
    const addresses = footprint('ipv4cidr', '192.0.2.0/24');
    const given = [[addresses, footprint('ipv6cidr')], [addresses, footprint('countrycode')], []];
    const dataset = { kind: 'advertisement', objects: given.map(footprints => ({ footprints })) };
    const { objects } = run('from-source', { kind: 'cdni' }, [dataset]);
    assert.deepEqual(objects, [{ footprints: [addresses] }, { footprints: [] }]);
  });

  it('check the PIDs within a union too', () => {
    const pids = (...names) => ({ 'footprint-type': 'altopid', 'footprint-value': names });
    const given = [
      ['footprintunion', pids('New York', 'gone'), pids('gone')],
      ['footprintunion', pids('gone')],
    ];
    const { objects } = advertise(given, { dependencies: { net } });
    assert.deepEqual(
      objects.map(({ footprints }) => footprints[0]['footprint-value']),
      [[pids('New_York')]],
    );
    assert.throws(() => advertise(given), /object 1: altopid footprints need their network map/);
  });

  it('need a network map for PID footprints', () => {
    assert.throws(() => advertise([['altopid', 'west']]), /object 1: altopid footprints need their network map/);
  });
});
