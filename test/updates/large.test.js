import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { connect as connectTcp } from 'node:net';
import { Duplex } from 'node:stream';
import { finished } from 'node:stream/promises';
import { merge, overHttp2, setLimits } from '../listener/support.js';
import { suiteScope, testScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { openRequest, request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { STREAM_INPUT, openView, subscribe, substreams } from './clients.js';

const NODES = Array.from({ length: 500 }, (_, at) => at);
const nameOf = at => `router-${at % NODES.length}`.padEnd(60, '_');

/** A ring, whose cost map of 17 MB is more than a socket's buffers hold. */
function ring(metric) {
  const nodes = NODES.map(at => `<node id="${nameOf(at)}"><data key="p">10.${at >> 8}.${at & 255}.0/24</data></node>`);
  const edges = NODES.map(
    at => `<edge source="${nameOf(at)}" target="${nameOf(at + 1)}"><data key="m">${metric}</data></edge>`,
  );
  const keys = '<key id="p" for="node" attr.name="prefixes"/><key id="m" for="edge" attr.name="metric"/>';
  const content = `<graphml>${keys}<graph edgedefault="undirected">${nodes.join('')}${edges.join('')}</graph></graphml>`;
  return source('ring', 'inline', { format: 'graphml', content });
}

describe('updates of a large map', () => {
  const suite = suiteScope();
  const scope = testScope();
  let daemon;
  let metric = 1;
  before(async () => {
    const costs = (id, filtered) =>
      resource(
        id,
        'cost-map',
        { 'shortest-path': { source: 'ring' } },
        { dependency: ['net'], 'cost-type-name': ['routing'], filtered },
      );
    const resources = [
      resource('net', 'network-map', { 'from-source': { source: ['ring'] } }),
      costs('costs', false),
      costs('rows', true),
      resource('updates', 'update', { stream: {} }, { dependency: ['net', 'costs', 'rows'] }),
      resource('tips', 'update', { tips: {} }, { dependency: ['costs'] }),
    ];
    daemon = await startDaemon(suite, {
      server: { 'cost-type': [costType('routing')], 'data-source': [ring(metric)], resource: resources },
    });
  });

  const changeAll = () => merge(daemon, { 'data-source': [ring(++metric)] });
  const offerHttp2 = () => {
    const versions = { 'protocol-versions': { 'protocol-version': ['HTTP/1.1', 'HTTP/2 over TCP'] } };
    return merge(daemon, { listen: { http: { 'http-server-parameters': versions } } });
  };

  /** Opens a subscriber that has stopped reading in the middle of the cost map. */
  async function stalledClient() {
    const client = await subscribe(scope, daemon, substreams('net'));
    client.response.pause();
    await client.control({ add: substreams('costs') });
    return client;
  }

  it('gives a subscriber that fell behind one replacement', async () => {
    const client = await stalledClient();
    for (let count = 0; count < 3; count++) await changeAll();
    // This request is answered only once the stream has seen every commit.
    await client.control({});
    client.response.resume();
    await until(() => assert.equal(client.copies.costs['cost-map'][nameOf(0)][nameOf(1)], metric));
    assert.deepEqual(client.typesOf('costs'), ['application/alto-costmap+json', 'application/alto-costmap+json']);
    assert.ok(client.longestLine < 2000);
  });

  it('closes a subscriber that reads nothing', async () => {
    await stalledClient();
    await setLimits(daemon, { 'idle-timeout': 1 });
    await until(async () => assert.equal(await daemon.metric('alto_update_streams{resource="updates"}'), 0));
  });

  it('cuts off a slow client once old versions fill the backlog, and lets another finish', async () => {
    await setLimits(daemon, { 'max-backlog-memory': 1 });
    const subscriber = await stalledClient();
    await changeAll();
    const download = await openRequest(`${daemon.altoUrl}/resources/costs`);
    scope.defer(() => download.on('error', () => {}).destroy());
    await changeAll();
    await until(() => assert.match(daemon.log, /"clients":1,.*max-backlog-memory/));
    subscriber.response.resume();
    await finished(download.resume()).catch(() => {});
    await until(() => assert.ok(subscriber.response.destroyed || subscriber.copies.costs));
    assert.equal(subscriber.response.destroyed, download.complete);
  });

  it('closes an HTTP/2 connection whose socket is no longer read', async () => {
    await offerHttp2();
    await setLimits(daemon, { 'idle-timeout': 2 });
    const socket = connectTcp(daemon.altoPort, '127.0.0.1').on('error', () => {});
    scope.defer(() => socket.destroy());
    // Node's client would read the socket itself, however it is paused.
    const relay = new Duplex({ read() {}, write: (bytes, _, done) => socket.write(bytes, () => done()) });
    socket.on('data', bytes => relay.push(bytes));
    const settings = { initialWindowSize: 1 << 30 };
    const session = connect(daemon.altoUrl, { createConnection: () => relay, settings }).on('error', () => {});
    scope.defer(() => session.destroy());
    session.setLocalWindowSize(settings.initialWindowSize);
    await once(
      session.request({ ':path': '/resources/costs' }).on('error', () => {}),
      'response',
    );
    socket.pause();
    await setLimits(daemon, { 'idle-timeout': 2, 'max-connections': 1 });
    await until(async () => assert.equal((await request(`${daemon.altoUrl}/directory`)).status, 200));
  });

  it('closes a stalled HTTP/2 subscriber, and leaves the connection to its other requests', async () => {
    await offerHttp2();
    await setLimits(daemon, { 'idle-timeout': 2 });
    const session = connect(daemon.altoUrl);
    scope.defer(() => session.destroy());
    const open = async id => {
      const stream = session.request({ ':method': 'POST', ':path': '/resources/updates', ...STREAM_INPUT });
      await once(stream.end(JSON.stringify({ add: substreams(id) })), 'response');
      return stream.on('error', () => {});
    };
    (await open('net')).resume();
    await open('costs');
    await until(async () => assert.equal(await daemon.metric('alto_update_streams{resource="updates"}'), 1));
    await setLimits(daemon, {});
    assert.equal((await overHttp2(session, '/resources/costs')).text, (await daemon.alto('costs')).text);
    const tooLarge = await overHttp2(session, '/resources/updates', STREAM_INPUT, Buffer.alloc(5 << 20));
    assert.equal(tooLarge.status, 413);
  });

  it('keeps fewer versions, and follows fewer inputs, where memory is short', async () => {
    await setLimits(daemon, { 'max-history-memory': 1, 'max-followed-memory': 1 });
    const view = await openView(daemon, { 'resource-id': 'costs' });
    for (let count = 0; count < 2; count++) await changeAll().then(() => view.graph());
    assert.deepEqual(await view.graph(), {
      'start-seq': 2,
      'end-seq': 3,
      'start-edge-rec': { 'seq-i': 0, 'seq-j': 3 },
    });

    const rows = count => ({
      rows: {
        'resource-id': 'rows',
        input: {
          'cost-type': { 'cost-mode': 'numerical', 'cost-metric': 'routingcost' },
          pids: { srcs: NODES.slice(0, count).map(nameOf), dsts: [] },
        },
      },
    });
    await subscribe(scope, daemon, rows(10));
    await subscribe(scope, daemon, rows(10));
    const refused = await request(`${daemon.altoUrl}/resources/updates`, {
      body: { add: rows(1) },
      headers: STREAM_INPUT,
    });
    assert.equal(refused.status, 503);
  });
});
