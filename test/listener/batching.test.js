// Small answers are written in batches. No client may be able to tell.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { suiteScope, testScope } from '../support/cleanup.js';
import { resource, staticMap } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';
import { FILTER_TYPE, rawConnection } from './support.js';

const PIDS = Array.from({ length: 100 }, (_, at) => `pid${at}`);

function requestFor(pid) {
  const body = JSON.stringify({ pids: [pid] });
  const headers = `Host: alto.example\r\nContent-Type: ${FILTER_TYPE['content-type']}\r\nContent-Length: ${body.length}`;
  return `POST /resources/filter HTTP/1.1\r\n${headers}\r\n\r\n${body}`;
}

const pidsIn = ({ received }) => received.match(/pid\d+/g);

describe('answers that are written together', () => {
  const suite = suiteScope();
  const scope = testScope();
  let daemon;
  const connect = () => rawConnection(scope, daemon.altoPort);

  before(async () => {
    const map = staticMap('net', Object.fromEntries(PIDS.map((pid, at) => [pid, [`10.${at}.0.0/16`]])));
    const filter = resource(
      'filter',
      'network-map',
      { 'from-dependency': {} },
      { dependency: ['net'], filtered: true },
    );
    daemon = await startDaemon(suite, { server: { resource: [map, filter] } });
  });

  it('each reach their own client, although others leave', async () => {
    const sockets = await Promise.all(PIDS.map(connect));
    const stays = (_, at) => at % 5 !== 0;
    // The stopped daemon finds all requests at once, which is more than one batch.
    daemon.child.kill('SIGSTOP');
    await Promise.all(sockets.map((socket, at) => new Promise(sent => socket.write(requestFor(PIDS[at]), sent))));
    for (const [at, socket] of sockets.entries()) if (!stays(socket, at)) socket.resetAndDestroy();
    daemon.child.kill('SIGCONT');
    await until(() => assert.deepEqual(sockets.filter(stays).flatMap(pidsIn), PIDS.filter(stays)));
  });

  it('keep the order of pipelined requests, and reach a client that has closed its side', async () => {
    const socket = await connect();
    await once(socket.end(PIDS.map(requestFor).join('')), 'close');
    assert.deepEqual(pidsIn(socket), PIDS);
  });

  it('are not lost to a bad request that follows', async () => {
    const socket = await connect();
    socket.write(requestFor('pid1'));
    await until(() => assert.deepEqual(pidsIn(socket), ['pid1']));
    socket.write(`HEAD /resources/net HTTP/1.1\r\nHost: alto.example\r\n\r\nnonsense\r\n\r\n`);
    await until(() => assert.ok(socket.destroyed));
    assert.equal(socket.received.match(/HTTP\/1.1 200/g).length, 2);
  });
});
