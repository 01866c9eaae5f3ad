// A scripted BGP router on loopback, and a bgp source for it to talk to.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { keepalive, open } from './bgp-messages.js';
import { newSource } from './support.js';

export const [OPEN, UPDATE, NOTIFICATION, KEEPALIVE] = [1, 2, 3, 4];

export class Peer {
  messages = [];
  closed = false;

  constructor(scope, socket) {
    let rest = Buffer.alloc(0);
    this.socket = socket.on('error', () => {}).on('close', () => (this.closed = true));
    socket.on('data', chunk => {
      for (rest = Buffer.concat([rest, chunk]); rest.length >= 19 && rest.length >= rest.readUInt16BE(16);) {
        this.messages.push(rest.subarray(0, rest.readUInt16BE(16)));
        rest = rest.subarray(rest.readUInt16BE(16));
      }
    });
    scope.defer(() => socket.destroy());
  }

  static dial(scope, port, localAddress = '127.0.0.1') {
    return new Peer(scope, connect({ host: '127.0.0.1', port, localAddress }));
  }

  /** Returns a port, and a list that gains a peer for each call to it. */
  static async listen(scope) {
    const calls = [];
    const server = createServer(socket => calls.push(new Peer(scope, socket)));
    await once(server.listen(await freePort(), '127.0.0.1'), 'listening');
    scope.defer(() => void server.close());
    return { port: server.address().port, calls };
  }

  send(...messages) {
    this.socket.write(Buffer.concat(messages));
    return this;
  }

  /** Sends all that brings the session up, and then these messages. */
  greet(options, ...messages) {
    return this.send(open(options), keepalive, ...messages);
  }

  received(type) {
    return this.messages.filter(message => message[18] === type);
  }

  first(type) {
    return until(() => this.received(type)[0] ?? assert.fail(`no message of type ${type}`));
  }

  /** Waits until altod has closed the connection with this error, such as "2/2". */
  async isClosedWith(error) {
    assert.equal((await this.first(NOTIFICATION)).subarray(19, 21).join('/'), error);
    await until(() => assert.ok(this.closed));
  }
}

export const neighbor = (address, more) => ({ address, 'remote-as': 64496, port: 179, passive: true, ...more });

/** Starts a bgp source. With a `predecessor` it takes that one's place, as in a commit. */
export async function runSpeaker(scope, params, { predecessor, stored } = {}) {
  const usual = { address: '127.0.0.1', 'local-as': 64496, 'router-id': '192.0.2.100', 'hold-time': 90 };
  const port = predecessor?.port ?? (await freePort());
  const settings = { ...usual, port, neighbor: [neighbor('127.0.0.1')], ...params };
  const run = newSource(scope, 'bgp', settings, { predecessors: predecessor ? [predecessor.source] : [] });
  const prepared = await run.prepare(true, stored);
  await predecessor?.source.close();
  return Object.assign(run.start(), {
    port,
    prepared,
    dial: from => Peer.dial(scope, port, from),
    /** Waits until the status of a neighbour has these members. */
    shows: (expected, at = 0) =>
      until(() => {
        const status = run.sessions.neighbors[at];
        assert.deepEqual(Object.fromEntries(Object.keys(expected).map(key => [key, status[key]])), expected);
      }),
  });
}
