import assert from 'node:assert/strict';
import { lookUpAddresses } from '../../dist/analysis/lookup.js';
import {
  cdni,
  costData,
  costResource,
  networkMap,
  offer,
  propertyMap,
  serve,
  wireType,
} from '../protocol/snapshots.js';

describe('the look-up of addresses', () => {
  const net = networkMap('net', { east: ['192.0.2.0/25'], west: ['192.0.2.128/25'] });
  const calendar = { costTypeNames: ['routingcost'], intervalSeconds: 60, intervals: 3, repeated: 1 };
  const costs = costData(net, { routingcost: (src, _dst, interval) => (src === 'east' ? 10 : 20) + interval }, 3);
  const delivery = { 'capability-type': 'FCI.DeliveryProtocol', 'capability-value': { 'delivery-protocols': ['h2'] } };
  const footprints = [{ 'footprint-type': 'ipv4cidr', 'footprint-value': ['192.0.2.0/26'] }];
  const CAPABILITIES = 'offers.cdni-capabilities';
  const service = serve([
    net,
    costResource('costs', 'endpoint-cost', offer(['routingcost'], { calendar }), costs),
    cdni('offers', [{ ...delivery, footprints }]),
    propertyMap('reach', { ipv4: [CAPABILITIES] }, {}, { dependencies: ['offers'] }),
    propertyMap(
      'facts',
      { ipv4: ['.tier'], 'net.pid': ['.tier'] },
      { 'net.pid:east': { '.tier': 'of the PID' }, 'ipv4:192.0.2.64/26': { '.tier': 'of the block' } },
      { dependencies: ['net'] },
    ),
  ]);
  const lookUp = (input, { now = 0, isVisible = () => true } = {}) =>
    lookUpAddresses(service.snapshot, isVisible, input, now);
  const valuesIn = (id, address) =>
    lookUp({ address })
      .endpoint[0].property.filter(({ resource }) => resource === id)
      .map(({ value }) => JSON.parse(value));

  it('gives the costs that a client gets in the same calendar interval', () => {
    const address = 'ipv4:192.0.2.1';
    const peer = 'ipv4:192.0.2.200';
    const request = {
      'cost-type': wireType('routingcost'),
      endpoints: { srcs: [address, peer], dsts: [address, peer] },
    };
    for (const now of [0, 60_000, 150_000]) {
      const served = service.post('costs', request, { now })['endpoint-cost-map'];
      const [{ forward, reverse }] = lookUp({ address, peer }, { now }).cost;
      assert.deepEqual([forward, reverse].map(Number), [served[address][peer], served[peer][address]]);
    }
  });

  it('gives the CDNI capabilities that a client gets', () => {
    const entity = 'ipv4:192.0.2.1';
    const served = service.post('reach', { entities: [entity], properties: [CAPABILITIES] })['property-map'];
    assert.deepEqual(served[entity][CAPABILITIES], [delivery]);
    assert.deepEqual(valuesIn('reach', entity), [[delivery]]);
  });

  it('prefers the property of an address to that of its PID', () => {
    assert.deepEqual(valuesIn('facts', '192.0.2.1'), ['of the PID']);
    assert.deepEqual(valuesIn('facts', '192.0.2.65'), ['of the block']);
    assert.deepEqual(valuesIn('facts', '192.0.2.200'), []);
  });

  it('leaves out the resources that are not visible', () => {
    const { endpoint, cost } = lookUp({ address: '192.0.2.1', peer: '192.0.2.200' }, { isVisible: id => id === 'net' });
    assert.deepEqual(endpoint[0].pid, [{ resource: 'net', name: 'east', prefix: '192.0.2.0/25' }]);
    assert.deepEqual([endpoint[0].property, cost], [[], []]);
  });
});
