// Parts of the daemon that hang: how they are noticed, what replaces them, and when /healthz fails.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { STUCK_AFTER_MS, findStuckPart } from '../../dist/daemon/health.js';
import { Builder } from '../../dist/engine/builder.js';
import { createMetricsServer } from '../../dist/stats/metrics-server.js';
import { logTo, silentLog } from '../../dist/support/log.js';
import { RpcPeer } from '../../dist/support/rpc.js';
import { ThreadWatchdog } from '../../dist/support/thread-watchdog.js';
import { startNode } from '../datastore/harness.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { request } from '../support/http.js';
import { until } from '../support/waiting.js';

const THREAD = `import(${JSON.stringify(new URL('../../dist/support/rpc.js', import.meta.url))}).then(({ RpcPeer }) => {
  new RpcPeer(require('node:worker_threads').parentPort, {
    compute(ms) { for (const end = performance.now() + ms; performance.now() < end; ); },
    waitForEver: () => new Promise(() => {}),
  });
});`;

describe('the watchdog of a thread', () => {
  const scope = testScope();

  async function watched(limits) {
    const worker = new Worker(THREAD, { eval: true });
    scope.defer(() => worker.terminate());
    const peer = new RpcPeer(worker, {});
    await peer.ping();
    const hangs = [];
    return { peer, hangs, watchdog: new ThreadWatchdog(worker, peer, limits, reason => hangs.push(reason)) };
  }

  it('lets a thread compute for longer than it may wait', async () => {
    const { peer, hangs, watchdog } = await watched({ busyMs: 60_000, idleMs: 500 });
    await watchdog.watch(peer.call('compute', 1500));
    assert.deepEqual(hangs, []);
    void watchdog.watch(peer.call('waitForEver'));
    await until(() => assert.deepEqual(hangs, ['it waited for 0.5 seconds without progress']));
  });

  it('notices an endless loop outside any call', async () => {
    const { peer, hangs } = await watched({ busyMs: 300 });
    peer.notify('compute', Infinity);
    await until(() => assert.deepEqual(hangs, ['it did not answer for 0.3 seconds']));
  });
});

describe('a build thread that hangs', () => {
  const scope = testScope();
  const plan = version => ({ catalog: { costTypes: [], meta: { version } }, sources: [], resources: [] });
  let builder, worker;

  beforeEach(async () => {
    const started = once(process, 'worker');
    const hangLimits = { busyMs: 60_000, idleMs: 3000 };
    builder = new Builder({ dataDir: scratchDir(scope), log: silentLog, hangLimits, onRebuild() {}, onCrash() {} });
    scope.defer(() => builder.stop());
    [worker] = await started;
    await (await builder.prepare(plan(1), 'commit')).apply();
  });

  async function assertRecovers(version) {
    assert.notEqual(builder.downSince, undefined);
    await until(() => assert.equal(builder.downSince, undefined));
    assert.equal(builder.snapshot.catalog.meta.version, version);
    await (await builder.prepare(plan(3), 'commit')).apply();
    assert.equal(builder.snapshot.catalog.meta.version, 3);
  }

  it('fails the commit that it prepares, and no later one', async () => {
    worker.postMessage = () => {};
    await assert.rejects(builder.prepare(plan(2), 'commit'), /without progress/);
    await assertRecovers(1);
  });

  it('does not fail a swap', async () => {
    const prepared = await builder.prepare(plan(2), 'commit');
    worker.postMessage = () => {};
    await prepared.apply();
    await assertRecovers(2);
  });
});

describe('/healthz', () => {
  const scope = testScope();
  const later = STUCK_AFTER_MS + 1000;

  it('tells a long build from a commit or a thread that is stuck', () => {
    assert.equal(findStuckPart({ lastBuildAt: 0 }, later), undefined);
    assert.equal(findStuckPart({ commitSince: 0, lastBuildAt: later }, later), undefined);
    assert.equal(findStuckPart({ commitSince: 2000, lastBuildAt: 0, buildDownSince: 2000 }, later), undefined);
    assert.match(findStuckPart({ commitSince: 0, lastBuildAt: 10 }, later), /commit has made no progress/);
    assert.match(findStuckPart({ buildDownSince: 0, lastBuildAt: later }, later), /build thread/);
    assert.match(findStuckPart({ servingDownSince: 0 }, later), /serving thread/);
  });

  it('fails with the cause while a commit holds the queue, and logs it once', async () => {
    const node = await startNode(scope, { stateDir: scratchDir(scope) });
    const lines = [];
    const stuckPart = () => findStuckPart({ commitSince: node.datastore.busySince }, performance.now() + later);
    const server = createMetricsServer(
      { stuckPart },
      logTo(line => lines.push(line)),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    scope.defer(() => server.close().closeAllConnections());
    const health = () => request(`http://127.0.0.1:${server.address().port}/healthz`);
    let resume;
    node.pipeline.onPrepare = () => new Promise(resolve => (resume = resolve));
    const commit = node.label('slow');
    const answers = [await health(), await health()];
    resume();
    await commit;
    answers.push(await health());
    assert.deepEqual([...answers.map(({ status }) => status), lines.length], [503, 503, 200, 1]);
    assert.match(answers[0].text, /^stuck: a commit/);
  });
});
