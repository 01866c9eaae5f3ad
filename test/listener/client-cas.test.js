import assert from 'node:assert/strict';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir, suiteScope } from '../support/cleanup.js';
import { listenHttp, staticMap } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { request } from '../support/http.js';
import { until } from '../support/waiting.js';

const CA = `${ALTO_SERVER}/listen/https/tls-server-parameters/client-authentication/ca-certs/altod-listener:ca=partners`;

describe('a client CA in a PEM file', () => {
  const suite = suiteScope();
  const pairs = {};
  let daemon;

  const statusFor = async name =>
    (await request(`${daemon.altoUrl}/resources/net`, { ca: pairs.root.cert, agent: false, ...pairs[name] })).status;

  before(async () => {
    const dir = scratchDir(suite);
    const issuers = { root: undefined, other: undefined, server: 'root', first: 'root', second: 'other' };
    for (const [name, issuer] of Object.entries(issuers)) pairs[name] = makeCertificate(dir, name, { issuer });
    const tls = {
      'server-identity': {
        certificate: { 'altod-listener:pem-files': { 'certificate-file': 'tls.pem', 'private-key-file': 'tls.pem' } },
      },
      'client-authentication': { 'ca-certs': { 'altod-listener:ca': [{ name: 'partners', 'pem-file': 'ca.pem' }] } },
    };
    daemon = await startDaemon(suite, {
      tls: { ca: pairs.root.cert },
      files: { 'tls.pem': pairs.server.cert + pairs.server.key, 'ca.pem': `Partners\r\n${pairs.root.cert}` },
      server: port => ({
        listen: { https: { ...listenHttp(port).http, 'tls-server-parameters': tls } },
        'auth-client': [{ 'client-id': 'cdn', 'tls-auth-client': { 'ca-cert': { 'altod-listener:ca': 'partners' } } }],
        role: [{ 'role-name': 'reader', client: ['cdn'] }],
        resource: [staticMap('net', { all: ['0.0.0.0/0'] }, { roles: ['reader'] })],
      }),
    });
  });

  it('admits its clients, follows the file, and outlasts a bad one', async () => {
    const admitted = async () => [await statusFor('first'), await statusFor('second')].map(status => status === 200);
    assert.deepEqual(await admitted(), [true, false]);
    daemon.write('ca.pem', pairs.other.cert);
    await until(async () => assert.deepEqual(await admitted(), [false, true]));
    daemon.write('ca.pem', 'half a file');
    await until(() => assert.match(daemon.log, /keeps its old client CA/));
    assert.deepEqual(await admitted(), [false, true]);
  });

  it('is refused with the cause', async () => {
    for (const [content, message] of [
      ['text', /next\.pem: it holds no certificate/],
      [pairs.root.cert.slice(0, 200), /damaged/],
      [pairs.first.cert, /not an authority/],
      [pairs.root.cert + pairs.other.cert, /single chain/],
    ]) {
      daemon.write('next.pem', content);
      const { status, text } = await daemon.restconf('PUT', `${CA}/pem-file`, {
        'altod-listener:pem-file': 'next.pem',
      });
      assert.equal(status, 400);
      assert.match(text, message);
    }
  });
});
