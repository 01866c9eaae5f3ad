import assert from 'node:assert/strict';
import { merge } from '../listener/support.js';
import { testScope } from '../support/cleanup.js';
import { ALTO_SERVER } from '../support/daemon.js';
import { until } from '../support/waiting.js';
import { MERGE_PATCH, openView, subscribe, substreams } from './clients.js';
import { PIDS, costIn, updateService } from './service.js';

const COST_MAP = 'application/alto-costmap+json';
const choosing = (id, protocol, patches) => ({
  'resource-id': id,
  'alto-update-params': { [`altod-algorithm:${protocol}`]: { patches } },
});

describe('the choice of patches', () => {
  const scope = testScope();
  let daemon;
  const { changeCost } = updateService(started => (daemon = started));

  it('holds at once for an open stream, and for the past versions of an open view', async () => {
    const client = await subscribe(scope, daemon, substreams('costs'));
    const view = await openView(daemon, { 'resource-id': 'costs' });
    const firstSteps = () => Promise.all(PIDS.map(() => view.edge(1, 2)));
    await changeCost();
    await until(() => assert.equal(costIn(client.copies.costs), 1));
    // Each thread serves the edge, and may keep it.
    for (const { headers } of await firstSteps()) assert.equal(headers['content-type'], MERGE_PATCH);

    const none = [{ resource: 'costs', format: 'none' }];
    await merge(daemon, { resource: [choosing('updates', 'stream', none), choosing('tips', 'tips', none)] });
    await changeCost();
    await until(() => assert.equal(costIn(client.copies.costs), 2));
    assert.deepEqual(client.typesOf('costs'), [COST_MAP, MERGE_PATCH, COST_MAP]);
    for (const { headers, json } of await firstSteps())
      assert.deepEqual([headers['content-type'], Object.keys(json['cost-map']).length], [COST_MAP, PIDS.length]);
    const { uses, capabilities } = await daemon.entry('tips');
    assert.deepEqual([uses.includes('costs'), capabilities['incremental-change-media-types'].costs], [true, undefined]);
  });

  it('is refused for a resource that the service does not cover', async () => {
    const resource = [choosing('tips', 'tips', [{ resource: 'cost', format: 'none' }])];
    const { status, text } = await daemon.restconf('PATCH', ALTO_SERVER, { 'ietf-alto:alto-server': { resource } });
    assert.deepEqual([status, /patches names .*cost.*not in dependency/.test(text)], [400, true]);
  });
});
