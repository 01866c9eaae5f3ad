// Measures loading a full BGP table, from an MRT file and over BMP, into a network map with one PID for each origin AS.
import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { resource, source } from '../../test/support/config.js';
import { startDaemon } from '../../test/support/daemon.js';
import { freePort, request } from '../../test/support/http.js';
import { until } from '../../test/support/waiting.js';
import { timeCommit } from '../support/commits.js';
import { interleave, median, millisecondsOf, rounded } from '../support/figures.js';
import { peakMemory } from '../support/memory.js';
import { RoutingTable } from '../support/routing-table.js';
import { withScope } from '../support/scope.js';

const ROUTES = 1_000_000;
const ROUNDS = 3;
const TIMEOUT_MS = 120_000;

export const mapFrom = (transport, params) => ({
  'data-source': [source('routes', transport, params)],
  resource: [resource('network', 'network-map', { 'from-source': { source: ['routes'], 'group-by': 'origin-as' } })],
});

/** Each function loads the table, and returns the daemon and the milliseconds until it served the map. */
const FEEDS = {
  async mrt(scope, bytes) {
    const daemon = await startDaemon(scope, { files: { 'table.mrt': bytes } });
    return { daemon, milliseconds: await timeCommit(daemon, mapFrom('file', { path: 'table.mrt' })) };
  },
  async bmp(scope, bytes) {
    const port = await freePort();
    const daemon = await startDaemon(scope, { server: mapFrom('bmp', { address: '127.0.0.1', port }) });
    const { uri } = await daemon.entry('network');
    const router = connect(port, '127.0.0.1');
    scope.defer(() => router.destroy());
    const milliseconds = await millisecondsOf(() => {
      router.write(bytes);
      return until(async () => assert.equal((await request(uri, { method: 'HEAD' })).status, 200), TIMEOUT_MS);
    });
    return { daemon, milliseconds };
  },
};

function trial(feed, table) {
  const bytes = table[feed]();
  return () =>
    withScope(async scope => {
      const { daemon, milliseconds } = await FEEDS[feed](scope, bytes);
      const pids = (await daemon.alto('network')).json['network-map'];
      delete pids.default;
      const prefixes = Object.values(pids).flatMap(Object.values).flat();
      assert.deepEqual([Object.keys(pids).length, prefixes.length], [table.origins, table.size]);
      return { milliseconds, memory: peakMemory(daemon) };
    });
}

export async function* routes() {
  const tables = [new RoutingTable(ROUTES / 10), new RoutingTable(ROUTES)];
  for (const feed of Object.keys(FEEDS)) {
    const { tenth, whole } = await interleave(ROUNDS, { tenth: trial(feed, tables[0]), whole: trial(feed, tables[1]) });
    const [value, baseline] = [whole, tenth].map(runs => median(runs.map(run => run.milliseconds)));
    const name = `time to load ${rounded(ROUTES)} routes from ${feed.toUpperCase()}`;
    yield { name, value, baseline, unit: 'ms', against: 'a tenth of them', atMost: 12 };
    yield { name: '  peak memory', value: Math.max(...whole.map(run => run.memory)), unit: 'MB', atMost: 500 };
  }
}
