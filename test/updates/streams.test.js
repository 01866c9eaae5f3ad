import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { setTimeout as sleep } from 'node:timers/promises';
import { edit, merge, setLimits } from '../listener/support.js';
import { testScope } from '../support/cleanup.js';
import { costType, resource } from '../support/config.js';
import { request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { MERGE_PATCH, STREAM_INPUT, openView, subscribe, substreams } from './clients.js';
import { ANN, PIDS, ROUTING, costIn, toP1, updateService } from './service.js';

describe('update streams, from three threads', () => {
  const scope = testScope();
  let daemon;
  const { changeCost, open, waitingPoll } = updateService(started => (daemon = started));

  it('take control requests in any thread, and are counted across all', async () => {
    const clients = await Promise.all(PIDS.map(() => subscribe(scope, daemon, substreams('net'))));
    assert.equal(await daemon.metric('alto_update_streams{resource="updates"}'), clients.length);
    const answers = await Promise.all(clients.map(client => client.control({ add: substreams('costs') })));
    assert.deepEqual(new Set(answers.map(({ status }) => status)), new Set([204]));
    await until(() => clients.forEach(client => assert.ok(client.copies.costs)));
    await changeCost();
    await until(() => clients.forEach(client => assert.equal(costIn(client.copies.costs), 1)));
    for (const client of clients)
      assert.deepEqual(client.typesOf('costs'), ['application/alto-costmap+json', MERGE_PATCH]);
    const guessed = clients[0].controlUri.replace(/.$/, digit => (digit === '0' ? '1' : '0'));
    assert.equal((await request(guessed, { body: { remove: [] }, headers: STREAM_INPUT })).status, 404);
  });

  it('send nothing where a change does not touch the answer, which may depend on who asks', async () => {
    const [touched, untouched] = await Promise.all(
      ['127.0.0.1', '127.0.0.3'].map(localAddress =>
        subscribe(scope, daemon, { mine: toP1, ...substreams('costs') }, { localAddress }),
      ),
    );
    await changeCost();
    await until(() =>
      assert.deepEqual(touched.copies.mine['endpoint-cost-map'], { 'ipv4:127.0.0.1': { 'ipv4:127.0.0.2': 1 } }),
    );
    await untouched.control({ remove: [] });
    await until(() => assert.ok(untouched.response.complete));
    assert.deepEqual([untouched.typesOf('mine').length, untouched.typesOf('costs').length], [1, 2]);
  });

  it('follow the intervals of a calendar', async () => {
    const client = await subscribe(scope, daemon, {
      now: { 'resource-id': 'calendar', input: { 'cost-type': ROUTING } },
    });
    const first = costIn(client.copies.now);
    await until(() => assert.equal(costIn(client.copies.now), 30 - first));
  });

  it('gather the changes of a batch interval into one', async () => {
    const batch = seconds =>
      merge(daemon, { resource: [resource('updates', 'update', { stream: { 'batch-interval': seconds } })] });
    await batch('3600');
    const client = await subscribe(scope, daemon, substreams('costs'));
    for (let count = 0; count < 3; count++) await changeCost();
    await batch('0.2');
    await until(() => assert.equal(costIn(client.copies.costs), 3));
    await changeCost();
    await until(() => assert.equal(costIn(client.copies.costs), 4));
    assert.equal(client.typesOf('costs').length, 3);
  });

  it('stop what the client may no longer read', async () => {
    assert.equal((await open(substreams('secret'))).status, 401);
    const client = await subscribe(scope, daemon, substreams('secret', 'costs'), { headers: ANN });
    await edit(daemon, 'DELETE', '/role=reader/client=ann');
    await until(() => assert.deepEqual(client.stopped, ['secret']));
    assert.equal((await client.control({ add: { again: { 'resource-id': 'secret' } } })).status, 403);
    await edit(daemon, 'POST', '/resource=updates', { 'ietf-alto:accepted-role': ['reader'] });
    await until(() => assert.ok(client.response.complete));
  });

  it('stop an input that a commit has made invalid', async () => {
    const client = await subscribe(scope, daemon, { mine: toP1, ...substreams('net') });
    await merge(daemon, { 'cost-type': [costType('routing', 'routingcost', 'ordinal')] });
    await until(() => assert.deepEqual(client.stopped, ['mine']));
  });

  it('refuse a resource without data, a bad id, and what passes a limit', async () => {
    assert.equal((await open(substreams('net', 'late'))).status, 503);
    assert.equal((await open({ 'a\nevent: x': { 'resource-id': 'net' } })).json.meta.field, 'add');
    await setLimits(daemon, { 'max-streams': 1, 'max-substreams': 2, 'max-followed-items': 1 });
    assert.match((await open(substreams('net', 'costs', 'lookup'))).text, /at most 2 substreams/);
    assert.match(
      (await open({ all: { 'resource-id': 'calendar', input: { 'cost-type': ROUTING, calendared: [true] } } })).text,
      /the limit is 1/,
    );
    const client = await subscribe(scope, daemon, substreams('net', 'costs'));
    assert.equal((await client.control({ add: { more: toP1 } })).status, 503);
    assert.equal((await client.control({ add: { more: toP1 }, remove: ['net'] })).status, 204);
    const surplus = await open(substreams('net'));
    assert.deepEqual([surplus.status, surplus.headers['retry-after']], [503, '5']);
  });

  it('close the connection after a bad request, and log a client that guesses control URIs', async () => {
    const refused = await open(substreams('absent'), { connection: 'keep-alive' });
    assert.deepEqual([refused.status, refused.headers.connection], [400, 'close']);
    const guess = () =>
      request(`${daemon.altoUrl}/resources/updates/streams/0-${'0'.repeat(32)}`, { body: {}, headers: STREAM_INPUT });
    await until(async () => {
      await Promise.all(Array.from({ length: 50 }, guess));
      assert.match(daemon.log, /"client":"127.0.0.1".*keeps trying stream control URIs/);
    });
  });

  it('outlast the idle timeout, over HTTP/2 too, as long polls do', async () => {
    await setLimits(daemon, { 'idle-timeout': 2, 'request-timeout': 2 });
    const session = connect(daemon.altoUrl);
    scope.defer(() => session.destroy());
    const stream = session.request({ ':method': 'POST', ':path': '/resources/updates', ...STREAM_INPUT });
    let received = '';
    await once(
      stream.end(JSON.stringify({ add: substreams('costs') })).on('data', text => (received += text)),
      'response',
    );
    const [client, view] = [
      await subscribe(scope, daemon, substreams('costs')),
      await openView(daemon, { 'resource-id': 'costs' }),
    ];
    const poll = view.edge(1, 2);
    await sleep(2500);
    await changeCost();
    assert.equal(costIn((await poll).json), 1);
    await until(() => assert.ok(costIn(client.copies.costs) === 1 && received.includes(MERGE_PATCH)));
  });

  describe('a daemon that stops', () => {
    it('tells its subscribers, and ends its long polls', async () => {
      const client = await subscribe(scope, daemon, substreams('net'));
      const poll = await waitingPoll(await openView(daemon, { 'resource-id': 'net' }));
      assert.equal(await daemon.stop(), 0);
      await until(() => assert.ok(client.response.complete));
      assert.deepEqual([client.stopped, (await poll.answer).status], [['net'], 404]);
    });
  });
});
