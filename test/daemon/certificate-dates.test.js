import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { WatchedKeyPair } from '../../dist/support/key-pair.js';
import { silentLog } from '../../dist/support/log.js';
import { newSource, runSource } from '../sources/support.js';
import { certificateBetween, makeCertificate } from '../support/certificates.js';
import { replaceFile, scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { listenHttp } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { openRequest } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';

const DAY_MS = 86_400_000;

describe('a certificate outside its dates', () => {
  const suite = suiteScope();
  const scope = testScope();
  let dir, ca, valid, expired;

  const dated = (subject, from, to) =>
    certificateBetween(dir, 'valid', { issuer: 'ca', subject, from: Date.now() + from, to: Date.now() + to });
  const listen = (port, certFile) => {
    const files = { 'certificate-file': certFile, 'private-key-file': 'key.pem' };
    const identity = { certificate: { 'altod-listener:pem-files': files } };
    return { https: { ...listenHttp(port).http, 'tls-server-parameters': { 'server-identity': identity } } };
  };
  const serve = () =>
    startDaemon(scope, {
      files: { 'key.pem': valid.key, 'cert.pem': valid.cert, 'expired.pem': expired },
      server: port => ({ listen: listen(port, 'cert.pem') }),
    });
  const presented = async ({ altoPort }) => {
    const response = await openRequest(`https://127.0.0.1:${altoPort}/directory`, { ca });
    const { subject } = response.socket.getPeerCertificate();
    response.resume();
    return subject.CN;
  };

  before(() => {
    dir = scratchDir(suite);
    ca = makeCertificate(dir, 'ca').cert;
    valid = makeCertificate(dir, 'valid', { issuer: 'ca' });
    expired = dated('expired', -2 * DAY_MS, -DAY_MS);
  });

  it('replaces no valid one at a commit or a renewal, and still lets the daemon start', async () => {
    const daemon = await serve();
    const body = { 'ietf-alto:listen': listen(daemon.altoPort, 'expired.pem') };
    const { status, text } = await daemon.restconf('PUT', `${ALTO_SERVER}/listen`, body);
    assert.equal(status, 400);
    assert.match(text, /expired\.pem: the certificate expired at 20/);

    daemon.write('cert.pem', expired);
    await until(() => assert.match(daemon.log, /the certificate expired .*keeps its old certificate/));
    assert.equal(await presented(daemon), 'valid');

    await daemon.stop();
    await daemon.start();
    await until(() => assert.match(daemon.log, /the certificate expired .*has a certificate that clients will refuse/));
    daemon.write('cert.pem', valid.cert);
    await until(async () => assert.equal(await presented(daemon), 'valid'));
  });

  it('is taken once it becomes valid, and no client is refused on the way', async () => {
    const daemon = await serve();
    daemon.write('cert.pem', dated('early', 3000, DAY_MS));
    const seen = [];
    await until(async () => {
      seen.push(await presented(daemon).catch(error => error.code));
      assert.equal(seen.at(-1), 'early');
    });
    assert.deepEqual(
      seen.filter(name => name !== 'valid'),
      ['early'],
    );
  });

  it('leaves the valid pair in use when a stored revision names it', async () => {
    const source = { owner: 'the listener', load: async () => ({ ...valid, cert: expired }) };
    const keys = await WatchedKeyPair.open(source, silentLog, { inUse: valid });
    keys.close();
    assert.equal(keys.current, valid);
  });

  describe('as the client certificate of a source', () => {
    const tls = { 'ca-file': 'ca.pem', 'certificate-file': 'me.pem', 'key-file': 'me.key' };

    it('replaces no valid one', async () => {
      const options = { tls: { ...valid, ca, requestCert: true } };
      const url = await serveHttp(scope, (_, response) => response.end('prefix,pid\n192.0.2.0/24,east\n'), options);
      const files = { 'ca.pem': ca, 'me.pem': valid.cert, 'me.key': valid.key };
      const run = await runSource(scope, 'http', { url, tls }, { files });
      await run.gives({ '192.0.2.0/24': 'east' });
      replaceFile(join(run.dataDir, 'me.pem'), expired);
      await until(() => assert.match(run.log.join(), /a source keeps its old certificate/));
      await run.staysUnchanged();
      assert.deepEqual(run.failures, []);
    });

    it('is checked against a key of another type too', async () => {
      const key = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
      const files = { 'ca.pem': ca, 'me.pem': valid.cert, 'me.key': key };
      const run = newSource(scope, 'http', { url: 'https://127.0.0.1/never-asked', tls }, { files });
      await assert.rejects(run.prepare(), /me\.key: it is not the key of me\.pem/);
    });
  });
});
