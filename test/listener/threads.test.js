import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent } from 'node:http';
import { startWorkerPool } from '../../dist/alto/threads/worker-pool.js';
import { createCounters, readOutcomes } from '../../dist/model/counters.js';
import { EMPTY_SNAPSHOT } from '../../dist/model/snapshot.js';
import { ClientStatistics } from '../../dist/stats/clients.js';
import { silentLog } from '../../dist/support/log.js';
import { testScope } from '../support/cleanup.js';
import { costType, listenHttp, resource, staticMap } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { edit } from './support.js';

const EMPTY_SERVICE = { snapshot: EMPTY_SNAPSHOT, counters: new Map() };
const serviceWithMeta = meta => ({
  ...EMPTY_SERVICE,
  snapshot: { ...EMPTY_SNAPSHOT, catalog: { costTypes: [], meta } },
});
const listenerOn = port => ({
  binds: [{ host: '127.0.0.1', port }],
  versions: ['1.1'],
  access: { hashes: new Map(), digestHashes: new Map(), authorities: new Map(), pinned: new Map(), clients: [] },
  limits: { connections: 10, clientRate: 100, idleMs: 60_000, requestMs: 60_000 },
});

describe('serving threads', () => {
  const scope = testScope();

  async function startPool(options) {
    const started = once(process, 'worker');
    const serverCounters = createCounters(1);
    let restarts = 0;
    const pool = await startWorkerPool({
      workers: 1,
      serverCounters,
      log: silentLog,
      onStreamCount() {},
      onClientCounters() {},
      onRestart: () => restarts++,
      ...options,
    });
    scope.defer(() => pool.stop());
    await (await pool.prepare(listenerOn(0))).apply(EMPTY_SERVICE);
    return { pool, firstWorker: (await started)[0], serverCounters, restarts: () => restarts };
  }

  it('finishes a swap although a thread does not answer, and replaces that thread', async () => {
    const { pool, firstWorker, restarts } = await startPool({ hangMs: 5000 });
    firstWorker.postMessage = () => {};
    await pool.publish(serviceWithMeta({ 'priv:v': 2 }));
    assert.notEqual(pool.downSince, undefined);
    await until(() => assert.deepEqual([restarts() > 0, pool.downSince], [true, undefined]));
    assert.equal((await request(pool.directoryUrls()[0])).json.meta['priv:v'], 2);
  });

  it('finishes a swap although a thread fails to take it, and replaces that thread', async () => {
    const { pool, firstWorker, restarts } = await startPool();
    firstWorker.postMessage = () => assert.fail('out of memory');
    await pool.publish(serviceWithMeta({ 'priv:v': 2 }));
    await until(() => assert.equal(restarts(), 1));
    assert.equal((await request(pool.directoryUrls()[0])).json.meta['priv:v'], 2);
  });

  it('frees a port that came and went while a thread was dead', async () => {
    const { pool, firstWorker } = await startPool();
    const port = await freePort();
    await firstWorker.terminate();
    for (const next of [port, 0, port]) await (await pool.prepare(listenerOn(next))).apply(EMPTY_SERVICE);
    assert.equal((await request(`http://127.0.0.1:${port}/directory`)).status, 200);
  });

  it('replaces a dead thread, while clients wait on the socket and the counts stay', async () => {
    const clients = new ClientStatistics();
    const onClientCounters = (...counters) => clients.add(...counters);
    const { pool, firstWorker, serverCounters, restarts } = await startPool({ onClientCounters });
    const [url] = pool.directoryUrls();
    assert.equal((await request(url)).status, 200);
    await firstWorker.terminate();
    const waiting = request(url);
    await pool.publish(serviceWithMeta({ 'priv:v': 2 }));
    assert.equal((await waiting).json.meta['priv:v'], 2);
    const counts = { received: 2, successes: 2, failures: 0 };
    assert.deepEqual([restarts(), readOutcomes(serverCounters)], [1, counts]);
    await until(() => assert.deepEqual(clients.read()[0].totals, counts));
  });

  it('drops no request and mixes no versions while commits come, and counts exactly', async () => {
    // In version N, the two addresses are in the PIDs aN and bN, and the cost between them is N.
    const version = n => [
      staticMap('net', { [`a${n}`]: ['192.0.2.0/25'], [`b${n}`]: ['192.0.2.128/25'] }),
      resource(
        'costs',
        'cost-map',
        { static: { cost: [{ src: `a${n}`, dst: `b${n}`, value: `${n}` }] } },
        { dependency: ['net'], filtered: true, 'cost-type-name': ['routing'] },
      ),
    ];
    const server = { 'cost-type': [costType('routing')], resource: version(1) };
    const daemon = await startDaemon(scope, { server, args: ['--workers', '3'] });
    const agent = new Agent({ keepAlive: true });
    scope.defer(() => agent.destroy());
    const ask = options =>
      request(`${daemon.altoUrl}/resources/costs`, {
        body: { 'cost-type': { 'cost-mode': 'numerical', 'cost-metric': 'routingcost' } },
        headers: { 'content-type': 'application/alto-costmapfilter+json' },
        ...options,
      });
    const LAST = 15;
    const tags = new Map();
    let acknowledged = 1;
    let sent = 0;
    const client = async options => {
      while (acknowledged < LAST) {
        const least = acknowledged;
        sent++;
        const { meta, 'cost-map': costs } = (await ask(options)).json;
        const n = Number(Object.keys(costs)[0].slice(1));
        assert.deepEqual(costs, { [`a${n}`]: { [`b${n}`]: n } });
        assert.ok(n >= least, `version ${n} came after ${least} was acknowledged`);
        tags.set(meta['dependent-vtags'][0].tag, new Set(tags.get(meta['dependent-vtags'][0].tag)).add(n));
      }
    };
    const operator = async () => {
      for (; acknowledged < LAST; acknowledged++) {
        const limits = { 'altod-listener:limits': { 'idle-timeout': 100 + acknowledged } };
        await edit(daemon, 'PUT', '', {
          'ietf-alto:alto-server': {
            ...server,
            ...limits,
            listen: listenHttp(daemon.altoPort),
            resource: version(acknowledged + 1),
          },
        });
      }
    };
    await Promise.all([operator(), client({ agent }), client({ agent }), client(), client()]);
    for (const versions of tags.values()) assert.equal(versions.size, 1);
    assert.equal(await daemon.metric('alto_resource_requests_total{resource="costs"}'), sent);
  });
});
