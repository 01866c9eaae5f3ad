// The gate and the stored readings, on an engine that runs in the test's own thread.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BuildEngine } from '../../dist/engine/engine.js';
import { decodeReading, encodeReading } from '../../dist/engine/reading-file.js';
import { ReadingStore } from '../../dist/engine/reading-store.js';
import { planOf } from '../../dist/plan/plan.js';
import { readDataset } from '../../dist/sources/formats/index.js';
import { logTo, silentLog } from '../../dist/support/log.js';
import { startYang } from '../../dist/yang/engine.js';
import { replaceFile, scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { costType, listenHttp, resource, source } from '../support/config.js';
import { seeded } from '../support/random.js';
import { until } from '../support/waiting.js';

const sites = (...pids) => `prefix,pid\n${pids.map((pid, at) => `10.0.${at}.0/24,${pid}\n`).join('')}`;
const costs = (...rows) => `src,dst,routingcost\n${rows.join('\n')}\n`;
const mapFrom = (id, from, more) => resource(id, 'network-map', { 'from-source': { source: [from], ...more } });
const costsFrom = (...ids) =>
  resource('costs', 'cost-map', { 'from-source': { source: ids } }, { dependency: ['net'], 'cost-type-name': ['rc'] });

describe('the gate', () => {
  const scope = testScope();
  const suite = suiteScope();
  let yang;
  before(async () => {
    yang = await startYang({ yangDirs: [], log: silentLog, mayDownload: true });
    suite.defer(() => yang.close());
  });

  /** Each file is a source of its name. `settings` has more leaves, by source. */
  async function serving(files, { resources = [mapFrom('net', 'sites')], settings = {} } = {}) {
    const dataDir = scratchDir(scope, files);
    const stateDir = scratchDir(scope);
    const rig = { log: [], storeDir: join(stateDir, 'sources'), resources, settings };
    const log = logTo(entry => rig.log.push(JSON.stringify(entry)));
    rig.plan = async (ids = Object.keys(files)) => {
      const sources = ids.map(id => source(id, 'file', { path: id, format: 'csv', ...rig.settings[id] }));
      const lists = ids.length > 0 && { 'data-source': sources, resource: rig.resources };
      const server = { listen: listenHttp(1), 'cost-type': [costType('rc')], ...lists };
      const config = await yang.validate({ 'ietf-alto:alto': { 'alto-server': server } });
      return planOf(await yang.withDefaults(config), { dataDir }).build;
    };
    rig.commit = async (purpose = 'commit', ids) => (await rig.engine.prepare(await rig.plan(ids), purpose)).apply();
    rig.start = async purpose => {
      rig.status = new Map();
      rig.store = new ReadingStore(stateDir, log);
      const events = { rebuilt() {}, sourceStatus: (id, status) => rig.status.set(id, status) };
      rig.engine = new BuildEngine({ dataDir, stateDir, log }, events, rig.store);
      await rig.commit(purpose);
    };
    rig.stop = async () => {
      await Promise.all([...rig.engine.sources.values()].map(running => running.close()));
      await rig.store.flush();
    };
    rig.restartAfter = async change => {
      await rig.stop();
      change();
      await rig.start('restore');
    };
    rig.write = (name, content) => replaceFile(join(dataDir, name), content);
    rig.remove = name => rmSync(join(dataDir, name));
    rig.data = id => rig.engine.served.snapshot.resources.get(id).data;
    rig.pids = (id = 'net') =>
      rig
        .data(id)
        ?.pids.filter(pid => pid !== 'default')
        .join('');
    rig.costs = () => [...rig.data('costs').matrices.get('rc').values].filter(value => !Number.isNaN(value));
    rig.holds = (id, reason) =>
      until(() => {
        assert.equal(rig.status.get(id).health, 'stale');
        assert.match(rig.status.get(id).lastError.message, reason);
      });
    rig.storedFile = () => join(rig.storeDir, readdirSync(rig.storeDir)[0]);
    scope.defer(rig.stop);
    await rig.start('commit');
    return rig;
  }

  it('holds back a table without rows, until a good one arrives', async () => {
    const rig = await serving({ sites: sites('a') });
    rig.write('sites', sites());
    await rig.holds('sites', /would leave the resource "net" empty/);
    assert.deepEqual([rig.pids(), rig.status.get('sites').awaitsAcceptance], ['a', true]);
    rig.write('sites', sites('b'));
    await until(() => assert.equal(rig.status.get('sites').health, 'healthy'));
    assert.deepEqual([rig.pids(), rig.status.get('sites').awaitsAcceptance], ['b', undefined]);
  });

  it('holds back rows that give no data, such as costs between unknown PIDs', async () => {
    const files = { sites: sites('a'), table: costs('a,a,5') };
    const rig = await serving(files, { resources: [mapFrom('net', 'sites'), costsFrom('table')] });
    rig.write('sites', sites('b'));
    await rig.holds('sites', /"costs" empty/);
    rig.write('table', costs('b,b,7'));
    await until(() => assert.deepEqual([rig.pids(), rig.costs()], ['b', [7]]));
  });

  it('lets a table shrink by max-shrink and no further, unless that is accepted', async () => {
    const rig = await serving({ sites: sites(...'abcdefgh') }, { settings: { sites: { 'max-shrink': 50 } } });
    await assert.rejects(rig.engine.accept('sites'), /holding no data back/);
    rig.write('sites', sites(...'abcd'));
    await until(() => assert.equal(rig.pids(), 'abcd'));
    rig.write('sites', sites('a'));
    await rig.holds('sites', /from 4 records to 1.*max-shrink of 50%/);
    assert.equal(rig.pids(), 'abcd');
    assert.equal(await rig.engine.accept('sites'), undefined);
    assert.deepEqual([rig.pids(), rig.status.get('sites').health], ['a', 'healthy']);
  });

  it('does not accept data that a resource cannot be built from', async () => {
    const rig = await serving({ sites: sites('a') });
    rig.write('sites', `${sites('a')}10.0.0.0/24,b\n`);
    await rig.holds('sites', /"a".*"b"/);
    assert.equal((await rig.engine.accept('sites')).resource, 'net');
    assert.equal(rig.pids(), 'a');
  });

  it('keeps holding through a commit that reads the file again, and lets go when the limit is raised', async () => {
    const rig = await serving({ sites: sites(...'abcd') }, { settings: { sites: { 'max-shrink': 10 } } });
    for (const [content, reason] of [
      [sites(), /empty/],
      [sites('a'), /shrunk/],
    ]) {
      rig.write('sites', content);
      rig.settings = { sites: content === sites() ? { 'feed-interval': 1 } : { 'max-shrink': 20 } };
      await rig.commit();
      await rig.holds('sites', reason);
      assert.equal(rig.pids(), 'abcd');
    }
    rig.settings = { sites: { 'max-shrink': 80 } };
    await rig.commit();
    assert.equal(rig.pids(), 'a');
  });

  it('serves what a commit itself empties', async () => {
    const rig = await serving({ sites: sites('a'), blank: sites() });
    rig.settings = { sites: { path: 'blank' } };
    await rig.commit();
    assert.deepEqual([rig.pids(), rig.status.get('sites').health], ['', 'healthy']);
  });

  it('names max-shrink when a commit needs the data that it holds back', async () => {
    const rig = await serving({ sites: sites(...'abcd') }, { settings: { sites: { 'max-shrink': 10 } } });
    rig.write('sites', 'prefix,city\n10.0.0.0/24,Oslo\n');
    rig.resources = [mapFrom('net', 'sites', { 'group-by': 'city' })];
    await assert.rejects(rig.commit(), /no column "city".*held back by its max-shrink/);
  });

  it('serves two files that fit only each other, although a third of the same resource is bad', async () => {
    const files = { sites: sites('a'), table: costs('a,a,5'), third: costs() };
    const rig = await serving(files, { resources: [mapFrom('net', 'sites'), costsFrom('table', 'third')] });
    rig.write('third', 'src,dst,routingcost,interval\na,a,1,7\nb,b,1,7\n');
    await rig.holds('third', /interval/);
    rig.write('sites', sites('b'));
    await rig.holds('sites', /empty/);
    rig.write('table', costs('b,b,7'));
    await until(() => assert.deepEqual([rig.pids(), rig.costs()], ['b', [7]]));
    assert.equal(rig.status.get('third').health, 'stale');
  });

  describe('after a restart', () => {
    for (const [fault, damage, reason] of [
      ['is gone', rig => rig.remove('sites'), /no such file/],
      ['has lost its rows', rig => rig.write('sites', sites()), /empty|shrunk/],
      ['has shrunk', rig => rig.write('sites', sites('a')), /shrunk/],
      ['has a prefix in two PIDs', rig => rig.write('sites', `${sites(...'abc')}10.0.0.0/24,x\n`), /"a".*"x"/],
    ]) {
      it(`serves the stored data of a file that ${fault}, under the same tag`, async () => {
        const rig = await serving({ sites: sites(...'abc') }, { settings: { sites: { 'max-shrink': 50 } } });
        const { tag } = rig.data('net');
        await rig.restartAfter(() => damage(rig));
        await rig.holds('sites', reason);
        assert.equal(rig.data('net').tag, tag);
        rig.write('sites', sites(...'xyz'));
        await until(() => assert.deepEqual([rig.pids(), rig.status.get('sites').health], ['xyz', 'healthy']));
      });
    }

    it('does not serve data that came from another place', async () => {
      const rig = await serving({ sites: sites('a') });
      await rig.restartAfter(() => (rig.settings = { sites: { path: 'absent' } }));
      assert.deepEqual([rig.pids(), rig.status.get('sites').health], [undefined, 'failed']);
    });

    for (const [fault, edit, reason] of [
      ['is cut short', bytes => bytes.subarray(0, -1), /checksum/],
      ['is empty', () => '', /header/],
      ['has a later format', bytes => bytes.toString('latin1').replace('"format":1', '"format":9'), /format 9/],
    ]) {
      it(`ignores a copy that ${fault}, with a warning`, async () => {
        const rig = await serving({ sites: sites('a') });
        await rig.restartAfter(() => {
          writeFileSync(rig.storedFile(), edit(readFileSync(rig.storedFile())));
          rig.remove('sites');
        });
        assert.equal(rig.pids(), undefined);
        assert.match(
          rig.log.find(line => line.includes('is ignored')),
          reason,
        );
      });
    }

    it('does not write unchanged data again', async () => {
      const rig = await serving({ sites: sites('a') });
      let before;
      await rig.restartAfter(() => (before = statSync(rig.storedFile()).ino));
      await rig.store.flush();
      assert.equal(statSync(rig.storedFile()).ino, before);
    });
  });

  describe('storing', () => {
    it('pauses after a large file, and writes the newest data at a stop', async () => {
      const large = pid =>
        `prefix,pid\n${Array.from({ length: 60_000 }, (_, n) => `2001:db8:${n.toString(16)}::/48,${pid}\n`).join('')}`;
      const rig = await serving({ sites: large('a'), small: sites('a') });
      const storedPid = id => {
        const name = readdirSync(rig.storeDir).find(each => each.startsWith(id) && each.endsWith('.data'));
        const { reading } = decodeReading(readFileSync(join(rig.storeDir, name)));
        return reading.datasets['prefix-table'].columns.get('pid').values[1];
      };
      await until(() => assert.deepEqual(['sites', 'small'].map(storedPid), ['a', 'a']));
      rig.write('sites', large('b'));
      await until(() => assert.equal(rig.pids(), 'b'));
      rig.write('small', sites('b'));
      await until(() => assert.equal(storedPid('small'), 'b'));
      assert.equal(storedPid('sites'), 'a');
      await rig.stop();
      assert.equal(storedPid('sites'), 'b');
    });

    it('leaves nothing of a dry run, and removes the copy of a deleted source', async () => {
      const rig = await serving({ sites: sites('a'), extra: sites('b') });
      await rig.store.flush();
      assert.equal(readdirSync(rig.storeDir).length, 2);
      await rig.commit('commit', ['sites']);
      await (await rig.engine.prepare(await rig.plan(), 'commit')).abort();
      await rig.store.flush();
      assert.match(readdirSync(rig.storeDir).join(), /^sites-\w+\.data$/);
    });

    it('warns while it cannot write, and serves new data all the same', async () => {
      const rig = await serving({ sites: sites('a') });
      await rig.store.flush();
      const obstacle = `${rig.storedFile()}.tmp`;
      mkdirSync(obstacle);
      rig.write('sites', sites('b'));
      await until(() => assert.match(rig.status.get('sites').content.warnings.join(), /cannot be stored/));
      assert.equal(rig.pids(), 'b');
      rmSync(obstacle, { recursive: true });
      await rig.store.flush();
      assert.deepEqual(rig.status.get('sites').content.warnings, []);
    });

    it('gives back each kind of dataset as it was, and never a damaged one', async () => {
      const about = { source: 's', origin: { transport: 'file' }, time: '2026-01-02T03:04:05.000Z' };
      const graph = '<graphml><graph><node id="a"/><node id="b"/><edge source="a" target="b"/></graph></graphml>';
      const random = seeded(13);
      for (const text of [sites('a', 'b'), costs('a,b,1.5'), 'entity,.isp\nipv4:10.0.0.0/8,x\n', graph]) {
        const reading = await readDataset(Buffer.from(text), { name: 'input', skipInvalid: false });
        const file = Buffer.concat(encodeReading(reading, about).parts);
        assert.deepEqual(decodeReading(file).reading, reading);
        for (let round = 0; round < 200; round++) {
          let decoded;
          try {
            decoded = decodeReading(Buffer.from(random.mutate(file))).reading;
          } catch {
            continue;
          }
          assert.deepEqual(decoded, reading);
        }
      }
    });
  });
});
