// A thread that sends one lookup after another, a millisecond apart, and keeps the longest wait for an answer.
// It has a thread of its own so that nothing else that the benchmark does counts as waiting.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads';
import { request } from '../../test/support/http.js';
import { millisecondsOf } from './figures.js';

/** Takes { url, headers, bodies }. Gives a function that runs some work and tells the longest wait during it, in ms. */
export function startProber(scope, lookups) {
  const worker = new Worker(new URL(import.meta.url), { workerData: lookups });
  scope.defer(() => worker.terminate());
  const ask = async order => {
    worker.postMessage(order);
    return (await once(worker, 'message'))[0];
  };
  return async work => {
    await ask('start');
    await work();
    return ask('stop');
  };
}

async function probe({ url, headers, bodies }) {
  const agent = new Agent({ keepAlive: true });
  let turn = 0;
  const lookUp = async () => {
    const body = bodies[turn++ % bodies.length];
    assert.equal((await request(url, { agent, headers, body })).status, 200);
  };
  while (turn < bodies.length) await lookUp();
  for (;;) {
    await once(parentPort, 'message');
    let [longest, stopped] = [0, false];
    parentPort.once('message', () => (stopped = true)).postMessage('started');
    while (!stopped) {
      longest = Math.max(longest, await millisecondsOf(lookUp));
      await sleep(1);
    }
    parentPort.postMessage(longest);
  }
}

if (!isMainThread) await probe(workerData);
