// The alto source against a second altod.
import { testScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { reachesHealth, servesCosts, servesPids } from './sources.js';

const [A, B, C] = ['192.0.2.0/24', '198.51.100.0/24', '203.0.113.0/24'];
const PLAN = `prefix,pid\n${A},east\n${B},west\n`;

const maps = (sources, ...more) => ({
  'cost-type': [costType('routing')],
  'data-source': sources,
  resource: [
    resource('net', 'network-map', { 'from-source': { source: ['net'] } }),
    resource(
      'costs',
      'cost-map',
      { 'from-source': { source: ['costs'] } },
      { dependency: ['net'], 'cost-type-name': ['routing'] },
    ),
    ...more,
  ],
});

describe('alto source, with a second altod', () => {
  const scope = testScope();

  for (const service of ['stream', 'tips', undefined]) {
    it(`follows both maps through changes and a restart, by ${service ?? 'polling'}`, async () => {
      const updates = service
        ? [resource('updates', 'update', { [service]: {} }, { dependency: ['net', 'costs'] })]
        : [];
      const upstream = await startDaemon(scope, {
        files: { 'net.csv': PLAN, 'costs.csv': 'src,dst,routingcost\neast,west,1\nwest,east,2\n' },
        server: maps(
          ['net', 'costs'].map(id => source(id, 'file', { path: `${id}.csv` })),
          ...updates,
        ),
      });
      // Where changes are pushed, no poll could bring them in time.
      const params = { directory: `${upstream.altoUrl}/directory`, 'poll-interval': service ? 3600 : 1 };
      const mirror = await startDaemon(scope, {
        server: maps(['net', 'costs'].map(id => source(id, 'alto', { ...params, 'resource-id': id }))),
      });
      await servesCosts(mirror, { 'east west': 1, 'west east': 2 });

      upstream.write('net.csv', `${PLAN}${C},north\n`);
      upstream.write('costs.csv', 'src,dst,routingcost\neast,west,1\nnorth,east,3\n');
      await servesPids(mirror, { east: [A], west: [B], north: [C] });
      await servesCosts(mirror, { 'east west': 1, 'west east': undefined, 'north east': 3 });

      await upstream.stop();
      await reachesHealth(mirror, 'costs', 'stale');
      await servesCosts(mirror, { 'north east': 3 });
      upstream.write('costs.csv', 'src,dst,routingcost\nnorth,east,4\n');
      await upstream.start();
      await servesCosts(mirror, { 'east west': undefined, 'north east': 4 });
      await reachesHealth(mirror, 'costs', 'healthy');
    });
  }
});
