// Preloaded into every thread of the daemon. On SIGUSR2, each collects its garbage and prints what it still holds.
// Resident memory alone cannot show a leak, since V8 lets each heap grow for a long time before it collects.
const { writeSync } = require('node:fs');
const { setFlagsFromString } = require('node:v8');
const { runInNewContext } = require('node:vm');
const { BroadcastChannel, isMainThread } = require('node:worker_threads');

function report() {
  setFlagsFromString('--expose-gc');
  runInNewContext('gc')();
  const { heapUsed, external } = process.memoryUsage();
  writeSync(1, `live bytes: ${heapUsed + external}\n`);
}

const channel = new BroadcastChannel('memory-probe');
channel.onmessage = report;
channel.unref();
if (isMainThread) {
  process.on('SIGUSR2', () => {
    channel.postMessage('report');
    report();
  });
}
