// Starts the baseline servers, which repeat one of altod's responses. Each function returns the server's URL.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratchDir } from '../../test/support/cleanup.js';
import { freePort, request } from '../../test/support/http.js';
import { until } from '../../test/support/waiting.js';
import { install, startServer } from '../../test/system/debian.js';

const BARE_SERVER = fileURLToPath(new URL('bare-server.js', import.meta.url));

async function onceServing(url, bytes, server, options) {
  await until(async () => assert.ok(bytes.equals((await request(url, options)).bytes), server.log));
  return url;
}

/** `tls` is { key, cert, ca }. */
export async function startBareNode(scope, { bytes, headers }, tls) {
  const port = await freePort();
  const file = join(scratchDir(scope, { body: bytes }), 'body');
  const settings = JSON.stringify({ port, file, type: headers['content-type'], tls });
  const server = startServer(scope, process.execPath, [BARE_SERVER, settings]);
  return onceServing(`${tls ? 'https' : 'http'}://127.0.0.1:${port}/`, bytes, server, { ca: tls?.ca });
}

/** Starts nginx as one process, with sendfile and without an access log. */
export async function startNginx(scope, { bytes, headers }) {
  install('nginx');
  const port = await freePort();
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(kind => `${kind}_temp_path ${kind};`);
  const settings = `
    daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off; sendfile on; tcp_nopush on; open_file_cache max=8; keepalive_requests 1000000000;
      default_type ${headers['content-type']}; ${temporary.join(' ')}
      server { listen 127.0.0.1:${port}; root .; }
    }`;
  const dir = scratchDir(scope, { body: bytes, 'nginx.conf': settings });
  const server = startServer(scope, '/usr/sbin/nginx', ['-p', dir, '-c', 'nginx.conf', '-e', 'stderr']);
  return onceServing(`http://127.0.0.1:${port}/body`, bytes, server);
}
