// What clients that stall, crowd or hang up can take from a running daemon.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { testScope } from '../support/cleanup.js';
import { listenHttp, source, staticMap } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { basicLogin, freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { mapAndFilter, merge, overHttp2, rawConnection, users } from './support.js';

const times = (count, make) => Promise.all(Array.from({ length: count }, (_, at) => make(at)));
const listenWith = (port, parameters) => ({ http: { ...listenHttp(port).http, 'http-server-parameters': parameters } });

describe('bounds on clients', () => {
  const scope = testScope();

  it('drops the unfinished requests that have been silent longest, and answers the others', async () => {
    const daemon = await startDaemon(scope, { server: { resource: mapAndFilter() }, args: ['--workers', '1'] });
    const head =
      'POST /resources/filter HTTP/1.1\r\nHost: alto.example\r\n' +
      'Content-Type: application/alto-networkmapfilter+json\r\nContent-Length: 4000011\r\n\r\n';
    const padding = Buffer.alloc(4_000_000, ' ');
    const sockets = [];
    while (sockets.length < 40) {
      const socket = await rawConnection(scope, daemon.altoPort);
      socket.write(head);
      await new Promise(written => socket.write(padding, written));
      sockets.push(socket);
    }
    await until(() => assert.match(sockets[0].received, /^HTTP\/1.1 503[^]*retry-after/));
    sockets.at(-1).write('{"pids":[]}');
    await until(() => assert.match(sockets.at(-1).received, /^HTTP\/1.1 200/));
    await until(() => assert.match(daemon.log, /unfinished ALTO requests were dropped/));
  });

  it('counts what stalled HTTP/2 streams hold in max-backlog-memory', async () => {
    const server = port => ({
      listen: listenWith(port, { 'protocol-versions': { 'protocol-version': ['HTTP/2 over TCP'] } }),
      'altod-listener:limits': { 'max-backlog-memory': 1 },
      resource: mapAndFilter(20_000),
    });
    const daemon = await startDaemon(scope, { server, args: ['--workers', '1'] });
    const open = settings => {
      const session = connect(daemon.altoUrl, { settings });
      scope.defer(() => session.destroy());
      return session;
    };
    const stalled = open({ initialWindowSize: 0 });
    const streams = await times(200, () => stalled.request({ ':path': '/resources/net' }).on('error', () => {}));
    await until(() => assert.ok(streams[0].closed));
    await until(() => assert.match(daemon.log, /stalled HTTP\/2 streams were reset/));
    const { text } = await overHttp2(open(), '/resources/net');
    assert.equal(JSON.parse(text)['network-map'].east.ipv4.length, 20_000);
  });

  it('keeps descriptors for management and for routers, and shows the refusals', async function () {
    if (process.platform !== 'linux') this.skip();
    const port = await freePort();
    const server = { resource: mapAndFilter(), 'data-source': [source('rib', 'bmp', { address: '127.0.0.1', port })] };
    const daemon = await startDaemon(scope, { server, args: ['--workers', '4'] });
    execFileSync('prlimit', ['--pid', `${daemon.child.pid}`, '--nofile=256:']);
    const clients = await times(300, () => rawConnection(scope, daemon.altoPort));
    await until(async () => assert.ok((await daemon.metric('altod_connections_refused_total')) >= 300 - 192));
    const routers = await times(100, () => rawConnection(scope, port));
    await until(() => assert.match(daemon.log, /limit of 256 open files.*refused a BMP connection/));
    assert.match(daemon.log, /limit of 256 open files.*ALTO connections are being refused/);
    await merge(daemon, { resource: [staticMap('more', { west: ['192.0.2.0/24'] })] });
    assert.ok(routers.some(socket => !socket.destroyed));
    for (const socket of [...clients, ...routers]) socket.destroy();
    await until(async () => assert.equal((await daemon.alto('more')).status, 200));
  });

  for (const listener of ['ALTO', 'management']) {
    it(`does not make a login to ${listener} wait for clients that have hung up`, async () => {
      const server = port => ({ listen: listenWith(port, { 'client-authentication': users('ann') }) });
      const top = { 'altod-system:system': { user: [{ name: 'ann', 'hashed-password': '$0$password of ann' }] } };
      const daemon = await startDaemon(scope, { server, top, args: ['--workers', '1'] });
      const url = new URL(listener === 'ALTO' ? `${daemon.altoUrl}/directory` : `${daemon.manageUrl}/restconf`);
      const sockets = await times(64, () => rawConnection(scope, url.port));
      for (const [at, socket] of sockets.entries())
        socket.write(`GET ${url.pathname} HTTP/1.1\r\nHost: a\r\nAuthorization: ${basicLogin('ann', at)}\r\n\r\n`);
      await Promise.race(sockets.map(socket => once(socket, 'data')));
      for (const socket of sockets) socket.destroy();
      // Their delays add up to nearly a minute, which is longer than "until" waits.
      const options = { headers: { authorization: basicLogin('ann', 'password of ann') } };
      const signal = AbortSignal.timeout(30_000);
      await until(async () => assert.equal((await request(url, { ...options, signal })).status, 200));
    });
  }
});
