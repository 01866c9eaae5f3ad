import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer as createHttpsServer } from 'node:https';

/** Serves HTTP on loopback until the scope ends, or HTTPS with `tls`. Returns the origin. */
export async function serveHttp(scope, handler, { port = 0, tls } = {}) {
  const server = (tls ? createHttpsServer(tls, handler) : createHttpServer(handler)).listen(port, '127.0.0.1');
  scope.defer(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`;
}
