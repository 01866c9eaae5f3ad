import assert from 'node:assert/strict';
import { execFile, execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { serveHttp } from '../support/mock-server.js';

const MAIN = new URL('../../dist/cli/main.js', import.meta.url).pathname;

describe("the system's CAs", () => {
  const scope = testScope();

  it('are trusted by a command, unless it is given its own', async () => {
    const dir = scratchDir(scope);
    makeCertificate(dir, 'ca');
    makeCertificate(dir, 'other');
    const tls = makeCertificate(dir, 'server', { issuer: 'ca' });
    execFileSync('openssl', ['rehash', dir], { stdio: 'ignore' });
    const url = await serveHttp(scope, (_, response) => response.writeHead(418).end(), { tls });
    const query = (env, ...flags) =>
      promisify(execFile)(process.execPath, [MAIN, 'query', '--directory', url, ...flags], {
        env: { ...process.env, ...env },
      }).catch(error => error);
    const file = join(dir, 'ca.pem');
    for (const env of [{ SSL_CERT_FILE: file }, { SSL_CERT_DIR: dir }, { NODE_EXTRA_CA_CERTS: file }])
      assert.match((await query(env)).stderr, /answered 418/);
    assert.match((await query({ SSL_CERT_FILE: join(dir, 'absent') })).stderr, /not from a trusted/);
    assert.match((await query({ SSL_CERT_FILE: file }, '--ca', join(dir, 'other.pem'))).stderr, /not from a trusted/);
  });
});
