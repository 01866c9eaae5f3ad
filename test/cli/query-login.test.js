import assert from 'node:assert/strict';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { runAltod } from '../support/daemon.js';
import { basicLogin } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';

describe('altod query over TLS', () => {
  const scope = testScope();

  it('uses a private CA, a client certificate and a password, but never the management credentials', async () => {
    const cwd = scratchDir(scope);
    const authority = makeCertificate(cwd, 'ca');
    const tls = {
      ...makeCertificate(cwd, 'server', { issuer: 'ca' }),
      ca: authority.cert,
      requestCert: true,
      rejectUnauthorized: false,
    };
    makeCertificate(cwd, 'cdn', { issuer: 'ca' });
    const seen = [];
    const handler = ({ socket, headers }, response) => {
      seen.push([socket.getPeerCertificate().subject?.CN, headers.authorization]);
      response.end('{"resources":{}}');
    };
    const origin = await serveHttp(scope, handler, { tls });
    const env = { ALTOD_USER: 'admin', ALTOD_PASSWORD: 'management', ALTOD_QUERY_PASSWORD: 'pass: wörd' };
    const query = (...args) => runAltod(['query', '--directory', `${origin}/ird`, ...args], { cwd, env });

    assert.match((await query()).stderr, /not from a trusted authority/);
    await query('--ca', 'ca.pem');
    await query('--ca', 'ca.pem', '--cert', 'cdn.pem', '--key', 'cdn.key', '--user', 'cdn');
    assert.deepEqual(seen, [
      [undefined, undefined],
      ['cdn', basicLogin('cdn', 'pass: wörd')],
    ]);
  });
});
