import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { makeCertificate } from '../support/certificates.js';
import { replaceFile, scratchDir, testScope } from '../support/cleanup.js';
import { startDaemon } from '../support/daemon.js';
import { openRequest } from '../support/http.js';
import { until } from '../support/waiting.js';

describe('the management listener with TLS', () => {
  const scope = testScope();

  it('keeps its certificate until the renewed files match', async () => {
    const dir = scratchDir(scope);
    const ca = makeCertificate(dir, 'ca').cert;
    makeCertificate(dir, 'first', { issuer: 'ca' });
    const renewed = makeCertificate(dir, 'renewed', { issuer: 'ca' });
    const certFile = join(dir, 'first.pem');
    const keyFile = join(dir, 'first.key');
    const daemon = await startDaemon(scope, { args: ['--tls-cert', certFile, '--tls-key', keyFile] });
    const presented = async () => {
      const response = await openRequest(daemon.manageUrl.replace('http:', 'https:'), { ca });
      const { subject } = response.socket.getPeerCertificate();
      response.resume();
      return subject.CN;
    };

    // OpenSSL itself accepts a key and a certificate of different types, and then fails every handshake.
    const { privateKey } = generateKeyPairSync('ed25519');
    replaceFile(keyFile, privateKey.export({ type: 'pkcs8', format: 'pem' }));
    await until(() => assert.match(daemon.log, /the management listener keeps its old certificate/));
    assert.equal(await presented(), 'first');

    replaceFile(certFile, renewed.cert);
    replaceFile(keyFile, renewed.key);
    await until(async () => assert.equal(await presented(), 'renewed'));
  });
});
