import assert from 'node:assert/strict';
import { seeded } from '../support/random.js';
import { MISSING, VALUE, networkMap, propertyData, propertyMap, serve } from './snapshots.js';

const net = networkMap('net', { default: ['0.0.0.0/0'], low: ['192.0.2.0/25'], high: ['192.0.2.128/25'] });
const TABLE = {
  'ipv4:192.0.2.0/24': { '.isp': 'Example', '.asn': 64500 },
  'ipv4:192.0.2.64/26': { '.asn': null },
  'ipv4:192.0.2.200': { '.asn': 64501 },
  'ipv6:2001:db8::/32': { '.isp': 'Six' },
  'net.ipv4:192.0.2.0/25': { '.isp': 'Scoped' },
  'net.pid:low': { '.region': 'west' },
  '.ane:__proto__': { cpu: [1, 2] },
};

describe('endpoint properties', () => {
  const properties = ['net.pid', '.isp', '.asn'];
  const service = serve([
    net,
    { id: 'props', kind: 'endpoint-prop', properties, dependencies: ['net'], data: propertyData(TABLE) },
  ]);

  it('inherits each property on its own, and lists an endpoint that has none', () => {
    assert.deepEqual(
      service.post('props', { properties, endpoints: ['ipv4:192.0.2.65', 'ipv4:192.0.2.200', 'ipv6:::1'] }),
      {
        meta: { 'dependent-vtags': [service.get('net').meta.vtag] },
        'endpoint-properties': {
          'ipv4:192.0.2.65': { 'net.pid': 'low', '.isp': 'Example' },
          'ipv4:192.0.2.200': { 'net.pid': 'high', '.isp': 'Example', '.asn': 64501 },
          'ipv6:::1': {},
        },
      },
    );
  });

  it('names only the network maps that were asked', () => {
    assert.deepEqual(service.post('props', { properties: ['.isp'], endpoints: ['ipv6:::1'] }).meta, {
      'dependent-vtags': [],
    });
  });

  it('refuses empty lists and properties that it lacks', () => {
    assert.deepEqual(service.errorOf('props', { properties, endpoints: [] }), [VALUE, 'endpoints', '[]']);
    assert.deepEqual(service.errorOf('props', { properties: ['cpu'] }), [VALUE, 'properties', 'cpu']);
  });
});

describe('property maps', () => {
  const mappings = {
    ipv4: ['.isp', '.asn', 'net.pid'],
    ipv6: ['.isp'],
    'net.ipv4': ['.isp'],
    'net.pid': ['.region'],
    '.ane': ['cpu'],
    asn: ['.isp'],
    'priv:rack': ['.isp'],
  };
  const lookup = propertyMap('lookup', mappings, TABLE, { dependencies: ['net'] });
  const service = serve([net, lookup, { ...lookup, id: 'full', filtered: false }]);
  const ask = (entities, properties) =>
    service.post('lookup', { entities, ...(properties && { properties }) })['property-map'];

  it('lists what each entity defines, in full and for an empty filter', () => {
    const pids = { 'ipv4:0.0.0.0/0': 'default', 'ipv4:192.0.2.0/25': 'low', 'ipv4:192.0.2.128/25': 'high' };
    const all = {
      ...TABLE,
      ...Object.fromEntries(Object.entries(pids).map(([block, pid]) => [block, { 'net.pid': pid }])),
    };
    assert.deepEqual([service.get('full')['property-map'], ask([], [])], [all, all]);
    assert.deepEqual(service.get('full').meta['dependent-vtags'], [service.get('net').meta.vtag]);
  });

  it('gives a block with its refinements, and drops one that they cover', () => {
    assert.deepEqual(ask(['ipv4:192.0.2.0/24'], ['.asn', 'net.pid']), {
      'ipv4:192.0.2.0/25': { '.asn': 64500, 'net.pid': 'low' },
      'ipv4:192.0.2.64/26': { '.asn': null, 'net.pid': 'low' },
      'ipv4:192.0.2.128/25': { '.asn': 64500, 'net.pid': 'high' },
      'ipv4:192.0.2.200': { '.asn': 64501, 'net.pid': 'high' },
    });
  });

  it('keeps domains apart, and omits a valid entity without values', () => {
    const entities = [
      'net.ipv4:192.0.2.1/32',
      'net.ipv4:192.0.2.129',
      'ipv6:2001:DB8::1',
      'net.pid:low',
      'net.pid:gone',
    ];
    assert.deepEqual(ask([...entities, 'asn:as64500', 'priv:rack:"7"'], []), {
      'net.ipv4:192.0.2.1': { '.isp': 'Scoped' },
      'ipv6:2001:db8::1': { '.isp': 'Six' },
      'net.pid:low': { '.region': 'west' },
    });
  });

  it('says only which entities have properties when none is asked for', () => {
    assert.deepEqual(ask(['ipv4:192.0.2.0/24', 'ipv6:::1', 'net.pid:low']), {
      'ipv4:192.0.2.0/24': {},
      'net.pid:low': {},
    });
  });

  it('refuses identifiers that do not fit a domain', () => {
    assert.deepEqual(service.errorOf('lookup', {}), [MISSING, 'entities']);
    for (const entity of [
      'ipv4',
      'ipv4:::1',
      'pid:low',
      'net.pid:a b',
      'asn:64500',
      'asn:as4294967296',
      'priv:rack:',
    ]) {
      assert.deepEqual(service.errorOf('lookup', { entities: [entity] }), [VALUE, 'entities', entity]);
    }
  });

  it('counts a block query against the limit by its result, not by the size of the table', () => {
    const rows = Array.from({ length: 5000 }, (_, at) => [
      `ipv4:10.0.${at >> 8}.${at & 255}`,
      at === 9 ? { rare: 1 } : { usual: 1 },
    ]);
    const large = serve([propertyMap('large', { ipv4: ['rare', 'usual'] }, Object.fromEntries(rows))]);
    const query = name => ['large', { entities: ['ipv4:0.0.0.0/0'], properties: [name] }, { maxAnswerItems: 2 }];
    assert.deepEqual(large.post(...query('rare'))['property-map'], { 'ipv4:10.0.0.9': { rare: 1 } });
    assert.deepEqual(large.errorOf(...query('usual')), [VALUE, 'entities']);
  });

  it('lets a client derive the right values for each requested address, and for no other', () => {
    const random = seeded(9240);
    const anyBlock = () => {
      const length = 27 + random.below(6);
      return `ipv4:192.0.2.${random.below(32) & (-1 << (32 - length))}/${length}`;
    };
    const lengthOf = entity => Number(entity.split('/')[1] ?? 32);
    const covers = (entity, host) => (parseInt(entity.split('.')[3]) ^ host) >> (32 - lengthOf(entity)) === 0;
    const derive = (map, host, name) =>
      Object.entries(map)
        .filter(([entity, values]) => covers(entity, host) && name in values)
        .sort(([a], [b]) => lengthOf(b) - lengthOf(a))[0]?.[1][name] ?? null;
    for (let round = 0; round < 400; round++) {
      const anyValues = () =>
        Object.fromEntries(random.list(2, () => [random.pick('pqr'), random.pick([1, 2, 3, null])]));
      const table = Object.fromEntries(random.list(random.below(14), () => [anyBlock(), anyValues()]));
      const entities = random.list(1 + random.below(4), anyBlock);
      const answer = serve([propertyMap('map', { ipv4: [...'pqr'] }, table)]).answer('map', {
        entities,
        properties: [...'pq'],
      });
      const map = answer.parts()[0].value['property-map'];
      assert.equal(answer.body().split('ipv4:').length - 1, Object.keys(map).length, 'an entity is listed twice');
      for (let host = 0; host < 32; host++) {
        for (const name of 'pqr') {
          const isAsked = name !== 'r' && entities.some(entity => covers(entity, host));
          assert.equal(derive(map, host, name), isAsked ? derive(table, host, name) : null, `round ${round}`);
        }
      }
    }
  });
});
