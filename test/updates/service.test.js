import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { setTimeout as sleep } from 'node:timers/promises';
import { edit, merge, setLimits, users } from '../listener/support.js';
import { suiteScope, testScope } from '../support/cleanup.js';
import { costType, listenHttp, resource, source, staticMap } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { basicLogin, freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { MERGE_PATCH, STREAM_INPUT, TIPS_INPUT, openView, subscribe, substreams } from './clients.js';

const ROUTING = { 'cost-mode': 'numerical', 'cost-metric': 'routingcost' };
const ANN = { authorization: basicLogin('ann', 'password of ann') };
const PIDS = Array.from({ length: 12 }, (_, at) => `p${at}`);
const COVERED = ['net', 'costs', 'lookup', 'secret', 'calendar', 'late'];

const table = cost => {
  const rows = PIDS.flatMap(src => PIDS.map(dst => `${src},${dst},${dst === 'p1' && src === 'p0' ? cost : 1}`));
  return source('costs', 'inline', { format: 'csv', content: ['src,dst,routingcost', ...rows].join('\n') });
};
const costs = (id, type, sourceId, more) =>
  resource(
    id,
    type,
    { 'from-source': { source: [sourceId] } },
    { dependency: ['net'], 'cost-type-name': ['routing'], ...more },
  );

const serverOn = (port, closedPort) => ({
  listen: {
    http: {
      ...listenHttp(port).http,
      'http-server-parameters': {
        'client-authentication': users('ann'),
        'protocol-versions': { 'protocol-version': ['HTTP/1.1', 'HTTP/2 over TCP'] },
      },
    },
  },
  'auth-client': [{ 'client-id': 'ann', 'http-auth-client': { 'user-id': 'ann' } }],
  role: [{ 'role-name': 'reader', client: ['ann'] }],
  'cost-type': [costType('routing')],
  'data-source': [
    table(0),
    source('hours', 'inline', { format: 'csv', content: 'src,dst,routingcost,interval\np0,p1,10,0\np0,p1,20,1' }),
    source('down', 'http', { url: `http://127.0.0.1:${closedPort}/net.csv` }),
  ],
  resource: [
    staticMap('net', Object.fromEntries(PIDS.map((pid, at) => [pid, [`127.0.0.${at + 1}/32`]]))),
    staticMap('secret', { all: ['0.0.0.0/0'] }, { roles: ['reader'] }),
    resource('late', 'network-map', { 'from-source': { source: ['down'] } }),
    costs('costs', 'cost-map', 'costs'),
    costs('lookup', 'endpoint-cost', 'costs'),
    costs('calendar', 'cost-map', 'hours', {
      filtered: true,
      'calendar-attributes': { 'cost-type-name': ['routing'], 'time-interval-size': '1', 'number-of-intervals': 2 },
    }),
    resource('updates', 'update', { stream: {} }, { dependency: [...COVERED, 'tips'] }),
    resource('tips', 'update', { tips: {} }, { dependency: COVERED }),
  ],
});

describe('updates, from three threads', () => {
  const [suite, scope] = [suiteScope(), testScope()];
  let daemon, server;
  let cost = 0;
  before(async () => {
    const closedPort = await freePort();
    daemon = await startDaemon(suite, {
      args: ['--workers', '3'],
      server: port => (server = serverOn(port, closedPort)),
    });
  });
  // Maintenance closes every stream and view.
  beforeEach(async () => {
    await merge(daemon, { 'altod-listener:maintenance': {} });
    await edit(daemon, 'PUT', '', { 'ietf-alto:alto-server': server });
    cost = 0;
  });

  const changeCost = () => merge(daemon, { 'data-source': [table(++cost)] });
  const costIn = copy => copy['cost-map'].p0.p1;
  const open = (add, headers) =>
    request(`${daemon.altoUrl}/resources/updates`, { body: { add }, headers: { ...STREAM_INPUT, ...headers } });
  const openTips = body => request(`${daemon.altoUrl}/resources/tips`, { body, headers: TIPS_INPUT });
  /** Gives { answer } once a request for the view's next step is known to wait, since a second one has no room. */
  async function waitingPoll(view) {
    await merge(daemon, { 'altod-listener:limits': { 'max-long-polls': 1 } });
    const polls = [view.edge(1, 2), view.edge(1, 2)];
    const [refused, { status }] = await Promise.race(polls.map(async (poll, at) => [at, await poll]));
    assert.equal(status, 429);
    return { answer: polls[1 - refused] };
  }
  const toP1 = { 'resource-id': 'lookup', input: { 'cost-type': ROUTING, endpoints: { dsts: ['ipv4:127.0.0.2'] } } };

  describe('streams', () => {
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
  });

  describe('TIPS', () => {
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
      while (cost < 33) {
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

    it('checks each request for a shared view, and turns a waiting one away with its role', async () => {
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
        const [direct, streamed] = [await openTips(input ?? {}), await open({ view: viewOf(input) })];
        assert.deepEqual([streamed.status, streamed.json], [400, direct.json]);
      }
      assert.equal((await open({ view: viewOf({ 'resource-id': 'secret' }) })).status, 401);
      assert.equal((await open({ view: viewOf({ 'resource-id': 'late' }) })).status, 503);
      await setLimits(daemon, { 'max-views': 1 });
      await openView(daemon, { 'resource-id': 'net' });
      assert.match((await open({ view: viewOf(toP1) })).text, /too many TIPS views/);
    });

    it('stops with the role for what the view follows, and with the view', async () => {
      const add = { hidden: viewOf({ 'resource-id': 'secret' }), mine: viewOf(toP1), ...substreams('net') };
      const client = await subscribe(scope, daemon, add, { headers: ANN });
      await edit(daemon, 'DELETE', '/role=reader/client=ann');
      await until(() => assert.deepEqual(client.stopped, ['hidden']));
      await merge(daemon, { 'cost-type': [costType('routing', 'routingcost', 'ordinal')] });
      await until(() => assert.deepEqual(client.stopped, ['hidden', 'mine']));
    });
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
