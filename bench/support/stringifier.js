// JSON.stringify of a document as plain objects. They have a heap of their own, since marking millions of members in
// each collection of the benchmark's heap would take the cores from the daemon.
import { once } from 'node:events';
import { Worker, isMainThread, parentPort, workerData } from 'node:worker_threads';
import { millisecondsOf } from './figures.js';

/** Gives a function that tells the milliseconds of one run. */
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
