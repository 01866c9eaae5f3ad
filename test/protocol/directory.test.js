import assert from 'node:assert/strict';
import { encodeDirectory } from '../../dist/alto/directory.js';
import { costData, costResource, networkMap, offer, propertyMap, routeTable, serve, wireType } from './snapshots.js';

describe('the directory', () => {
  const net = networkMap('net', { a: [], b: [] });
  const routes = routeTable(net, [{ from: 'a', to: 'b', id: 'sites.ane:gate' }]);
  const data = { ...costData(net, { tput: () => 1 }), routes };
  const calendar = { costTypeNames: ['tput'], intervalSeconds: 0.5, intervals: 4, repeated: 1 };
  const updates = (id, protocol) => ({ id, kind: 'update', protocol, dependencies: ['net', 'paths', 'costs'] });
  const { snapshot } = serve(
    [
      { ...net, roles: ['staff'] },
      propertyMap('sites', { '.ane': ['cpu'] }, {}, { filtered: false }),
      costResource('costs', 'cost-map', offer(['tput'], { constraints: true, maxCostTypes: 2, calendar }), data),
      costResource('paths', 'endpoint-cost', offer(['ane-path', 'tput'], { testableNames: ['tput'] }), data),
      { id: '__proto__', kind: 'ird', delegation: 'https://other.example.net/directory' },
      updates('stream', 'stream'),
      updates('tips', 'tips'),
    ],
    {
      catalog: {
        costTypes: [
          { name: 'tput', mode: 'numerical', metric: 'tput', description: 'Rate', context: { source: 'nominal' } },
        ],
        defaultNetworkMap: 'net',
        meta: { 'priv:site': 'Oslo' },
      },
    },
  );
  const seenBy = mayRead => JSON.parse(encodeDirectory(snapshot, { uriOf: id => `/resources/${id}`, mayRead }));
  const { meta, resources } = seenBy(() => true);

  it('has the cost types, the default map and the configured meta', () => {
    assert.deepEqual(meta, {
      'cost-types': {
        tput: { ...wireType('tput'), description: 'Rate', 'cost-context': { 'cost-source': 'nominal' } },
      },
      'default-alto-network-map': 'net',
      'priv:site': 'Oslo',
    });
  });

  it('announces each extension of a cost resource', () => {
    assert.deepEqual(resources.costs, {
      uri: '/resources/costs',
      'media-type': 'application/alto-costmap+json',
      accepts: 'application/alto-costmapfilter+json',
      uses: ['net'],
      capabilities: {
        'cost-type-names': ['tput'],
        'cost-constraints': true,
        'max-cost-types': 2,
        'calendar-attributes': [{ 'cost-type-names': ['tput'], 'time-interval-size': 0.5, 'number-of-intervals': 4 }],
      },
    });
    assert.deepEqual(resources.paths, {
      uri: '/resources/paths',
      'media-type': 'multipart/related;type="application/alto-endpointcost+json"',
      accepts: 'application/alto-endpointcostparams+json',
      uses: ['sites'],
      capabilities: {
        'cost-type-names': ['ane-path', 'tput'],
        'testable-cost-type-names': ['tput'],
        'ane-property-names': ['max-reservable-bandwidth', 'persistent-entity-id'],
      },
    });
  });

  it('points a delegation elsewhere', () => {
    const entry = { uri: 'https://other.example.net/directory', 'media-type': 'application/alto-directory+json' };
    assert.deepEqual(Object.getOwnPropertyDescriptor(resources, '__proto__').value, entry);
  });

  it('offers a multipart resource on a stream, but not through TIPS', () => {
    assert.deepEqual(
      [resources.stream.uses, resources.tips.uses],
      [
        ['net', 'paths', 'costs'],
        ['net', 'costs'],
      ],
    );
    assert.equal(resources.stream.capabilities['support-stream-control'], true);
  });

  it('lists and offers updates of only what the client may read, but keeps the network map that a cost map uses', () => {
    const limited = seenBy(spec => spec.roles.length === 0);
    assert.equal(limited.resources.net, undefined);
    assert.equal(limited.meta['default-alto-network-map'], undefined);
    assert.deepEqual([limited.resources.costs.uses, limited.resources.tips.uses], [['net'], ['costs']]);
    assert.deepEqual(limited.resources.tips.capabilities, {
      'incremental-change-media-types': { costs: 'application/merge-patch+json,application/json-patch+json' },
    });
  });
});
