// Sends lookups a millisecond apart, and records the highest latency. It is a separate process, so that the benchmark's
// own page faults and garbage collection do not count as latency.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { request } from '../../test/support/http.js';
import { millisecondsOf } from './figures.js';

const THIS_FILE = fileURLToPath(import.meta.url);

/**
 * Takes { url, headers, bodies }. Returns a function that runs some work and returns the highest latency in it, in ms.
 */
export function startProber(scope, lookups) {
  const child = fork(THIS_FILE);
  scope.defer(() => child.kill());
  const ended = once(child, 'exit').then(() => undefined);
  const ask = async command => {
    child.send(command);
    const answer = await Promise.race([once(child, 'message'), ended]);
    assert.ok(answer, 'a lookup failed');
    return answer[0];
  };
  const warmedUp = ask(lookups);
  return async work => {
    await warmedUp;
    await ask('start');
    await work();
    return ask('stop');
  };
}

async function probe({ url, headers, bodies }) {
  const agent = new Agent({ keepAlive: true });
  let sent = 0;
  const lookUp = async () => {
    const body = bodies[sent++ % bodies.length];
    assert.equal((await request(url, { agent, headers, body })).status, 200);
  };
  while (sent < bodies.length) await lookUp();
  process.send('ready');
  for (;;) {
    await once(process, 'message');
    let longest = 0;
    let stopped = false;
    process.once('message', () => (stopped = true)).send('started');
    while (!stopped) {
      longest = Math.max(longest, await millisecondsOf(lookUp));
      await sleep(1);
    }
    process.send(longest);
  }
}

if (process.argv[1] === THIS_FILE) await probe(...(await once(process, 'message')));
