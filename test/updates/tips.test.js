import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { edit, merge, setLimits } from '../listener/support.js';
import { testScope } from '../support/cleanup.js';
import { costType } from '../support/config.js';
import { ALTO_SERVER } from '../support/daemon.js';
import { request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { MERGE_PATCH, openView, subscribe, substreams } from './clients.js';
import { ANN, PIDS, ROUTING, costIn, toP1, updateService } from './service.js';

describe('TIPS, from three threads', () => {
  const scope = testScope();
  let daemon;
  const { changeCost, open, openTips, waitingPoll } = updateService(started => (daemon = started));

  it('shares a view, answers its long polls in any thread, and counts the edges', async () => {
    const views = await Promise.all(PIDS.map(() => openView(daemon, { 'resource-id': 'costs' })));
    assert.equal(new Set(views.map(({ uri }) => uri)).size, 1);
    const polls = views.map(view => view.edge(1, 2));
    await changeCost();
    for (const { json } of await Promise.all(polls)) assert.deepEqual(json['cost-map'], { p0: { p1: 1 } });
    await until(async () => {
      const { json } = await daemon.restconf(
        'GET',
        `${ALTO_SERVER}/resource=tips/ietf-alto-stats:resource-level-stats/upd-stream-stats`,
      );
      const { 'num-upd-stream': open, 'num-upd-msg-total': total } = json['ietf-alto-stats:upd-stream-stats'];
      assert.deepEqual([open, total], ['1', String(2 * views.length)]);
    });
  });

  it('keeps 32 versions, and recommends the cheaper way', async () => {
    const view = await openView(daemon, { 'resource-id': 'costs' });
    const tags = [];
    for (let count = 0; count < 33; count++) {
      await changeCost();
      await view.catchUp();
      tags[view.seq] = view.copy.meta.vtag.tag;
    }
    assert.deepEqual(await view.graph(), {
      'start-seq': 3,
      'end-seq': 34,
      'start-edge-rec': { 'seq-i': 0, 'seq-j': 34 },
    });
    for (const [held, from, to] of [
      [2, 0, 34],
      [3, 0, 34],
      [32, 32, 33],
      [34, 34, 35],
    ]) {
      assert.deepEqual((await view.graph(tags[held]))['start-edge-rec'], { 'seq-i': from, 'seq-j': to });
    }
    for (const [from, to, status] of [
      [0, 3, 200],
      [3, 4, 200],
      [2, 3, 410],
      [0, 2, 410],
      [3, 5, 404],
      [0, 0, 404],
      [35, 36, 425],
    ]) {
      const answer = await view.edge(from, to);
      assert.equal(answer.status, status, `${from} to ${to}`);
      assert.equal(answer.headers['content-type'] === 'application/alto-error+json', status !== 200);
    }
  });

  it('checks each request for a shared view, and fails a long poll whose client loses its role', async () => {
    const view = await openView(daemon, { 'resource-id': 'secret' }, ANN);
    assert.equal((await request(`${view.uri}/ug/0/1`)).status, 401);
    assert.equal((await request(`${view.uri.replace('/secret/', '/net/')}/ug/0/1`)).status, 404);
    const poll = await waitingPoll(view);
    await edit(daemon, 'DELETE', '/role=reader/client=ann');
    assert.equal((await poll.answer).status, 403);
  });

  it('answers for a view in its own media type after the TIPS resource is deleted', async () => {
    const view = await openView(daemon, { 'resource-id': 'net' });
    await edit(daemon, 'DELETE', '/resource=updates');
    await edit(daemon, 'DELETE', '/resource=tips');
    const { status, headers } = await view.edge(0, 1);
    assert.deepEqual([status, headers['content-type']], [404, 'application/alto-error+json']);
  });

  it('answers 429 beyond its limits, and closes a view that nobody uses', async () => {
    await setLimits(daemon, { 'max-views': 1 });
    const view = await openView(daemon, { 'resource-id': 'costs' });
    assert.equal((await openTips({ 'resource-id': 'net' })).status, 429);
    const poll = await waitingPoll(view);
    await changeCost();
    assert.equal((await poll.answer).status, 200);
    await setLimits(daemon, { 'max-views': 1, 'view-timeout': 1 });
    await view.edge(0, 1);
    await until(async () => assert.equal((await openTips({ 'resource-id': 'net' })).status, 200));
    assert.equal((await view.edge(0, 1)).status, 404);
  });

  describe('a TIPS view on a stream (RFC 9569 §6.3.3)', () => {
    const viewOf = input => ({ 'resource-id': 'tips', input });
    const graphIn = copy => copy['tips-view-summary']['updates-graph-summary'];

    it('tells subscribers in every thread of each version', async () => {
      const add = {
        all: viewOf({ 'resource-id': 'costs' }),
        mine: viewOf(toP1),
        net: viewOf({ 'resource-id': 'net' }),
      };
      const clients = await Promise.all(PIDS.map(() => subscribe(scope, daemon, add)));
      for (const version of [2, 3]) {
        await changeCost();
        for (const [id, { input }] of Object.entries(add)) {
          const { json } = await openTips(input);
          assert.equal(graphIn(json)['end-seq'], id === 'net' ? 1 : version);
          await until(() => clients.forEach(client => assert.deepEqual(client.copies[id], json)));
        }
      }
      const [{ typesOf, copies }] = clients;
      assert.deepEqual(typesOf('all'), ['application/alto-tips+json', MERGE_PATCH, MERGE_PATCH]);
      assert.equal(typesOf('net').length, 1);
      assert.equal(costIn((await request(`${copies.all['tips-view-uri']}/ug/2/3`)).json), 2);
    });

    it('keeps the view open for as long as it is followed', async () => {
      await setLimits(daemon, { 'view-timeout': 2 });
      const client = await subscribe(scope, daemon, { view: viewOf({ 'resource-id': 'costs' }) });
      await sleep(2500);
      await changeCost();
      await until(() => assert.equal(graphIn(client.copies.view)['end-seq'], 2));
      await client.control({ remove: [] });
      await until(async () => assert.equal(await daemon.metric('alto_update_streams{resource="tips"}'), 0));
    });

    it('gives the errors of the TIPS resource, and 503 for its limits', async () => {
      for (const input of [undefined, { 'resource-id': 'updates' }, { ...toP1, input: { 'cost-type': ROUTING } }]) {
        const direct = await openTips(input ?? {});
        const streamed = await open({ view: viewOf(input) });
        assert.deepEqual([streamed.status, streamed.json], [400, direct.json]);
      }
      assert.equal((await open({ view: viewOf({ 'resource-id': 'secret' }) })).status, 401);
      assert.equal((await open({ view: viewOf({ 'resource-id': 'late' }) })).status, 503);
      await setLimits(daemon, { 'max-views': 1 });
      await openView(daemon, { 'resource-id': 'net' });
      assert.match((await open({ view: viewOf(toP1) })).text, /too many TIPS views/);
    });

    it('stops when the client loses the role for the resource, or the view closes', async () => {
      const add = { hidden: viewOf({ 'resource-id': 'secret' }), mine: viewOf(toP1), ...substreams('net') };
      const client = await subscribe(scope, daemon, add, { headers: ANN });
      await edit(daemon, 'DELETE', '/role=reader/client=ann');
      await until(() => assert.deepEqual(client.stopped, ['hidden']));
      await merge(daemon, { 'cost-type': [costType('routing', 'routingcost', 'ordinal')] });
      await until(() => assert.deepEqual(client.stopped, ['hidden', 'mine']));
    });
  });
});
