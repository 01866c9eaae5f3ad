import assert from 'node:assert/strict';
import { merge } from '../listener/support.js';
import { testScope } from '../support/cleanup.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { ADMIN_PASSWORD, runAltod, startDaemon } from '../support/daemon.js';

const OFFERS = {
  'cdni-advertisement': { 'capabilities-with-footprints': [{ 'capability-type': 'x', 'capability-value': 1 }] },
};
const onNet = (id, type, algorithm, more) => resource(id, type, algorithm, { dependency: ['net'], ...more });
const INPUTS = { filter: { pids: [] }, search: { 'cdni-capabilities': [] } };

describe('the tag in the status', () => {
  const scope = testScope();

  it('is the one that clients see, also after a change of the network map alone', async () => {
    const cost = [{ src: 'east', dst: 'east', value: '1' }];
    const daemon = await startDaemon(scope, {
      server: {
        'cost-type': [costType('routing')],
        'data-source': [source('offers', 'inline', { format: 'alto', content: JSON.stringify(OFFERS) })],
        resource: [
          staticMap('net', { east: ['192.0.2.0/24'] }),
          onNet('filter', 'network-map', { 'from-dependency': {} }, { filtered: true }),
          onNet('costs', 'cost-map', { static: { cost } }, { 'cost-type-name': ['routing'] }),
          onNet('pids', 'property-map', { 'from-source': { mapping: [{ domain: 'ipv4', property: ['net.pid'] }] } }),
          onNet('offers', 'cdni', { 'from-source': { source: 'offers' } }),
          onNet('search', 'cdni', { 'from-source': { source: 'offers', filtered: true } }),
        ],
      },
    });
    await merge(daemon, { resource: [staticMap('net', { east: ['198.51.100.0/24'] })] });
    const { stdout } = await runAltod(['status', '--json', '--state-dir', daemon.stateDir], {
      env: { ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD },
    });
    const { resources } = JSON.parse(stdout);
    assert.equal(resources.length, 6);
    for (const { id, tag } of resources) assert.equal(tag, (await daemon.alto(id, INPUTS[id])).json.meta.vtag.tag, id);
  });
});
