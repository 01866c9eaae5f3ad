import assert from 'node:assert/strict';
import { ALGORITHMS } from '../../dist/algorithms/registry.js';
import { silentLog } from '../../dist/support/log.js';
import { startYang } from '../../dist/yang/engine.js';

/** The kind of resource that each parameter container of ietf-alto configures. */
const KIND_OF = {
  'alto-networkmap-params': 'network-map',
  'alto-costmap-params': 'cost-map',
  'alto-endpointcost-params': 'endpoint-cost',
  'alto-endpointprop-params': 'endpoint-prop',
  'alto-propmap-params': 'property-map',
  'alto-cdni-params': 'cdni',
  'alto-update-params': 'update',
};

describe('the registry of algorithms', () => {
  let yang;
  before(async () => (yang = await startYang({ yangDirs: [], log: silentLog, mayDownload: true })));
  after(() => yang.close());

  it('has exactly one algorithm for each case of altod-algorithm, and no other', () => {
    const server = yang.schema.root.children.get('ietf-alto:alto').children.get('alto-server');
    const cases = [...server.children.get('resource').children.values()].flatMap(container =>
      [...container.children.values()]
        .filter(node => node.module === 'altod-algorithm' && node.cases.some(({ choice }) => choice === 'algorithm'))
        .map(node => `${KIND_OF[container.name]} ${node.name}`),
    );
    const registered = ALGORITHMS.flatMap(({ name, resourceKinds }) => resourceKinds.map(kind => `${kind} ${name}`));
    assert.deepEqual(registered.sort(), cases.sort());
  });

  it('can run every algorithm except the update services', () => {
    const withoutRun = ALGORITHMS.filter(algorithm => !algorithm.run);
    assert.deepEqual(new Set(withoutRun.flatMap(algorithm => algorithm.resourceKinds)), new Set(['update']));
  });
});
