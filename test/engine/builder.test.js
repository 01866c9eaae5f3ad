import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Builder } from '../../dist/engine/builder.js';
import { planOf } from '../../dist/plan/plan.js';
import { silentLog } from '../../dist/support/log.js';
import { startYang } from '../../dist/yang/engine.js';
import { replaceFile, scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { costType, listenHttp, resource, source, staticMap } from '../support/config.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { once } from 'node:events';
import { createServer } from 'node:http';

const SITES = 'prefix,pid\n192.0.2.0/24,east\n198.51.100.0/24,west\n';
const COSTS = 'src,dst,routingcost\neast,west,5\n';
const network = (more = {}) => resource('net', 'network-map', { 'from-source': { source: ['sites'], ...more } });
const costs = resource(
  'costs',
  'cost-map',
  { 'from-source': { source: ['costs'] } },
  { dependency: ['net'], 'cost-type-name': ['rc'] },
);
const aside = staticMap('aside', { all: ['0.0.0.0/0'] });

describe('the build thread', () => {
  const [scope, suite] = [testScope(), suiteScope()];
  let yang;
  before(async () => {
    yang = await startYang({ yangDirs: [], log: silentLog, mayDownload: true });
    suite.defer(() => yang.close());
  });

  /** A builder that serves the three resources above, and ways to change its files and its configuration. */
  async function serving({ sites = source('sites', 'file', { path: 'sites.csv' }), files, purpose } = {}) {
    const dataDir = scratchDir(scope, { 'sites.csv': SITES, 'costs.csv': COSTS, ...files });
    const rig = { crashes: 0, write: (name, content) => replaceFile(join(dataDir, name), content) };
    const builder = new Builder({ dataDir, log: silentLog, onRebuild() {}, onCrash: () => rig.crashes++ });
    scope.defer(() => builder.stop());
    rig.prepare = async (change, why = 'commit') => {
      const sources = [sites, source('costs', 'file', { path: 'costs.csv' })];
      const server = {
        listen: listenHttp(1),
        'cost-type': [costType('rc')],
        'data-source': sources,
        resource: [network(), costs, aside],
      };
      const config = await yang.validate({ 'ietf-alto:alto': { 'alto-server': { ...server, ...change } } });
      return builder.prepare(planOf(await yang.withDefaults(config), { dataDir }).build, why);
    };
    rig.commit = async (change, why) => (await rig.prepare(change, why)).apply();
    await rig.commit({}, purpose);
    return Object.assign(rig, {
      builder,
      get: id => builder.snapshot.resources.get(id),
      pids: () => rig.get('net').data?.pids.join(),
      health: id => builder.sourceStatus.get(id).health,
    });
  }

  async function remoteSites(params) {
    const remote = { up: true, port: await freePort() };
    const server = createServer((_, response) => response.writeHead(remote.up ? 200 : 500).end(SITES));
    await once(server.listen(remote.port, '127.0.0.1'), 'listening');
    scope.defer(() => server.close().closeAllConnections());
    remote.source = more =>
      source('sites', 'http', { url: `http://127.0.0.1:${remote.port}/sites.csv`, ...params, ...more });
    return remote;
  }

  it('rebuilds only what depends on a changed file', async () => {
    const rig = await serving();
    const [net, cost, other] = ['net', 'costs', 'aside'].map(rig.get);
    rig.write('costs.csv', `${COSTS}west,east,7\n`);
    await until(() => assert.notEqual(rig.get('costs').version, cost.version));
    assert.equal(rig.get('net'), net);
    assert.equal(rig.get('aside'), other);
  });

  it('keeps every version when a commit changes only a description', async () => {
    const rig = await serving();
    const [net, cost] = ['net', 'costs'].map(rig.get);
    await rig.commit({ resource: [{ ...network(), description: 'new' }, costs, aside] });
    assert.deepEqual([rig.get('net').spec.description, rig.get('net').version], ['new', net.version]);
    assert.equal(rig.get('costs'), cost);
  });

  it('changes nothing on abort, and holds new data back until then', async () => {
    const rig = await serving();
    const prepared = await rig.prepare({ resource: [network(), aside] });
    rig.write('sites.csv', `${SITES}203.0.113.0/24,north\n`);
    await prepared.abort();
    await until(() => assert.equal(rig.pids(), 'default,east,north,west'));
    assert.ok(rig.get('costs').ready);
  });

  it('rejects data that a resource cannot be made from, and takes it once the configuration fits', async () => {
    const rig = await serving();
    rig.write('sites.csv', 'prefix,city\n192.0.2.0/24,Oslo\n');
    await until(() => assert.equal(rig.health('sites'), 'stale'));
    assert.match(rig.builder.sourceStatus.get('sites').lastError.message, /resource "net".*pid/);
    assert.equal(rig.pids(), 'default,east,west');
    await rig.commit({ resource: [network(), costs] });
    await rig.commit({ resource: [network({ 'group-by': 'city' }), costs] });
    assert.deepEqual([rig.pids(), rig.health('sites')], ['Oslo,default', 'healthy']);
  });

  it('sees a file that was written just before the commit that needs it', async () => {
    const rig = await serving({ sites: source('sites', 'file', { path: 'sites.csv', 'feed-interval': 3600 }) });
    rig.write('sites.csv', 'prefix,pid,city\n192.0.2.0/24,east,Oslo\n');
    await rig.commit({ resource: [network({ 'group-by': 'city' })] });
    assert.equal(rig.pids(), 'Oslo,default');
  });

  it('waits out the feed-interval between two rebuilds, while other sources go on', async () => {
    const rig = await serving({ sites: source('sites', 'file', { path: 'sites.csv', 'feed-interval': 3600 }) });
    rig.write('sites.csv', `${SITES}203.0.113.0/24,north\n`);
    await until(() => assert.equal(rig.pids(), 'default,east,north,west'));
    rig.write('sites.csv', SITES);
    for (const row of ['west,east,1', 'west,east,2']) {
      const { version } = rig.get('costs');
      rig.write('costs.csv', `${COSTS}${row}\n`);
      await until(() => assert.notEqual(rig.get('costs').version, version));
    }
    assert.equal(rig.pids(), 'default,east,north,west');
  });

  for (const [fault, content] of [
    ['cannot be read', 'prefix,pid\nnonsense,east\n'],
    ['has one prefix in two PIDs', `${SITES}192.0.2.0/24,west\n`],
  ]) {
    it(`restores a configuration whose file ${fault}, and recovers when the file is mended`, async () => {
      const files = { 'sites.csv': content };
      await assert.rejects(serving({ files }), { name: 'BuildError' });
      const rig = await serving({ files, purpose: 'restore' });
      assert.deepEqual(
        ['net', 'costs', 'aside'].map(id => rig.get(id).ready),
        [false, false, true],
      );
      await rig.commit({ resource: [network(), costs] });
      rig.write('sites.csv', SITES);
      await until(() => assert.ok(rig.get('costs').ready));
    });
  }

  it("keeps a remote source's data through a new interval, but not through a new format", async () => {
    const remote = await remoteSites();
    const rig = await serving({ sites: remote.source() });
    await until(() => assert.ok(rig.get('net').ready));
    remote.up = false;
    await rig.commit({ 'data-source': [remote.source({ 'poll-interval': 5 })], resource: [network()] });
    assert.ok(rig.get('net').ready);
    await rig.commit({ 'data-source': [remote.source({ format: 'geofeed' })], resource: [network()] });
    assert.ok(!rig.get('net').ready);
  });

  it('is replaced when it dies, and keeps the resources of a source that is down meanwhile', async () => {
    const remote = await remoteSites({ 'poll-interval': 1 });
    const rig = await serving({ sites: remote.source() });
    await until(() => assert.ok(rig.get('costs').ready));
    const versions = () => ['net', 'costs'].map(id => rig.get(id).version);
    const before = versions();
    remote.up = false;
    await rig.builder.thread.worker.terminate();
    await until(() => assert.notEqual(rig.health('sites'), 'healthy'));
    assert.deepEqual([rig.crashes, versions()], [1, before]);
    rig.write('costs.csv', `${COSTS}west,east,7\n`);
    await until(() => assert.notEqual(versions()[1], before[1]));
  });

  it('completes a commit whose thread dies between prepare and apply', async () => {
    const rig = await serving();
    const prepared = await rig.prepare({ resource: [network()] });
    await rig.builder.thread.worker.terminate();
    await prepared.apply();
    rig.write('sites.csv', `${SITES}203.0.113.0/24,north\n`);
    await until(() => assert.equal(rig.pids(), 'default,east,north,west'));
    assert.deepEqual([...rig.builder.snapshot.resources.keys()], ['net']);
  });
});
