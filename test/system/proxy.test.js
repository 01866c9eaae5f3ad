import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { networksXml, runSource } from '../sources/support.js';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { freePort } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';
import { install, startServer } from './debian.js';

const EAST = { '192.0.2.0/24': 'east' };

describe('sources behind tinyproxy', () => {
  const scope = testScope();
  before(() => install('tinyproxy-bin'));

  async function lab() {
    const dir = scratchDir(scope);
    const ca = makeCertificate(dir, 'ca');
    const identity = makeCertificate(dir, 'server', { issuer: 'ca' });
    const port = await freePort();
    writeFileSync(
      join(dir, 'conf'),
      `Listen 127.0.0.1\nPort ${port}\nBasicAuth altod sesame\nLogLevel Info\nTimeout 60\n`,
    );
    const server = startServer(scope, 'tinyproxy', ['-d', '-c', join(dir, 'conf')]);
    await until(() => assert.match(server.log, /Accepting connections/));
    const requests = [];
    const answer = ({ url, headers }, response) => {
      requests.push(headers);
      const series = [{ metric: { from: 'a', to: 'b' }, value: [1, '5'] }];
      const resources = { net: { uri: '/net', 'media-type': 'application/alto-networkmap+json' } };
      if (url.startsWith('/restconf')) response.end(networksXml(7));
      else if (url.startsWith('/api')) response.end(JSON.stringify({ data: { result: series } }));
      else if (url === '/directory') response.end(JSON.stringify({ resources }));
      else response.end(JSON.stringify({ 'network-map': { east: { ipv4: ['192.0.2.0/24'] } } }));
    };
    const plain = await serveHttp(scope, answer);
    const secure = await serveHttp(scope, answer, { tls: identity });
    const proxy = { url: `http://127.0.0.1:${port}`, username: 'altod', password: 'sesame' };
    const run = (transport, url, more) =>
      runSource(scope, transport, { url, proxy, tls: { 'ca-certificates': ca.cert }, 'poll-interval': 0, ...more });
    return { dir, server, port, identity, plain, secure, proxy, requests, run };
  }

  async function listen(server) {
    scope.defer(() => server.close());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return server.address().port;
  }

  it("reach their servers over http and https, and keep the proxy's login from them", async () => {
    const { server, plain, secure, requests, run } = await lab();
    for (const url of [plain, secure]) {
      await (await run('http', url)).gives(EAST);
      await (await run('restconf', url)).gives({ 'A B': 7 });
      await (
        await run('prometheus', url, { query: 'up', 'src-label': 'from', 'dst-label': 'to', metric: 'delay-ow' })
      ).gives({ 'a b': 5 });
      await (await run('alto', url, { directory: `${url}/directory`, 'resource-id': 'net' })).gives(EAST);
    }
    await until(() =>
      assert.equal(server.log.match(/Request \(file descriptor \d+\): (GET|CONNECT)/g).length, requests.length),
    );
    assert.ok(requests.every(headers => !('proxy-authorization' in headers)));
  });

  it("check the server's certificate inside the tunnel", async () => {
    const { dir, secure, run } = await lab();
    await (await run('http', secure, { tls: {} })).fails(/not from a trusted authority/);
    const nameless = makeCertificate(dir, 'localhost', { issuer: 'ca', authority: true });
    const url = await serveHttp(scope, (_, response) => response.end(), { tls: nameless });
    await (await run('http', url)).fails(/IP: 127.0.0.1 is not in the cert's list/);
  });

  it('reach a proxy over TLS', async () => {
    const { port, identity, secure, proxy, run } = await lab();
    const ignore = () => {};
    const front = await listen(
      createTlsServer(identity, socket =>
        socket.on('error', ignore).pipe(connect(port, '127.0.0.1').on('error', ignore)).pipe(socket),
      ),
    );
    await (await run('http', secure, { proxy: { ...proxy, url: `https://127.0.0.1:${front}` } })).gives(EAST);
  });

  it('name the proxy when it refuses, is away or is silent, and never go around it', async () => {
    const { server, plain, secure, proxy, requests, run } = await lab();
    let open = 0;
    const silent = await listen(
      createServer(socket => {
        open++;
        socket.resume().on('close', () => open--);
      }),
    );
    for (const url of [plain, secure]) {
      await (await run('http', url, { proxy: { url: proxy.url } })).fails(/proxy answered 407 .*proxy\/password$/);
      const waiting = await run('http', url, { proxy: { url: `http://127.0.0.1:${silent}` }, timeout: 0.3 });
      await waiting.fails(/through the proxy .*timed out/);
      await waiting.source.close();
      await until(() => assert.equal(open, 0));
    }
    await server.stop();
    for (const url of [plain, secure])
      await (await run('http', url)).fails(/through the proxy 127.0.0.1:\d+: the connection was refused/);
    assert.deepEqual(requests, []);
  });
});
