import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { resource, staticMap } from '../support/config.js';
import { ALTO_SERVER } from '../support/daemon.js';

export const FILTER_TYPE = { 'content-type': 'application/alto-networkmapfilter+json' };

/** A network map of `size` prefixes, and its filtered view. */
export const mapAndFilter = (size = 1) => [
  staticMap('net', { east: Array.from({ length: size }, (_, at) => `10.${at >> 8}.${at & 255}.0/24`) }),
  resource('filter', 'network-map', { 'from-dependency': {} }, { dependency: ['net'], filtered: true }),
];

/** An edit below alto-server that must succeed. */
export async function edit(daemon, method, path, body) {
  const answer = await daemon.restconf(method, ALTO_SERVER + path, body);
  assert.ok(answer.status < 300, answer.text);
}

export const merge = (daemon, members) => edit(daemon, 'PATCH', '', { 'ietf-alto:alto-server': members });

/** Sets these limits, and the others to their defaults. */
export const setLimits = (daemon, limits) =>
  edit(daemon, 'PUT', '/altod-listener:limits', { 'altod-listener:limits': limits });

/** Users whose password is "password of NAME". */
export const users = (...names) => ({
  users: {
    user: names.map(name => ({
      'user-id': name,
      basic: { username: name, password: { 'hashed-password': `$0$password of ${name}` } },
    })),
  },
});

/** A bare connection. `received` grows as text arrives. */
export async function rawConnection(scope, port) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  scope.defer(() => socket.destroy());
  socket.received = '';
  await once(
    socket.on('data', text => (socket.received += text)),
    'connect',
  );
  return socket;
}

/** Gives { status, headers, text }. */
export async function overHttp2(session, path, headers = {}, body = undefined) {
  const stream = session.request({ ':path': path, ':method': body ? 'POST' : 'GET', ...headers }).end(body);
  const [head] = await once(stream, 'response');
  return { status: head[':status'], headers: head, text: Buffer.concat(await stream.toArray()).toString() };
}
