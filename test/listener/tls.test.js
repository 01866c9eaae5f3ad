import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { connect as connectTls } from 'node:tls';
import { certData, inlineKey, makeCertificate } from '../support/certificates.js';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { listenHttp, staticMap } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { basicLogin, openRequest, request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { FILTER_TYPE, edit, mapAndFilter, merge, overHttp2, rawConnection, setLimits, users } from './support.js';

const PEM_FILES = { 'altod-listener:pem-files': { 'certificate-file': 'tls.pem', 'private-key-file': 'tls.key' } };

describe('the ALTO listener with TLS', () => {
  const suite = suiteScope();
  const scope = testScope();
  const pairs = {};
  let daemon, dir, tls;

  const trusted = entries => ({
    'inline-definition': {
      certificate: Object.entries(entries).map(([name, chain]) => ({ name, 'cert-data': certData(dir, ...chain) })),
    },
  });
  const listenTls = (certificate, authorities = { cdn: ['root', 'cdn-ca'], peer: ['peer-ca'] }) => ({
    'ietf-alto:listen': {
      https: {
        ...listenHttp(daemon.altoPort).http,
        'http-server-parameters': { 'client-authentication': users('ann') },
        'tls-server-parameters': {
          'server-identity': { certificate },
          'client-authentication': { 'ca-certs': trusted(authorities), 'ee-certs': trusted({ pinned: ['pinned'] }) },
        },
      },
    },
  });
  const url = path => `https://127.0.0.1:${daemon.altoPort}${path}`;
  const presented = async () => {
    const response = await openRequest(url('/directory'), tls);
    const { subject } = response.socket.getPeerCertificate();
    response.resume();
    return subject.CN;
  };

  before(async () => {
    dir = scratchDir(suite);
    for (const [name, options] of Object.entries({
      root: {},
      'cdn-ca': { issuer: 'root', authority: true },
      'peer-ca': {},
      namesake: { subject: 'cdn-ca' },
      server: { issuer: 'root' },
      renewed: { issuer: 'cdn-ca' },
      cdn: { issuer: 'cdn-ca' },
      peer: { issuer: 'peer-ca' },
      pinned: { issuer: 'namesake' },
      sibling: { issuer: 'namesake' },
    })) {
      pairs[name] = makeCertificate(dir, name, options);
    }
    tls = { ca: pairs.root.cert };
    const files = { 'tls.pem': pairs.server.cert, 'tls.key': pairs.server.key };
    daemon = await startDaemon(suite, { files, server: { resource: mapAndFilter(12_000) } });
    const plain = await rawConnection(suite, daemon.altoPort);
    await edit(daemon, 'PUT', '/listen', listenTls(PEM_FILES));
    await until(() => assert.ok(plain.closed, 'a connection without TLS is left open'));
    const byPeer = { 'ca-cert': { inline: 'peer' } };
    await merge(daemon, {
      'auth-client': [
        { 'client-id': 'cdn', 'tls-auth-client': { 'ca-cert': { inline: 'cdn' } } },
        { 'client-id': 'pinned', 'tls-auth-client': { 'ee-cert': { inline: 'pinned' } } },
        { 'client-id': 'both', 'tls-auth-client': byPeer, 'https-auth-client': { 'user-id': 'ann' } },
      ],
      role: [{ 'role-name': 'reader', client: ['cdn', 'pinned', 'both'] }],
      resource: [staticMap('secret', { all: ['0.0.0.0/0'] }, { roles: ['reader'] })],
    });
  });

  it('gives roles by CA, by pinned certificate, and by certificate and password together', async () => {
    const ann = { headers: { authorization: basicLogin('ann', 'password of ann') } };
    for (const [title, options, status] of [
      ['from the intermediate authority', pairs.cdn, 200],
      ['with its chain', { ...pairs.cdn, cert: pairs.cdn.cert + pairs['cdn-ca'].cert }, 200],
      ['from the root above it', pairs.server, 401],
      ['from an authority of the same name', { ...pairs.sibling, cert: pairs.sibling.cert + pairs.namesake.cert }, 401],
      ['pinned', pairs.pinned, 200],
      ["with somebody else's certificate in its chain", { ...pairs.peer, cert: pairs.peer.cert + pairs.cdn.cert }, 403],
      ['a password alone', ann, 403],
      ['a certificate without the password that goes with it', pairs.peer, 403],
      ['a password and a certificate', { ...ann, ...pairs.peer }, 200],
    ]) {
      const answer = await request(url('/resources/secret'), { ...tls, ...options });
      assert.equal(answer.status, status, title);
      assert.match(answer.headers['cache-control'], /private|no-store/, title);
    }
  });

  it('tells a client that its password is wrong where the response depends on the client', async () => {
    const options = { ...tls, headers: { authorization: basicLogin('ann', 'wrong') } };
    assert.equal((await request(url('/directory'), options)).status, 401);
    assert.equal((await request(url('/resources/net'), options)).status, 200);
  });

  it('gives the same over HTTP/2 as over HTTP/1.1', async () => {
    const session = connect(url(''), tls);
    scope.defer(() => session.destroy());
    await once(session, 'connect');
    const whole = await request(url('/resources/net'), tls);
    assert.equal((await overHttp2(session, '/resources/net')).text, whole.text);
    const head = await overHttp2(session, '/resources/net', { ':method': 'HEAD' });
    assert.deepEqual([head.headers.etag, head.text], [whole.headers.etag, '']);
    assert.equal((await overHttp2(session, '/resources/net', { 'if-none-match': head.headers.etag })).status, 304);
    const filtered = await overHttp2(session, '/resources/filter', FILTER_TYPE, '{"pids":[]}');
    assert.deepEqual(JSON.parse(filtered.text)['network-map'], whole.json['network-map']);
    const directory = JSON.parse((await overHttp2(session, '/directory')).text);
    assert.equal(directory.resources.net.uri, url('/resources/net'));
  });

  it('speaks TLS 1.2 only with an AEAD cipher, and does not renegotiate', async () => {
    const old = { ...tls, maxVersion: 'TLSv1.2' };
    await assert.rejects(request(url('/directory'), { ...old, ciphers: 'ECDHE-ECDSA-AES128-SHA256' }), /handshake/);
    const socket = connectTls(daemon.altoPort, '127.0.0.1', { ...old, ciphers: 'ECDHE-ECDSA-AES128-GCM-SHA256' });
    scope.defer(() => socket.destroy());
    await once(socket.resume(), 'secureConnect');
    const outcome = await new Promise(resolve => socket.on('error', resolve).renegotiate({}, resolve));
    assert.match(String(outcome), /no renegotiation/);
  });

  it('frees the place of a connection, however it ends', async () => {
    const session = connect(url(''), tls);
    await overHttp2(session, '/directory');
    session.destroy();
    await assert.rejects(request(url('/directory')), /certificate/);
    (await rawConnection(scope, daemon.altoPort)).write('GET /directory HTTP/1.1\r\n\r\n');
    (await rawConnection(scope, daemon.altoPort)).end();
    scope.defer(() => setLimits(daemon, {}));
    await setLimits(daemon, { 'max-connections': 1 });
    await until(async () => assert.equal((await request(url('/directory'), tls)).status, 200));
  });

  it('takes renewed files once they match, and commits meanwhile', async () => {
    daemon.write('tls.pem', pairs.renewed.cert + pairs['cdn-ca'].cert);
    await until(() => assert.match(daemon.log, /tls.key is not the key of tls.pem/));
    await merge(daemon, { resource: [staticMap('another', { all: ['0.0.0.0/0'] })] });
    assert.equal(await presented(), 'server');
    daemon.write('tls.key', pairs.renewed.key);
    await until(async () => assert.equal(await presented(), 'renewed'));
  });

  it('presents an inline chain in its order', async () => {
    const publicKey = new X509Certificate(pairs.cdn.cert).publicKey.export({ type: 'spki', format: 'der' });
    const inline = {
      ...inlineKey(pairs.cdn.key),
      'cert-data': certData(dir, 'cdn-ca', 'cdn'),
      'public-key': publicKey.toString('base64'),
    };
    await edit(daemon, 'PUT', '/listen', listenTls({ 'inline-definition': inline }));
    assert.equal(await presented(), 'cdn');
  });

  it('refuses keys and certificates that cannot work', async () => {
    const good = { ...inlineKey(pairs.server.key), 'cert-data': certData(dir, 'server') };
    const inline = change => listenTls({ 'inline-definition': { ...good, ...change } });
    const authority = chain => listenTls(PEM_FILES, { cdn: chain, peer: ['peer-ca'] });
    for (const [listen, message] of [
      [inline(inlineKey(pairs.peer.key)), /is not the key of cert-data/],
      [inline({ 'cleartext-private-key': btoa('not a key') }), /not base64 of a DER key/],
      [inline({ 'cert-data': btoa(pairs.server.cert) }), /openssl crl2pkcs7/],
      [inline({ 'cert-data': certData(dir, 'server', 'peer') }), /single chain/],
      [inline({ 'public-key': btoa('other') }), /SubjectPublicKeyInfo/],
      [authority(['cdn-ca']), /self-signed root/],
      [authority(['peer', 'peer-ca']), /under ee-certs/],
      [
        listenTls({ 'altod-listener:pem-files': { 'certificate-file': 'tls.pem', 'private-key-file': 'absent.key' } }),
        /absent.key: no such file/,
      ],
    ]) {
      const { status, text } = await daemon.restconf('PUT', `${ALTO_SERVER}/listen`, listen);
      assert.equal(status, 400, text);
      assert.match(text, message);
    }
  });
});
