import assert from 'node:assert/strict';
import { MISSING, VALUE, cdni, networkMap, propertyMap, serve } from './snapshots.js';

const capability = (type, value) => ({ 'capability-type': type, 'capability-value': value });
const delivery = (...protocols) => capability('FCI.DeliveryProtocol', { 'delivery-protocols': protocols });
const logging = (type, fields) => capability('FCI.Logging', { 'record-type': type, fields });
const within = (offered, footprints) => ({
  ...offered,
  footprints: Object.entries(footprints).map(([type, values]) => ({
    'footprint-type': type,
    'footprint-value': values,
  })),
});

describe('CDNI advertisements', () => {
  const plain = delivery('http/1.1');
  const secure = delivery('https/1.1', 'http/1.1');
  const logs = logging('cdni_http_request_v1', ['s-ccid']);
  const custom = capability('priv:cache', { tiers: [{ name: 'edge', size: 1 }] });
  const objects = [
    within(plain, { ipv4cidr: ['192.0.2.0/24'], countrycode: ['no'] }),
    within(secure, { ipv4cidr: ['192.0.2.0/26'], asn: ['as64500'], altopid: ['east'] }),
    logs,
    within(custom, { ipv6cidr: ['2001:db8::/32'] }),
  ];
  const NAME = 'offers.cdni-capabilities';
  const mappings = Object.fromEntries(
    ['ipv4', 'ipv6', 'asn', 'countrycode', 'net.pid'].map(domain => [domain, [NAME]]),
  );
  const withMap = prefix =>
    serve([
      networkMap('net', { east: [prefix] }),
      cdni('offers', objects, { dependencies: ['net'] }),
      cdni('filter', objects, { dependencies: ['net'], filtered: true }),
      propertyMap('footprints', mappings, {}, { dependencies: ['offers', 'net'] }),
    ]);
  const service = withMap('0.0.0.0/0');
  const filter = (...wanted) => service.post('filter', { 'cdni-capabilities': wanted });
  const matching = (...wanted) => filter(...wanted)['cdni-advertisement']['capabilities-with-footprints'];

  it('gives the full advertisement under its own tag for an empty filter', () => {
    assert.deepEqual([filter(), matching()], [service.get('offers'), objects]);
  });

  it('changes its tag with the network map of its footprints', () => {
    assert.notEqual(withMap('::/0').get('offers').meta.vtag.tag, service.get('offers').meta.vtag.tag);
  });

  it('matches supersets of the mandatory properties, and the whole value of an unknown type', () => {
    assert.deepEqual(matching(secure, secure), [objects[1]]);
    assert.deepEqual(matching(plain, logging('cdni_http_request_v1', ['other'])), objects.slice(0, 3));
    assert.deepEqual(matching(capability('priv:cache', { tiers: [{ name: 'edge' }] })), [objects[3]]);
    assert.deepEqual(matching(capability('priv:cache', { tiers: [{ name: 'core' }] }), logging('other', [])), []);
  });

  it('refuses a capability that does not fit its type, and quotes it', () => {
    assert.deepEqual(service.errorOf('filter', {}), [MISSING, 'cdni-capabilities']);
    for (const bad of [
      delivery(1),
      logging(7, []),
      capability('FCI.Metadata', []),
      capability(null, {}),
      capability('x', null),
    ]) {
      const expected = [VALUE, 'cdni-capabilities', JSON.stringify(bad)];
      assert.deepEqual(service.errorOf('filter', { 'cdni-capabilities': [bad] }), expected);
    }
    assert.deepEqual(service.errorOf('filter', { 'cdni-capabilities': Array(400).fill(plain) }), [
      VALUE,
      'cdni-capabilities',
    ]);
  });

  it('gives a global capability to every PID of a full map, and to no name that is not a PID', () => {
    const pids = { 'net.pid': [NAME] };
    const dependencies = ['offers', 'net'];
    const { get, post } = serve([
      networkMap('net', { east: ['192.0.2.0/24'], west: ['0.0.0.0/0'] }),
      cdni('offers', objects, { dependencies: ['net'] }),
      propertyMap('full', pids, {}, { dependencies, filtered: false }),
      propertyMap('some', pids, {}, { dependencies }),
    ]);
    const expected = { 'net.pid:east': { [NAME]: [secure, logs] }, 'net.pid:west': { [NAME]: [logs] } };
    const ask = entities => post('some', { entities, properties: [NAME] })['property-map'];
    assert.deepEqual([get('full')['property-map'], ask([]), ask(['net.pid:north'])], [expected, expected, {}]);
  });

  it('gives a capability to the members of a union', () => {
    const members = [
      { 'footprint-type': 'ipv4cidr', 'footprint-value': ['192.0.2.0/24'] },
      { 'footprint-type': 'asn', 'footprint-value': ['as64500'] },
    ];
    const footprints = [{ 'footprint-type': 'footprintunion', 'footprint-value': members }];
    const { get } = serve([
      cdni('offers', [{ ...secure, footprints }]),
      propertyMap('full', { ipv4: [NAME], asn: [NAME] }, {}, { dependencies: ['offers'], filtered: false }),
    ]);
    assert.deepEqual(get('full')['property-map'], {
      'ipv4:192.0.2.0/24': { [NAME]: [secure] },
      'asn:as64500': { [NAME]: [secure] },
    });
  });

  it('gives a footprint the capabilities offered for it, for enclosing blocks and globally', () => {
    const expected = {
      'ipv4:192.0.2.1': [plain, secure, logs],
      'ipv4:192.0.2.99': [plain, logs],
      'ipv4:203.0.113.1': [logs],
      'ipv6:2001:db8::1': [logs, custom],
      'asn:as64500': [secure, logs],
      'asn:as64501': [logs],
      'countrycode:no': [plain, logs],
      'net.pid:east': [secure, logs],
    };
    const answer = service.post('footprints', { entities: Object.keys(expected), properties: [NAME] });
    const found = Object.entries(answer['property-map']).map(([entity, values]) => [entity, values[NAME]]);
    assert.deepEqual(Object.fromEntries(found), expected);
    assert.deepEqual(
      answer.meta['dependent-vtags'],
      ['offers', 'net'].map(id => service.get(id).meta.vtag),
    );
  });
});
