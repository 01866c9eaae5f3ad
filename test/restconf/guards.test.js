import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { basicLogin } from '../support/http.js';
import { ALTO_NS, AS_XML, JSON_TYPE, SERVER, SYSTEM, errorOf, restconfApps, types, users } from './harness.js';

describe('the guards of the management listener', () => {
  const start = restconfApps();
  const withLimits = (limits, options) => start({ top: { 'altod-system:system': { limits } }, ...options });
  const refusals = logged => logged.filter(({ audit }) => audit === 'refusal');

  it('asks for a login on every URL, the console included', async () => {
    const { admin } = await start({
      pages: (request, response, next) => (request.path === '/' ? response.end('page') : next()),
    });
    for (const path of ['/', '/.well-known/host-meta', '/restconf', '/altod/schema', '/yang/ietf-alto', '/absent']) {
      const { headers } = await admin.expect(401, 'GET', path, undefined, { authorization: undefined });
      assert.match(headers['www-authenticate'], /^Basic realm=/);
      assert.equal(headers['cache-control'], 'no-store');
    }
    assert.equal((await admin.expect(200, 'GET', '/')).text, 'page');
    assert.deepEqual((await admin.expect(200, 'GET', '/altod/session', undefined, { accept: '*/*' })).json, {
      user: 'admin',
    });
  });

  it('leaves one audit line for each refusal, without what was typed', async () => {
    const { admin, as, logged } = await start({ top: users('ann') });
    await admin.expect(401, 'GET', SERVER, undefined, { authorization: basicLogin('ann', 'typed') });
    await admin.expect(401, 'GET', SERVER, undefined, { authorization: basicLogin('typed', 'ann') });
    await admin.expect(400, 'PUT', SYSTEM, '{"altod-system:system": typed}');
    await as('ann').expect(403, 'GET', `${SYSTEM}/user=ann/hashed-password`);
    await as('ann').expect(403, 'POST', SERVER, types('a'));
    await admin.expect(404, 'GET', `${SERVER}/cost-type=absent`);
    assert.deepEqual(
      refusals(logged).map(({ user }) => user),
      ['ann', undefined, 'admin', 'ann', 'ann'],
    );
    assert.ok(refusals(logged).every(({ address }) => address === '127.0.0.1'));
    assert.doesNotMatch(JSON.stringify(logged), /typed/);
  });

  it('refuses an edit from a page of another origin', async () => {
    const { admin, url } = await start();
    for (const headers of [
      { origin: 'https://other.example' },
      { origin: 'null' },
      { origin: 'http://127.0.0.1:1' },
      { 'sec-fetch-site': 'cross-site' },
      { 'sec-fetch-site': 'same-site' },
      { origin: 'http://other.example', 'x-forwarded-host': 'other.example' },
    ]) {
      await admin.expect(403, 'POST', '/restconf/operations/altod-system:confirm', undefined, headers);
    }
    const preflight = await admin.expect(403, 'OPTIONS', SERVER, undefined, { origin: 'https://other.example' });
    assert.equal(preflight.headers['access-control-allow-origin'], undefined);
    await admin.expect(201, 'POST', SERVER, types('a'), { origin: url });
    await admin.expect(201, 'POST', SERVER, types('b'), { origin: url, 'sec-fetch-site': 'same-origin' });
  });

  it('takes the client and the host from a TLS proxy only when told to', async () => {
    const forwarded = { 'x-forwarded-for': '198.51.100.1, 192.0.2.7', 'x-forwarded-host': 'alto.example' };
    for (const behindTlsProxy of [true, false]) {
      const { admin, url, logged } = await start({ behindTlsProxy });
      const { location } = (await admin.expect(201, 'POST', SERVER, types('a'), forwarded)).headers;
      const expected = behindTlsProxy ? ['https://alto.example', '192.0.2.7'] : [url, '127.0.0.1'];
      assert.deepEqual([new URL(location).origin, logged.at(-1).address], expected);
    }
  });

  it('refuses a body that is too large or too deep, and expands no entity', async () => {
    const { admin } = await withLimits({ 'max-body-size': 4096, 'max-nesting': 32 });
    const large = JSON.stringify(types('a')).padEnd(4097);
    assert.equal(errorOf(await admin.expect(413, 'POST', SERVER, large))['error-tag'], 'too-big');
    await admin.expect(413, 'POST', SERVER, large, { 'transfer-encoding': 'chunked' });
    await admin.expect(201, 'POST', SERVER, `\ufeff${large.slice(0, 4093)}`);
    assert.match((await admin.expect(400, 'POST', SERVER, '['.repeat(33) + ']'.repeat(33))).text, /deeper than 32/);
    assert.match((await admin.expect(400, 'POST', SERVER, '<a>'.repeat(33), AS_XML)).text, /deeper than 32/);
    const entity = `<!DOCTYPE d [<!ENTITY e "text">]><description xmlns="${ALTO_NS}">&e;</description>`;
    await admin.expect(400, 'POST', `${SERVER}/cost-type=rc`, entity, AS_XML);
    for (const body of ['<password>a&typed;</password>', '<password>a<typed></password>']) {
      assert.doesNotMatch((await admin.expect(400, 'POST', SERVER, body, AS_XML)).text, /typed/);
    }
  });

  it('sends 100 Continue only for a body that it will read', async () => {
    const { admin, url } = await withLimits({ 'max-body-size': 4096 });
    const send = async (body, authorization = admin.authorization) => {
      const headers = {
        authorization,
        expect: '100-continue',
        'content-type': JSON_TYPE,
        'content-length': body.length,
      };
      const request = httpRequest(url + SERVER, { method: 'POST', headers, agent: false });
      const [response] = await once(
        request.on('continue', () => request.end(body)),
        'response',
      );
      const outcome = [response.statusCode, request.writableEnded];
      request.destroy();
      return outcome;
    };
    assert.deepEqual(await send(JSON.stringify(types('a'))), [201, true]);
    assert.deepEqual(await send(' '.repeat(5000)), [413, false]);
    assert.deepEqual(await send('{}', ''), [401, false]);
  });

  it('limits the request rate of each user separately', async () => {
    const { admin, as } = await start({ top: users('ann') });
    await admin.expect(201, 'PUT', `${SYSTEM}/limits/max-request-rate`, { 'altod-system:max-request-rate': 1 });
    const answers = await Promise.all(Array.from({ length: 20 }, () => as('ann').send('GET', '/restconf')));
    assert.equal(answers.find(({ status }) => status === 429).headers['retry-after'], '1');
    await admin.expect(200, 'GET', '/restconf');
  });

  it('closes idle and surplus connections, and waits for a slow commit', async () => {
    let delay = 0;
    const { admin, url } = await withLimits(
      { 'idle-timeout': 1, 'max-connections': 8 },
      { prepare: () => sleep(delay) },
    );
    delay = 1300;
    const slow = admin.expect(201, 'POST', SERVER, types('a'));
    await sleep(50);
    const sockets = Array.from({ length: 7 }, () => connect(new URL(url).port, '127.0.0.1').resume());
    await Promise.all(sockets.map(socket => once(socket, 'connect')));
    await assert.rejects(admin.send('GET', '/restconf'), { code: 'ECONNRESET' });
    await Promise.all([slow, ...sockets.map(socket => once(socket, 'close'))]);
  });
});
