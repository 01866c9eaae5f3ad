// The ways by which an operator reaches the console: over TLS, through a proxy, and on one of several replicas.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { join } from 'node:path';
import { createGzip } from 'node:zlib';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir } from '../support/cleanup.js';
import { listenHttp, staticMap } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { freePort, request } from '../support/http.js';
import { daemon, go, open, page, press, scenario, sees, useConsole } from './console-page.js';
import { edit } from './console-steps.js';
import { startEtcd } from './etcd.js';

const PREFIX = '/ops/alto';
const server = { resource: [{ ...staticMap('plan', { all: ['0.0.0.0/0'] }), description: 'The plan' }] };

/** Applies an edit with a timeout, confirms it, and rolls it back. */
async function editAndRollBack() {
  await edit(/The plan/, 'Another plan');
  await page.getByLabel('Seconds to confirm it').fill('600');
  await press('Apply');
  await press('Confirm');
  await sees('Revision 2 was confirmed');
  await go('History');
  await sees(/admin · edit/);
  await page.getByRole('button', { name: /^1 / }).click();
  await press('Roll back to revision 1…');
  await press('Roll back');
  await sees('Committed revision 3.');
}

describe('reaching the console, in Chromium', () => {
  const scope = useConsole();

  /** Serves the daemons in turn below a prefix. It compresses and renames entity-tags, as Apache's mod_deflate does. */
  async function startProxy(daemons) {
    let turn = 0;
    const proxy = createServer((incoming, response) => {
      const url = daemons[turn++ % daemons.length].manageUrl + incoming.url.slice(PREFIX.length);
      const relay = answer => {
        if (answer.statusCode !== 200) return answer.pipe(response.writeHead(answer.statusCode, answer.headers));
        const headers = { ...answer.headers, 'content-encoding': 'gzip' };
        delete headers['content-length'];
        if (headers.etag) headers.etag = headers.etag.replace(/"$/, '-gzip"');
        answer.pipe(createGzip()).pipe(response.writeHead(200, headers));
      };
      const { method, headers } = incoming;
      incoming.pipe(forward(url, { method, headers }, relay).on('error', () => response.destroy()));
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    scope.defer(() => proxy.close().closeAllConnections());
    return `http://127.0.0.1:${proxy.address().port}${PREFIX}/`;
  }

  scenario('works over TLS', async () => {
    const dir = scratchDir(scope);
    makeCertificate(dir, 'ca');
    makeCertificate(dir, 'manage', { issuer: 'ca' });
    const args = ['--workers', '1', '--tls-cert', join(dir, 'manage.pem'), '--tls-key', join(dir, 'manage.key')];
    const { manageUrl } = await startDaemon(scope, { server, args });
    await open('configuration', { url: `${manageUrl.replace('http', 'https')}/`, ignoreHTTPSErrors: true });
    await editAndRollBack();
  });

  scenario('works on two replicas behind a proxy that has a prefix and compresses', async () => {
    const etcd = await startEtcd(scope);
    const replicas = [];
    for (const name of ['one', 'two']) {
      const bind = `127.0.0.1:${await freePort()}`;
      const args = ['--workers', '1', '--alto-bind', bind, '--replica-name', name, '--etcd', etcd.urls[0]];
      replicas.push(await startDaemon(scope, { server: { ...server, listen: listenHttp(8181) }, args }));
    }
    await open('configuration', { url: await startProxy(replicas) });
    await editAndRollBack();
  });

  scenario('explains a failed login in words', async () => {
    const url = `${daemon.manageUrl}/`;
    const refusal = await request(url, { headers: { accept: 'text/html,application/xml;q=0.9' } });
    assert.equal(refusal.status, 401);
    assert.match(refusal.headers['www-authenticate'], /^Basic/);
    await open('overview');
    // A headless browser has no dialog to cancel, so it is given the refusal without the challenge.
    const { 'content-type': contentType } = refusal.headers;
    await page.route(`${url}?refused`, route => route.fulfill({ status: 401, contentType, body: refusal.text }));
    await page.goto(`${url}?refused`);
    await sees('You are not logged in');
    await sees('needs the name and the password');
  });
});
