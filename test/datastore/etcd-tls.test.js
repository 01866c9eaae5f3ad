import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createSecureServer } from 'node:http2';
import { join } from 'node:path';
import { Cluster } from '../../dist/datastore/etcd/cluster.js';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir, testScope } from '../support/cleanup.js';

describe('an etcd member that is given by its address', () => {
  const scope = testScope();

  /** Returns the TLS server name of each request that reached a member with such a certificate. */
  async function namesSeen(certificate, login) {
    const dir = scratchDir(scope);
    makeCertificate(dir, 'ca');
    const names = [];
    const server = createSecureServer(makeCertificate(dir, 'localhost', { issuer: 'ca', ...certificate }));
    server.on('stream', (stream, headers) => {
      names.push(stream.session.socket.servername);
      if (!headers[':path'].endsWith('Authenticate') || names.length > 1)
        return stream.respond({ 'grpc-status': 7, 'grpc-message': 'permission denied' }, { endStream: true });
      // The first login succeeds with an empty message, so that the library goes on to log in on a channel of its own.
      stream.respond({ 'content-type': 'application/grpc' }, { waitForTrailers: true });
      stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': 0 })).end(Buffer.alloc(5));
    });
    server.on('session', session => scope.defer(() => session.destroy()));
    scope.defer(() => server.close());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const cluster = new Cluster({
      urls: [`https://127.0.0.1:${server.address().port}`],
      caFile: join(dir, 'ca.pem'),
      ...login,
    });
    scope.defer(() => cluster.close());
    await assert.rejects(cluster.call(etcd => etcd.get('key').string()));
    return names;
  }

  it('gets no server name, not even for a login (RFC 6066 §3)', async () => {
    assert.deepEqual(await namesSeen({}), [false]);
    assert.deepEqual(await namesSeen({}, { username: 'altod', password: 'sesame' }), [false, false]);
  });

  it('must have that address in its certificate', async () =>
    assert.deepEqual(await namesSeen({ authority: true }), []));
});
