import assert from 'node:assert/strict';
import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { fetchBytes, fetchStream, statusError } from '../../dist/client/http.js';
import { testScope } from '../support/cleanup.js';
import { basicLogin, freePort } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';

const LIMITS = { timeoutMs: 20_000, maxBytes: 1000 };
const GZIP = { 'content-encoding': 'gzip' };

describe('HTTP client', () => {
  const scope = testScope();
  const answer = handler => serveHttp(scope, (request, response) => handler(response, request));
  const redirectTo = (location, status = 302) => answer(response => response.writeHead(status, { location }).end());
  const echo = () =>
    answer(async (response, request) => {
      const body = Buffer.concat(await request.toArray()).toString();
      response.end(JSON.stringify({ method: request.method, login: request.headers.authorization, body }));
    });
  const json = async (url, options) => JSON.parse((await fetchBytes(url, { ...LIMITS, ...options })).body);

  it('undoes gzip, and gives any status', async () => {
    const url = await answer(response => response.writeHead(404, GZIP).end(gzipSync('gone')));
    const response = await fetchBytes(`${url}/a?token=hidden`, LIMITS);
    assert.equal(response.body.toString(), 'gone');
    assert.equal(statusError(response).message, `${url}/a: the server answered 404 Not Found`);
  });

  for (const [title, handler, cause] of [
    ['a body past the limit', response => response.end('x'.repeat(1001)), /larger than the limit of 1000/],
    ['gzip that grows past it', response => response.writeHead(200, GZIP).end(gzipSync(Buffer.alloc(1e5))), /larger/],
    ['damaged gzip', response => response.writeHead(200, GZIP).end('plain text'), /gzip body is damaged/],
    ['half of a gzip body', response => response.writeHead(200, GZIP).end(gzipSync('text').subarray(0, 14)), /short/],
    ['another coding', response => response.writeHead(200, { 'content-encoding': 'br' }).end(), /"br"/],
    ['no answer', response => response.socket.end(), /closed before/],
    [
      'a body that is cut short',
      response => response.writeHead(200, { 'content-length': 9 }).write('abc', () => response.socket.end()),
      /closed before/,
    ],
    ['a loop of redirects', response => response.writeHead(302, { location: '/' }).end(), /more than 5 redirects/],
    ['a redirect to a file', response => response.writeHead(302, { location: 'file:///none' }).end(), /neither http/],
  ]) {
    it(`refuses ${title}`, async () => {
      await assert.rejects(fetchBytes(await answer(handler), LIMITS), { name: 'InputError', message: cause });
    });
  }

  it('refuses a decompression bomb before it reaches the limit', async () => {
    const bomb = Buffer.concat(new Array(1000).fill(gzipSync(Buffer.alloc(1 << 20))));
    const url = await answer(response => response.writeHead(200, GZIP).end(bomb));
    await assert.rejects(fetchBytes(url, { ...LIMITS, maxBytes: 40 << 20 }), /decompression bomb/);
  });

  it('times out on a body that trickles', async () => {
    const url = await answer(response => {
      const timer = setInterval(() => response.write('.'), 20);
      response.on('close', () => clearInterval(timer));
    });
    await assert.rejects(fetchBytes(url, { ...LIMITS, timeoutMs: 100 }), /timed out after 0.1 s/);
  });

  it('keeps the login and the query out of its errors', async () => {
    const host = `127.0.0.1:${await freePort()}`;
    await assert.rejects(fetchBytes(`http://user:hidden@${host}/a?token=hidden`, LIMITS), {
      message: `http://${host}/a: the connection was refused (ECONNREFUSED)`,
    });
  });

  it('sends a login to its own origin alone', async () => {
    const [other, login] = [await echo(), { username: 'rené', password: 'a: b' }];
    assert.equal((await json(other, login)).login, basicLogin('rené', 'a: b'));
    assert.equal((await json(other, { bearerToken: 'abc' })).login, 'Bearer abc');
    const first = await redirectTo(other);
    assert.equal((await json(first, login)).login, undefined);
    assert.equal((await json(other, { ...login, loginOrigin: first })).login, undefined);
  });

  it('repeats a POST after 307, and turns it into GET after 303', async () => {
    const target = await echo();
    assert.deepEqual(await json(await redirectTo(target, 307), { body: 'a' }), { method: 'POST', body: 'a' });
    assert.deepEqual(await json(await redirectTo(target, 303), { body: 'a' }), { method: 'GET', body: '' });
  });

  it('streams past the size limit, and fails when the stream falls silent', async () => {
    const url = await answer(response => response.write('x'.repeat(5000)));
    const { body } = await fetchStream(url, { ...LIMITS, idleMs: 200 });
    let size = 0;
    await assert.rejects(async () => {
      for await (const chunk of body) size += chunk.length;
    }, /timed out/);
    assert.equal(size, 5000);
  });

  it('closes the connection when the signal aborts', async () => {
    let closed;
    const url = await answer(response => {
      closed = once(response, 'close');
      response.flushHeaders();
    });
    const aborter = new AbortController();
    const { body } = await fetchStream(url, { ...LIMITS, idleMs: 20_000, signal: aborter.signal });
    aborter.abort();
    await closed;
    await assert.rejects(body[Symbol.asyncIterator]().next(), /cancelled/);
  });
});
