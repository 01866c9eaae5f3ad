import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { InputError } from '../../dist/support/errors.js';
import { isTransient } from '../../dist/support/files.js';
import { watchPath } from '../../dist/support/path-watch.js';
import { makeCertificate } from '../support/certificates.js';
import { replaceFile, scratchDir, testScope } from '../support/cleanup.js';
import { listenHttp, resource, source } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';

const failure = code => new InputError('it failed', { cause: Object.assign(new Error(), { code }) });

describe('a read that fails for a transient reason', () => {
  const scope = testScope();

  it('is told from one that needs a change of the file', () => {
    for (const code of ['EMFILE', 'ENFILE', 'EIO', 'ENOMEM', 'ESTALE', 'EAGAIN']) assert.ok(isTransient(failure(code)));
    for (const code of ['ENOENT', 'EACCES', 'EISDIR', undefined]) assert.ok(!isTransient(failure(code)));
  });

  it('is repeated at growing intervals', async () => {
    const times = [];
    const watch = watchPath(join(scratchDir(scope, { file: 'text' }), 'file'), () => {
      times.push(performance.now());
      watch.retryAfter(failure('EIO'));
    });
    scope.defer(() => watch.close());
    watch.retryAfter(failure('EIO'));
    await until(() => assert.ok(times.length >= 3));
    assert.ok(times[2] - times[1] > 300);
  });

  it('costs neither a library nor the system CAs for longer than it lasts', function () {
    if (process.platform !== 'linux') return this.skip();
    const script = `
      import { closeSync, openSync } from 'node:fs';
      import { isTransient, lazyImport } from '${new URL('../../dist/support/files.js', import.meta.url)}';
      import { systemCas } from '${new URL('../../dist/support/system-cas.js', import.meta.url)}';
      const load = lazyImport(() => import('./library.mjs'));
      const taken = [];
      try {
        for (;;) taken.push(openSync('/dev/null'));
      } catch {}
      const during = await load().catch(isTransient);
      systemCas();
      taken.forEach(descriptor => closeSync(descriptor));
      console.log(during, (await load()).default, systemCas().some(ca => ca.includes('OWNCA')));`;
    const cwd = scratchDir(scope, { 'main.mjs': script, 'library.mjs': 'export default "loaded"' });
    replaceFile(join(cwd, 'ca.pem'), '-----BEGIN CERTIFICATE-----\nOWNCA\n-----END CERTIFICATE-----\n');
    const env = { ...process.env, SSL_CERT_FILE: 'ca.pem' };
    const output = execFileSync('prlimit', ['--nofile=64:64', process.execPath, 'main.mjs'], { cwd, env });
    assert.equal(String(output), 'true loaded true\n');
  });

  it('loses no new data and no renewed certificate to a shortage of descriptors', async function () {
    if (process.platform !== 'linux') return this.skip();
    const dir = scratchDir(scope);
    const ca = makeCertificate(dir, 'ca').cert;
    const [first, renewed] = ['first', 'renewed'].map(name => makeCertificate(dir, name, { issuer: 'ca' }));
    const pemFiles = { 'certificate-file': 'both.pem', 'private-key-file': 'both.pem' };
    const tlsParameters = { 'server-identity': { certificate: { 'altod-listener:pem-files': pemFiles } } };
    const daemon = await startDaemon(scope, {
      tls: { ca },
      args: ['--tls-cert', join(dir, 'first.pem'), '--tls-key', join(dir, 'first.key')],
      files: { 'sites.csv': 'prefix,pid\n0.0.0.0/0,old\n', 'both.pem': first.cert + first.key },
      server: port => ({
        listen: { https: { ...listenHttp(port).http, 'tls-server-parameters': tlsParameters } },
        'data-source': [source('sites', 'file', { path: 'sites.csv' })],
        resource: [resource('net', 'network-map', { 'from-source': { source: ['sites'] } })],
      }),
    });
    const prlimit = (...args) => String(execFileSync('prlimit', ['--pid', daemon.child.pid, ...args])).trim();
    const usual = prlimit('--nofile', '--output=SOFT', '--noheadings');

    prlimit('--nofile=3:');
    daemon.write('sites.csv', 'prefix,pid\n0.0.0.0/0,new\n');
    daemon.write('both.pem', renewed.cert + renewed.key);
    replaceFile(join(dir, 'first.pem'), renewed.cert);
    replaceFile(join(dir, 'first.key'), renewed.key);
    for (const message of ['source failed', 'the ALTO listener keeps', 'the management listener keeps'])
      await until(() => assert.match(daemon.log, new RegExp(`EMFILE.*${message}`)));
    prlimit(`--nofile=${usual}:`);

    for (const listener of ['ALTO', 'management'])
      await until(() => assert.match(daemon.log, new RegExp(`the ${listener} listener has its renewed certificate`)));
    await until(async () => assert.deepEqual(Object.keys((await daemon.alto('net')).json['network-map']), ['new']));
  });
});
