import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent } from 'node:http';
import { startWorkerPool } from '../../dist/alto/threads/worker-pool.js';
import { createCounters, readOutcomes } from '../../dist/model/counters.js';
import { EMPTY_SNAPSHOT } from '../../dist/model/snapshot.js';
import { silentLog } from '../../dist/support/log.js';
import { testScope } from '../support/cleanup.js';
import { costType, listenHttp, resource, staticMap } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { request } from '../support/http.js';
import { edit } from './support.js';

describe('serving threads', () => {
  const scope = testScope();

  it('replaces a dead thread, while clients wait on the socket and the counts stay', async () => {
    const started = once(process, 'worker');
    const serverCounters = createCounters(1);
    let restarts = 0;
    const pool = await startWorkerPool({
      workers: 1,
      serverCounters,
      log: silentLog,
      onStreamCount() {},
      onRestart: () => restarts++,
    });
    scope.defer(() => pool.stop());
    const listener = await pool.prepare({
      binds: [{ host: '127.0.0.1', port: 0 }],
      versions: ['1.1'],
      access: { hashes: new Map(), authorities: new Map(), pinned: new Map(), clients: [] },
      limits: { connections: 10, clientRate: 100, idleMs: 60_000, requestMs: 60_000 },
    });
    await listener.apply({ snapshot: EMPTY_SNAPSHOT, counters: new Map() });
    const [url] = pool.directoryUrls();
    assert.equal((await request(url)).status, 200);
    await (await started)[0].terminate();
    const waiting = request(url);
    await pool.publish({
      snapshot: { ...EMPTY_SNAPSHOT, catalog: { costTypes: [], meta: { 'priv:v': 2 } } },
      counters: new Map(),
    });
    assert.equal((await waiting).json.meta['priv:v'], 2);
    assert.deepEqual([restarts, readOutcomes(serverCounters)], [1, { successes: 2, failures: 0 }]);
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
