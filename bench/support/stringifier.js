// Times JSON.stringify of a document as plain objects. It runs in a worker with its own heap, since collecting millions
// of members in the benchmark's heap would take CPU time from the daemon.
import { once } from 'node:events';
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads';
import { millisecondsOf } from './figures.js';

/** Returns a function that times one run, in milliseconds. */
export function startStringifier(scope, json) {
  const worker = new Worker(new URL(import.meta.url), { workerData: json });
  scope.defer(() => worker.terminate());
  return async () => {
    worker.postMessage('run');
    return (await once(worker, 'message'))[0];
  };
}

if (!isMainThread) {
  const document = JSON.parse(workerData);
  parentPort.on('message', async () => parentPort.postMessage(await millisecondsOf(() => JSON.stringify(document))));
}
