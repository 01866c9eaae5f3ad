import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { connect } from 'node:http2';
import { createServer } from 'node:net';
import { gunzipSync } from 'node:zlib';
import { suiteScope, testScope } from '../support/cleanup.js';
import { costType, listenHttp, resource } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { FILTER_TYPE, edit, mapAndFilter, merge, overHttp2, rawConnection, setLimits, users } from './support.js';

const GET = 'GET /resources/net HTTP/1.1\r\nHost: alto.example\r\n\r\n';

describe('the ALTO listener', () => {
  const suite = suiteScope();
  const scope = testScope();
  let daemon;
  before(async () => (daemon = await startDaemon(suite, { server: { resource: mapAndFilter(6000) } })));

  const get = (headers, method) => request(`${daemon.altoUrl}/resources/net`, { headers, method });
  const post = (body, headers) =>
    request(`${daemon.altoUrl}/resources/filter`, { body, headers: { ...FILTER_TYPE, ...headers } });
  const listenBody = layers => ({ 'ietf-alto:listen': { http: { ...listenHttp(daemon.altoPort).http, ...layers } } });
  const listenWith = async layers => {
    scope.defer(() => edit(daemon, 'PUT', '/listen', listenBody()));
    await edit(daemon, 'PUT', '/listen', listenBody(layers));
  };
  const limit = async limits => {
    scope.defer(() => setLimits(daemon, {}));
    await setLimits(daemon, limits);
  };
  const bindsOf = (...pairs) => ({
    'tcp-server-parameters': {
      'local-bind': pairs.map(([host, port]) => ({ 'local-address': host, 'local-port': port })),
    },
  });

  describe('HTTP', () => {
    it('negotiates by the most specific range', async () => {
      const type = 'application/alto-networkmap+json';
      for (const [accept, status] of [
        [`${type},application/alto-error+json`, 200],
        ['text/html, Application/*;q=0.1', 200],
        [`*/*, ${type};q=0`, 406],
        ['application/alto-error+json', 406],
      ]) {
        assert.equal((await get({ accept })).status, status, accept);
        assert.equal((await post({ pids: [] }, { accept })).status, status, accept);
      }
    });

    it('gives gzip a tag of its own, and 304 for either', async () => {
      const [plain, packed] = [
        await get({ 'accept-encoding': 'gzip;q=0' }),
        await get({ 'accept-encoding': 'br, gzip' }),
      ];
      assert.deepEqual(gunzipSync(packed.bytes), plain.bytes);
      assert.notEqual(packed.headers.etag, plain.headers.etag);
      for (const { etag } of [plain.headers, packed.headers]) {
        const { status, headers } = await get({ 'accept-encoding': 'gzip', 'if-none-match': `"old", W/${etag}` });
        assert.deepEqual([status, headers.etag, headers.vary], [304, etag, 'Accept-Encoding']);
      }
      assert.equal((await get({}, 'HEAD')).headers['content-length'], String(plain.bytes.length));
    });

    it('dates performance metrics with Last-Modified', async () => {
      const before = Math.floor(Date.now() / 1000) * 1000;
      const costs = (id, filtered) =>
        resource(id, 'cost-map', { static: {} }, { dependency: ['net'], 'cost-type-name': ['delay'], filtered });
      await merge(daemon, {
        'cost-type': [costType('delay', 'delay-ow')],
        resource: [costs('delays', false), costs('some-delays', true)],
      });
      const full = await request(`${daemon.altoUrl}/resources/delays`);
      const filtered = await request(`${daemon.altoUrl}/resources/some-delays`, {
        body: { 'cost-type': full.json.meta['cost-type'] },
        headers: { 'content-type': 'application/alto-costmapfilter+json' },
      });
      for (const { headers } of [full, filtered]) {
        const modified = Date.parse(headers['last-modified']);
        assert.ok(modified >= before && modified <= Date.now(), headers['last-modified']);
      }
    });

    it('sends a large answer in pieces', async () => {
      const answer = await post({ pids: [] });
      assert.equal(answer.headers['transfer-encoding'], 'chunked');
      assert.deepEqual(answer.json['network-map'], (await get()).json['network-map']);
    });

    it('sends all of it to a client that has closed its own side', async () => {
      const socket = await rawConnection(scope, daemon.altoPort);
      const fields = `Host: alto.example\r\nContent-Type: ${FILTER_TYPE['content-type']}\r\nContent-Length: 11`;
      await once(socket.end(`POST /resources/filter HTTP/1.1\r\n${fields}\r\n\r\n{"pids":[]}`), 'close');
      assert.match(socket.received, /"10\.23\.111\.0\/24"[^]*\r\n0\r\n\r\n$/);
    });

    it('takes a charset and a byte-order mark, and refuses other bytes than UTF-8', async () => {
      const withCharset = { 'content-type': `${FILTER_TYPE['content-type']}; charset=UTF-8` };
      assert.equal((await post('\ufeff{"pids":["west"]}', withCharset)).status, 200);
      assert.equal((await post(Buffer.from('{"pids":["\xff"]}', 'latin1'))).json.meta.code, 'E_SYNTAX');
      assert.equal((await post({ pids: [] }, { 'content-encoding': 'gzip' })).status, 415);
    });

    it('answers from the version that is in service when the body has come', async () => {
      const slow = httpRequest(`${daemon.altoUrl}/resources/filter`, {
        method: 'POST',
        headers: { ...FILTER_TYPE, expect: '100-continue' },
        agent: false,
      });
      await once(slow, 'continue');
      scope.defer(() => edit(daemon, 'DELETE', '/role=nobody'));
      scope.defer(() => edit(daemon, 'DELETE', '/resource=filter/accepted-role=nobody'));
      await merge(daemon, {
        role: [{ 'role-name': 'nobody' }],
        resource: [{ 'resource-id': 'filter', 'accepted-role': ['nobody'] }],
      });
      const [response] = await once(slow.end('{"pids":[]}'), 'response');
      assert.equal(response.resume().statusCode, 401);
    });

    it('finds a resource however its path is written', async () => {
      for (const [path, status] of [
        ['/resources/n%65t?x=1', 200],
        ['/resources/net/', 404],
        ['/resources/%', 404],
        ['/resources/__proto__', 404],
      ]) {
        assert.equal((await request(daemon.altoUrl + path)).status, status, path);
      }
    });

    it('links by the Host header only where that is a host', async () => {
      assert.equal(
        (await daemon.entry('net', { host: 'alto.example:81' })).uri,
        'http://alto.example:81/resources/net',
      );
      assert.equal((await daemon.entry('net', { host: 'a/"b' })).uri, `${daemon.altoUrl}/resources/net`);
    });
  });

  describe('settings', () => {
    it('serves under the path of base-uri, and names the server', async () => {
      await listenWith({
        'alto-server-parameters': { 'base-uri': 'https://alto.example/v1/' },
        'http-server-parameters': { 'server-name': 'edge 7' },
      });
      assert.equal((await daemon.entry('net')).uri, 'https://alto.example/v1/resources/net');
      for (const path of ['/v1/directory', '/v1/resources/net', '/resources/net']) {
        const { status, headers } = await request(daemon.altoUrl + path);
        assert.deepEqual([status, headers.server], [200, 'edge 7']);
      }
    });

    it('speaks just the listed versions, HTTP/2 without TLS among them', async () => {
      await listenWith({
        'http-server-parameters': { 'protocol-versions': { 'protocol-version': ['HTTP/1.1', 'HTTP/2 over TCP'] } },
      });
      const session = connect(daemon.altoUrl);
      scope.defer(() => session.destroy());
      assert.equal((await overHttp2(session, '/resources/net')).text, (await get()).text);
      const old = await rawConnection(scope, daemon.altoPort);
      await once(old.end('GET /directory HTTP/1.0\r\n\r\n'), 'close');
      assert.match(old.received, /^HTTP\/1.1 505/);
    });

    it('keeps a connection while its port moves between overlapping addresses', async () => {
      const socket = await rawConnection(scope, daemon.altoPort);
      const answers = async count => {
        socket.write(`HEAD${GET.slice(3)}`);
        await until(() => assert.equal(socket.received.split('HTTP/1.1 200').length - 1, count));
      };
      await answers(1);
      await listenWith(bindsOf(['0.0.0.0', daemon.altoPort]));
      assert.equal((await request(`http://127.0.0.2:${daemon.altoPort}/directory`)).status, 200);
      await edit(daemon, 'PUT', '/listen', listenBody());
      await assert.rejects(request(`http://127.0.0.2:${daemon.altoPort}/directory`), { code: 'ECONNREFUSED' });
      await answers(2);
    });

    it('refuses a move to an overlapping address that another program holds a part of', async () => {
      const wide = listenBody(bindsOf(['0.0.0.0', daemon.altoPort]));
      await edit(daemon, 'PUT', '/listen?dry-run=true', wide);
      const neighbour = createServer().listen(daemon.altoPort, '127.0.0.2');
      scope.defer(() => once(neighbour.close(), 'close'));
      await once(neighbour, 'listening');
      const { status, text } = await daemon.restconf('PUT', `${ALTO_SERVER}/listen`, wide);
      assert.equal(status, 400);
      assert.match(text, /cannot listen on 0.0.0.0:\d+: the port is in use/);
      assert.equal((await get()).status, 200);
    });

    it('closes the port and the connections of an address that is removed, and binds nothing in a dry run', async () => {
      const socket = await rawConnection(scope, daemon.altoPort);
      const port = await freePort();
      await edit(daemon, 'PUT', '/listen?dry-run=true', listenBody(bindsOf(['127.0.0.1', port])));
      await assert.rejects(request(`http://127.0.0.1:${port}/directory`), { code: 'ECONNREFUSED' });
      await listenWith(bindsOf(['127.0.0.1', port]));
      await assert.rejects(get(), { code: 'ECONNREFUSED' });
      await until(() => assert.ok(socket.closed));
    });

    it('refuses what it cannot honour, and names the node', async () => {
      const http = members => ({ 'http-server-parameters': members });
      const twins = users('ann', 'bob');
      twins.users.user[1].basic.username = 'ann';
      for (const [layers, node, message] of [
        [http({ 'protocol-versions': { 'protocol-version': ['HTTP/3'] } }), 'protocol-version', /cannot speak HTTP\/3/],
        [http({ 'server-name': 'a\r\nb' }), 'server-name', /printable/],
        [http({ 'client-authentication': twins }), "user[user-id='bob']", /two users/],
        [http({ 'client-authentication': users('a:b') }), 'username', /colon/],
        [{ 'alto-server-parameters': { 'base-uri': 'alto.example' } }, 'base-uri', /not an http or https URI/],
        [bindsOf(['0.0.0.0', 8181], ['127.0.0.1', 8181]), 'local-bind', /already covers/],
        [bindsOf(['127.0.0.1', Number(new URL(daemon.manageUrl).port)]), 'listen', /port is in use/],
      ]) {
        const [error] = (await daemon.restconf('PUT', `${ALTO_SERVER}/listen`, listenBody(layers))).json[
          'ietf-restconf:errors'
        ].error;
        assert.match(error['error-message'], message);
        assert.ok(error['error-path'].includes(node), error['error-path']);
      }
    });

    it('rejects every request during maintenance', async () => {
      const maintain = members =>
        edit(daemon, 'PUT', '/altod-listener:maintenance', { 'altod-listener:maintenance': members });
      scope.defer(() => edit(daemon, 'DELETE', '/altod-listener:maintenance'));
      await maintain({ 'retry-after': 90 });
      const down = await get();
      assert.deepEqual([down.status, down.headers['retry-after']], [503, '90']);
      await maintain({ redirect: 'https://spare.example/alto' });
      const moved = await post({ pids: [] });
      assert.deepEqual([moved.status, moved.headers.location], [307, 'https://spare.example/alto/resources/filter']);
      const login = await request(`${daemon.altoUrl}/directory?login`);
      assert.equal(login.headers.location, 'https://spare.example/alto/directory?login');
    });
  });

  describe('limits', () => {
    it('refuses a body that is too large or too deep, and an answer that is too large', async () => {
      await limit({ 'max-body-size': 100, 'max-nesting': 8, 'max-answer-items': 5000 });
      const padded = '{"pids":["west"]}'.padEnd(101);
      assert.equal((await post(padded.slice(0, 100))).status, 200);
      assert.equal((await post(padded)).status, 413);
      assert.equal((await post(padded, { 'transfer-encoding': 'chunked' })).status, 413);
      assert.match((await post(`{"pids":[],"x":${'['.repeat(8)}${']'.repeat(8)}}`)).text, /more than 8 levels/);
      assert.match((await post({ pids: [] })).text, /the limit is 5000/);
    });

    it('answers 429 to a client that asks too often, and not to its neighbour', async () => {
      await limit({ 'max-client-rate': 1 });
      const from = localAddress => request(`${daemon.altoUrl}/directory`, { localAddress });
      await until(async () => assert.equal((await from('127.0.0.2')).headers['retry-after'], '1'));
      assert.equal((await from('127.0.0.3')).status, 200);
    });

    it('answers 503 on a connection over the limit', async () => {
      await limit({ 'max-connections': 1 });
      const first = await rawConnection(scope, daemon.altoPort);
      const surplus = await get();
      assert.deepEqual([surplus.status, surplus.headers['retry-after']], [503, '5']);
      first.destroy();
      await until(async () => assert.equal((await get()).status, 200));
    });

    it('closes a connection that is idle, or slow with its request', async () => {
      const idle = await rawConnection(scope, daemon.altoPort);
      const slow = await rawConnection(scope, daemon.altoPort);
      idle.write(GET);
      await until(() => assert.match(idle.received, /^HTTP\/1.1 200/));
      slow.write('GET /directory HTTP/1.1\r\nX-Slow: ');
      const drip = setInterval(() => slow.write('x'), 100);
      scope.defer(() => clearInterval(drip));
      await limit({ 'idle-timeout': 1, 'request-timeout': 1 });
      await until(() => assert.ok(idle.closed && slow.closed));
    });
  });
});
