import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { Agent } from 'node:http';
import { mapAndFilter, merge, edit, FILTER_TYPE, rawConnection, users } from '../listener/support.js';
import { certificateBetween, makeCertificate } from '../support/certificates.js';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { listenHttp, resource, staticMap } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { basicLogin, openRequest, request } from '../support/http.js';
import { until } from '../support/waiting.js';

const login = (name, password = `password of ${name}`) => ({ authorization: basicLogin(name, password) });
const client = name => ({ 'client-id': `${name}-id`, 'http-auth-client': { 'user-id': name } });

describe('the record of requests', () => {
  const scope = suiteScope();
  let daemon;
  before(async () => {
    const server = port => ({
      listen: {
        http: { ...listenHttp(port).http, 'http-server-parameters': { 'client-authentication': users('cdn', 'idle') } },
      },
      'auth-client': [client('cdn'), client('idle')],
      role: [{ 'role-name': 'partner', client: ['cdn-id'] }],
      resource: [
        ...mapAndFilter(),
        staticMap('private', { west: ['192.0.2.0/24'] }, { roles: ['partner'] }),
        resource('stream', 'update', { stream: {} }, { dependency: ['net'] }),
        resource('tips', 'update', { tips: {} }, { dependency: ['net'] }),
      ],
    });
    daemon = await startDaemon(scope, { server, args: ['--workers', '2'] });
  });
  const url = id => `${daemon.altoUrl}/resources/${id}`;
  const state = async path => Object.values((await daemon.restconf('GET', `${ALTO_SERVER}/${path}`)).json)[0];
  const reaches = (sample, value) => until(async () => assert.equal(await daemon.metric(sample), value, sample));
  const lines = () => (daemon.log.match(/^.*"msg":"request".*$/gm) ?? []).map(line => JSON.parse(line));
  const setAccessLog = level => merge(daemon, { 'logging-system': { 'altod-logging:access-log': level } });

  it('counts by client and status in all workers, and never labels a name that is only claimed', async () => {
    const logins = [...Array(8).fill(login('cdn')), login('idle'), login('cdn', 'a guess'), login('stranger')];
    await Promise.all(logins.map(headers => request(url('private'), { headers })));
    await reaches('altod_client_requests_total{client="cdn-id",resource="private"}', 8);
    await reaches('altod_client_requests_total{client="",resource="private"}', 2);
    await reaches('altod_responses_total{resource="private",code="403"}', 1);
    await reaches('altod_client_responses_total{client="idle-id",outcome="success"}', 0);
    await reaches('altod_login_failures_total', 2);
    const status = await state('resource=private/altod-stats:resource-status');
    assert.deepEqual(
      status.response.map(({ code, count }) => `${code}: ${count}`),
      ['200: 8', '401: 2', '403: 1'],
    );
    assert.equal(status.client.find(entry => entry['client-id'] === 'cdn-id').requests, '8');
    assert.equal(
      Number(status['content-hash']),
      await daemon.metric('altod_resource_content_hash{resource="private"}'),
    );

    await until(() => assert.equal(lines().length, 3));
    assert.deepEqual(
      lines()
        .map(line => [line.status, line.client, line.claimedClient, line.address].join())
        .sort(),
      ['401,,,127.0.0.1', '401,,cdn-id,127.0.0.1', '403,idle-id,,127.0.0.1'],
    );
    assert.doesNotMatch(daemon.log + (await request(`${daemon.metricsUrl}/metrics`)).text, /stranger|a guess/);
  });

  it('knows the client of an open resource, which a wrong password does not close', async () => {
    for (const headers of [login('cdn'), login('cdn'), login('cdn', 'wrong'), {}])
      assert.equal((await request(url('net'), { headers })).status, 200);
    await reaches('altod_client_requests_total{client="cdn-id",resource="net"}', 2);
    await reaches('altod_client_requests_total{client="",resource="net"}', 2);
  });

  it('logs the reason of an ALTO error', async () => {
    await request(url('filter'), { headers: FILTER_TYPE, body: {} });
    await until(() => assert.equal(lines().at(-1).reason, 'E_MISSING_FIELD: pids'));
  });

  it('counts each request that is refused for its headers or its framing once', async () => {
    const type = `Content-Type: ${FILTER_TYPE['content-type']}`;
    for (const [text, status, id] of [
      [`GET /directory HTTP/1.1\r\nHost: a\r\nCookie: ${'a'.repeat(20_000)}\r\n\r\n`, 431, ''],
      ['not http\r\n\r\n', 400, ''],
      ['GET /resources/net HTTP/1.1\r\n\r\n', 400, 'net'],
      ['GET /resources/net HTTP/1.1\r\nHost: a\r\nExpect: more\r\n\r\n', 417, 'net'],
      [
        `POST /resources/filter HTTP/1.1\r\nHost: a\r\n${type}\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n`,
        400,
        'filter',
      ],
    ]) {
      const samples = ['alto_server_requests_total', `altod_responses_total{resource="${id}",code="${status}"}`];
      const read = () => Promise.all(samples.map(async sample => (await daemon.metric(sample)) ?? 0));
      const before = await read();
      const socket = await rawConnection(scope, daemon.altoPort);
      socket.write(text);
      await until(() => assert.match(socket.received, new RegExp(`^HTTP/1.1 ${status} `)));
      assert.deepEqual(await read(), [before[0] + 1, before[1] + 1], text.slice(0, 60));
    }
  });

  it('counts a long poll while it waits, and lists open streams and views without their tokens', async () => {
    const view = (await daemon.alto('tips', { 'resource-id': 'net' }, login('cdn'))).json;
    const last = view['tips-view-summary']['updates-graph-summary']['end-seq'];
    request(`${view['tips-view-uri']}/ug/${last}/${last + 1}`).catch(() => {});
    await reaches('alto_resource_requests_total{resource="tips"}', 2);
    await reaches('alto_resource_responses_total{resource="tips",outcome="success"}', 1);

    const headers = { ...login('cdn'), 'content-type': (await daemon.entry('stream')).accepts };
    const stream = await openRequest(url('stream'), { headers, body: { add: { one: { 'resource-id': 'net' } } } });
    scope.defer(() => stream.destroy());
    for (const id of ['tips', 'stream']) {
      const [open] = (await state(`resource=${id}/altod-stats:resource-status`)).subscription;
      assert.deepEqual([open.client, open.resource, typeof open.age], [['cdn-id'], ['net'], 'number']);
      assert.ok(!view['tips-view-uri'].includes(open.id));
    }
  });

  it('logs all requests up to its rate and counts the rest, or logs none', async () => {
    await setAccessLog('all');
    const agent = new Agent({ keepAlive: true, maxSockets: 4 });
    scope.defer(() => agent.destroy());
    const before = lines().length;
    const dropped = () => daemon.metric('altod_access_log_dropped_lines_total');
    let sent = 0;
    while ((await dropped()) === 0) {
      await Promise.all(Array.from({ length: 500 }, () => request(url('net'), { agent })));
      sent += 500;
    }
    await until(async () => assert.equal(lines().length - before + (await dropped()), sent));
    assert.ok(lines().length - before >= 200);

    await setAccessLog('none');
    await request(url('absent'));
    await setAccessLog('refused');
    await request(url('private'));
    await until(() => assert.equal(lines().at(-1).status, 401));
    assert.ok(!lines().some(({ status }) => status === 404));
  });

  it("starts again for a resource that was removed, but keeps its clients' totals", async () => {
    const total = await daemon.metric('altod_client_responses_total{client="cdn-id",outcome="success"}');
    await edit(daemon, 'DELETE', '/resource=private');
    await merge(daemon, { resource: [staticMap('private', { west: ['192.0.2.0/24'] }, { roles: ['partner'] })] });
    await request(url('private'), { headers: login('cdn') });
    await reaches('altod_client_requests_total{client="cdn-id",resource="private"}', 1);
    await reaches('altod_client_responses_total{client="cdn-id",outcome="success"}', total + 1);
  });
});

describe('the statistics of TLS', () => {
  const scope = testScope();

  it('give the earliest end in the chain, follow a renewal, and count failed handshakes', async () => {
    const dir = scratchDir(scope);
    const authority = makeCertificate(dir, 'ca');
    const { key } = makeCertificate(dir, 'server', { issuer: 'ca' });
    const endingIn = ms => certificateBetween(dir, 'server', { issuer: 'ca', from: 0, to: Date.now() + ms });
    const endOf = pem => Date.parse(new X509Certificate(pem).validTo) / 1000;
    const files = { 'certificate-file': 'cert.pem', 'private-key-file': 'key.pem' };
    const tls = { 'server-identity': { certificate: { 'altod-listener:pem-files': files } } };
    const daemon = await startDaemon(scope, {
      files: { 'key.pem': key, 'cert.pem': endingIn(90 * 86_400_000) + authority.cert },
      server: port => ({ listen: { https: { ...listenHttp(port).http, 'tls-server-parameters': tls } } }),
      args: ['--tls-cert', `${dir}/server.pem`, '--tls-key', `${dir}/server.key`],
    });
    const expiry = listener => daemon.metric(`altod_certificate_expiry_timestamp_seconds{listener="${listener}"}`);
    assert.equal(await expiry('alto'), endOf(authority.cert));
    assert.ok(Math.abs((await expiry('management')) - endOf(authority.cert)) < 60);
    const renewed = endingIn(3_600_000);
    daemon.write('cert.pem', renewed + authority.cert);
    await until(async () => assert.equal(await expiry('alto'), endOf(renewed)));

    for (const [listener, address] of Object.entries({ alto: daemon.altoUrl, management: daemon.manageUrl })) {
      const socket = await rawConnection(scope, new URL(address).port);
      await once(socket.end('GET / HTTP/1.0\r\n\r\n'), 'close').catch(() => {});
      const sample = `altod_tls_handshake_failures_total{listener="${listener}"}`;
      await until(async () => assert.equal(await daemon.metric(sample), 1));
    }
  });
});
