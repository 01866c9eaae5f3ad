import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { retryDelay } from '../../dist/sources/transports/polling.js';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { basicLogin, freePort } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';
import { networksXml, newSource, runSource } from './support.js';

const plan = pid => `prefix,pid\n192.0.2.0/24,${pid}\n`;
const EAST = { '192.0.2.0/24': 'east' };

describe('sources over HTTP', () => {
  const scope = testScope();
  const run = async (transport, handler, params, path = '') =>
    runSource(scope, transport, { url: (await serveHttp(scope, handler)) + path, ...params });

  it('back off by doubling, with jitter, up to a limit', () => {
    for (const [failures, interval, longest] of [
      [1, 60_000, 1000],
      [4, 1000, 8000],
      [2000, 1000, 30_000],
      [2000, 3_600_000, 3_600_000],
    ]) {
      const delays = Array.from({ length: 20 }, () => retryDelay(failures, interval));
      assert.ok(delays.every(delay => delay >= longest / 2 && delay <= longest));
      assert.ok(new Set(delays).size > 1);
    }
  });

  it('say so when they get a web page, or a refusal without a body', async () => {
    const page = await serveHttp(scope, (_, response) => response.end('\n<!DOCTYPE html><p>Log in'));
    const down = await serveHttp(scope, (_, response) =>
      response.writeHead(502, { 'content-type': 'application/json' }).end(),
    );
    for (const transport of ['http', 'restconf', 'prometheus', 'alto']) {
      const from = url => runSource(scope, transport, { url, directory: url, query: 'up', 'resource-id': 'net' });
      await (await from(page)).fails(/the answer is a web page/);
      await (await from(down)).fails(/answered 502 Bad Gateway$/);
    }
  });

  it('find a RESTCONF API whose host-meta leads nowhere', async () => {
    const source = await run('restconf', ({ url }, response) =>
      url.startsWith('/restconf/')
        ? response.end(networksXml(7))
        : response.writeHead(302, { location: '/login' }).end(),
    );
    await source.gives({ 'A B': 7 });
  });

  describe('http', () => {
    it('asks with If-None-Match, and follows a change', async () => {
      let [pid, confirmed] = ['east', 0];
      const source = await run('http', ({ headers }, response) => {
        const etag = `"${pid}"`;
        if (headers['if-none-match'] !== etag) return response.writeHead(200, { etag }).end(plan(pid));
        confirmed++;
        response.writeHead(304).end();
      });
      await source.staysUnchanged();
      assert.ok(confirmed > 0);
      pid = 'west';
      await source.gives({ '192.0.2.0/24': 'west' });
      assert.equal(source.readings.length, 2);
    });

    it('reads text in the code page that the server names, unless it is Unicode', async () => {
      const headers = { 'content-type': 'text/csv; charset="ISO-8859-2"' };
      for (const body of [Buffer.from(plan('\xa3\xf3d\xbc'), 'latin1'), plan('Łódź')]) {
        const source = await run('http', (_, response) => response.writeHead(200, headers).end(body));
        await source.gives({ '192.0.2.0/24': 'Łódź' });
      }
    });

    it('asks with If-Modified-Since only when the date is older than the answer', async () => {
      const date = new Date().toUTCString();
      for (const [modified, expected] of [[date], Array(2).fill(new Date(0).toUTCString())]) {
        let condition;
        const source = await run('http', ({ headers }, response) => {
          condition = headers['if-modified-since'];
          response.writeHead(200, { date, 'last-modified': modified }).end(plan('east'));
        });
        await source.staysUnchanged();
        assert.equal(condition, expected);
      }
    });

    it('does not let a 304 pass a bad document as good', async () => {
      const source = await run('http', ({ headers }, response) =>
        response.writeHead(headers['if-none-match'] ? 304 : 200, { etag: '"bad"' }).end('prefix,pid\nnone,east'),
      );
      await until(() => assert.equal(source.failures.length, 2));
      assert.equal(source.unchanged, 0);
    });

    it('with poll-interval 0, tries until it has read once', async () => {
      const port = await freePort();
      const source = await runSource(scope, 'http', { url: `http://127.0.0.1:${port}/`, 'poll-interval': 0 });
      await source.fails(/refused/);
      await serveHttp(scope, (_, response) => response.end(plan('east')), { port });
      await source.gives(EAST);
      await sleep(100);
      assert.equal(source.unchanged, 0);
    });

    it('closes in the middle of a request, and reports nothing', async () => {
      let asked = false;
      const source = await run('http', () => (asked = true));
      await until(() => assert.ok(asked));
      await source.source.close();
      assert.deepEqual(source.failures, []);
    });

    it('refuses settings that cannot work, without repeating a secret', async () => {
      const prepare = params => newSource(scope, 'http', { url: 'https://127.0.0.1:1/', ...params }).prepare();
      await assert.rejects(prepare({ 'bearer-token': 'two\nlines' }), { message: /^bearer-token must be[^\n]*$/ });
      await assert.rejects(prepare({ tls: { 'ca-file': 'ca.pem' } }), /ca\.pem: no such file/);
      await assert.rejects(prepare({ tls: { 'ca-certificates': 'text' } }), /holds no certificate/);
    });
  });

  describe('https', () => {
    async function lab(handler, serverTls) {
      const dir = scratchDir(scope);
      const [ca, other] = ['ca', 'other'].map(name => makeCertificate(dir, name));
      const [server, client] = ['server', 'client'].map(name => makeCertificate(dir, name, { issuer: 'ca' }));
      const url = await serveHttp(scope, handler, { tls: { ...server, ca: ca.cert, ...serverTls } });
      const files = { 'ca.pem': ca.cert, 'me.pem': client.cert, 'me.key': client.key, 'other.key': other.key };
      return { ca, other, start: tls => runSource(scope, 'http', { url, tls }, { files }) };
    }
    const table = (_, response) => response.end(plan('east'));

    it('trusts a private CA, from a file or as indented text, and no other', async () => {
      const { ca, other, start } = await lab(table);
      await (await start({ 'ca-file': 'ca.pem' })).gives(EAST);
      await (await start({ 'ca-certificates': (other.cert + ca.cert).replace(/^/gm, '    ') })).gives(EAST);
      await (await start({ 'ca-certificates': other.cert })).fails(/not from a trusted authority/);
      await (await start()).fails(/not from a trusted authority/);
    });

    it('presents a client certificate, and refuses a key that is not its own', async () => {
      const { start } = await lab(table, { requestCert: true });
      const tls = { 'ca-file': 'ca.pem', 'certificate-file': 'me.pem' };
      await (await start({ ...tls, 'key-file': 'me.key' })).gives(EAST);
      await (await start({ 'ca-file': 'ca.pem' })).fails(/certificate required|closed before/);
      await assert.rejects(start({ ...tls, 'key-file': 'other.key' }), /other\.key: it is not the key of me\.pem/);
    });

    it('does not follow a redirect out of TLS', async () => {
      const location = await serveHttp(scope, table);
      const { start } = await lab((_, response) => response.writeHead(302, { location }).end());
      await (await start({ 'ca-file': 'ca.pem' })).fails(/redirects from https to http/);
    });
  });

  describe('restconf', () => {
    const LOGIN = { username: 'reader', password: 'open sesame' };
    const controller = (root, href) => (request, response) => {
      if (href && request.url === '/.well-known/host-meta')
        return response.end(
          `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0"><Link rel="restconf" href="${href}"/></XRD>`,
        );
      if (request.url !== `${root}/data/ietf-network:networks`) return response.writeHead(404).end('<html>');
      if (request.headers.authorization === basicLogin('reader', 'open sesame')) return response.end(networksXml(7));
      const error = [{ 'error-tag': 'access-denied', 'error-message': 'who are you?' }];
      response.writeHead(401).end(JSON.stringify({ 'ietf-restconf:errors': { error } }));
    };

    it('finds the API through host-meta, at the path of its URL, or at /restconf', async () => {
      await (await run('restconf', controller('/top/api', '/top/api/'), LOGIN)).gives({ 'A B': 7 });
      await (await run('restconf', controller('/rests'), LOGIN, '/rests/')).gives({ 'A B': 7 });
      await (await run('restconf', controller('/restconf'), LOGIN)).gives({ 'A B': 7 });
    });

    it("keeps its login from a server that host-meta links to, and repeats that one's error", async () => {
      const other = await serveHttp(scope, controller('/restconf'));
      const source = await run('restconf', controller('', `${other}/restconf`), LOGIN);
      await source.fails(/401 Unauthorized: "who are you\?"/);
    });
  });

  describe('alto', () => {
    it('polls a server without updates, and names the resource in an error', async () => {
      let prefix = '192.0.2.0/24';
      const resources = { net: { uri: '/net', 'media-type': 'application/alto-networkmap+json' } };
      const origin = await serveHttp(scope, ({ url }, response) =>
        response.end(
          JSON.stringify(url === '/net' ? { 'network-map': { east: { ipv4: [prefix] } } } : { meta: {}, resources }),
        ),
      );
      const source = await runSource(scope, 'alto', { directory: `${origin}/directory`, 'resource-id': 'net' });
      await source.gives(EAST);
      await source.staysUnchanged();
      prefix = '192.0.2.0/33';
      await source.fails(/^"net" of http:.*\/directory .*192\.0\.2\.0\/33/);
    });
  });

  describe('prometheus', () => {
    const QUERY = { query: 'a{b="c&d"} + 1', 'src-label': 'from', 'dst-label': 'to', metric: 'delay-ow' };
    const sample = (from, to, value) => ({ metric: { from, to }, value: [performance.now(), value] });
    const vector = result => ({ status: 'success', data: { resultType: 'vector', result } });
    const api = (make, params, status = 200) =>
      run(
        'prometheus',
        (request, response) => {
          const { pathname, searchParams } = new URL(request.url, 'http://127.0.0.1');
          const right = pathname === '/prom/api/v1/query' && searchParams.get('query') === QUERY.query;
          response.writeHead(right ? status : 404, { 'content-type': 'application/json' }).end(JSON.stringify(make()));
        },
        { ...QUERY, ...params },
        '/prom/',
      );

    it('gives a cost for each finite series, and takes new time stamps as no change', async () => {
      const source = await api(() =>
        vector([sample('a', 'b', '1.5e3'), sample('b', 'a', 'NaN'), sample('a', 'c', '+Inf')]),
      );
      await source.staysUnchanged();
      await source.gives({ 'a b': 1500 });
      assert.deepEqual([...source.readings[0].datasets['cost-table'].metrics.keys()], ['delay-ow']);
    });

    it('refuses a series without a label or with a repeated pair, or skips it', async () => {
      const series = [sample('a', 'b', '1'), sample('a', 'b', '1'), sample('a', undefined, '2')];
      await (await api(() => vector(series.slice(1)))).fails(/series {from="a"}: it has no label "to"/);
      await (await api(() => vector(series.slice(0, 2)))).fails(/same pair; aggregate, as in avg by \(from, to\)/);
      const source = await api(() => vector(series), { 'skip-invalid': true });
      await source.gives({ 'a b': 1 });
      assert.equal(source.readings[0].skipped.count, 2);
    });

    it('explains a refused query, a range vector and a foreign answer', async () => {
      await (await api(() => ({ status: 'error', error: 'parse error' }), {}, 400)).fails(/400 .*parse error/);
      await (await api(() => ({ data: { resultType: 'matrix', result: [] } }))).fails(/"matrix".*instant vector/);
      await (await api(() => null)).fails(/not an answer of the Prometheus API/);
    });
  });
});
