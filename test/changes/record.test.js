import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ChangeFile } from '../../dist/engine/change-file.js';
import { trimChanges } from '../../dist/engine/change-list.js';
import { logTo } from '../../dist/support/log.js';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { until } from '../support/waiting.js';
import { SITES, startSquare } from './network.js';

describe('altod changes', () => {
  const scope = suiteScope();
  let daemon, run, ok;
  const changes = async (line = 'changes', user) => JSON.parse(await ok(`${line} --json`, user)).changes;

  before(async () => {
    ({ daemon, run, ok } = await startSquare(scope));
    assert.equal(await ok('changes'), 'No changes are on record.\n');
    daemon.write('sites.csv', `${SITES.replace('25,ber', '25,cph')}198.18.0.0/24,ber\n`);
    await until(() =>
      assert.match(daemon.log, /"resource":"net","source":"sites".*"prefixes-moved":1.*served data changed/),
    );
    await ok('drain ams ber');
  });

  it('lists each change with its cause and its examples', async () => {
    const text = await ok('changes --since 1h');
    assert.match(
      text,
      /^\S+ \S+ {2}net, from source sites: 1 prefix added, 1 prefix moved\n.*\n +192.0.2.128\/25: ber -> cph\n/,
    );
    assert.match(text, /costs, by revision 2: 6 costs changed\n +ams to ber, rc: 10 -> 42\n/);
    const [{ tag }, ...others] = await changes('changes net');
    assert.deepEqual([tag, others], [(await daemon.alto('net')).json.meta.vtag.tag, []]);
    assert.deepEqual(await changes('changes --since 2999-01-01'), []);
  });

  it('refuses a misspelt resource and a bad time', async () => {
    assert.match((await run('changes cots')).stderr, /no resource "cots"; did you mean "costs"/);
    assert.equal((await run('changes --since 5')).status, 2);
  });

  it('shows only what the user may read, in a dry run too', async () => {
    assert.deepEqual(
      (await changes('changes', 'no-costs')).map(change => change['resource-id']),
      ['net'],
    );
    assert.doesNotMatch(await ok('changes', 'no-sites'), /sites/);
    assert.doesNotMatch(await ok('undrain ams ber --dry-run', 'no-costs'), /Impact/);
    // An earlier version of the map may have had the hidden PID.
    const [first] = await changes('changes', 'no-pid');
    assert.deepEqual([first['prefixes-moved'], first.example], [1, undefined]);
  });

  it('outlives a restart, and notes what changed meanwhile', async () => {
    const before = await changes();
    await daemon.stop();
    daemon.write('sites.csv', SITES);
    await daemon.start();
    const after = await changes();
    assert.deepEqual(after.slice(0, -1), before);
    assert.deepEqual([after.at(-1)['resource-id'], after.at(-1).revision], ['net', undefined]);
    assert.match(after.at(-1).note, /before a restart/);
  });
});

describe('the bound on the record', () => {
  const at = second => new Date(1000 * second).toISOString();

  it('merges a flow of changes, so that nothing else is lost and recent changes stay apart', () => {
    const others = [
      { time: at(0), 'resource-id': 'net', revision: 2 },
      { time: at(0), 'resource-id': 'costs', 'source-id': 'bgp' },
    ];
    const changes = [...others];
    for (let second = 1; second <= 3000; second++) {
      changes.push({ time: at(second), 'resource-id': 'net', 'source-id': 'bgp', 'prefixes-moved': 2 });
      trimChanges(changes, 100);
    }
    const flow = changes.slice(2);
    assert.deepEqual([changes.length, changes.slice(0, 2)], [100, others]);
    assert.equal(
      flow.reduce((sum, change) => sum + change['prefixes-moved'], 0),
      6000,
    );
    assert.equal(
      flow.reduce((sum, change) => sum + (change.merged ?? 1), 0),
      3000,
    );
    assert.equal(flow[0]['first-time'], at(1));
    assert.ok(flow.slice(-5).every(change => change.merged === undefined));
  });

  it('drops the oldest commits of a busy resource, and else the oldest of all', () => {
    const commits = Array.from({ length: 40 }, (_, revision) => ({
      time: at(revision),
      'resource-id': 'net',
      revision,
    }));
    const changes = [{ time: at(0), 'resource-id': 'net', 'source-id': 'file' }, ...commits];
    trimChanges(changes, 31);
    assert.deepEqual([changes[0]['source-id'], changes[1].revision], ['file', 10]);
    trimChanges(changes, 5);
    assert.deepEqual(changes, commits.slice(-5));
  });
});

describe('the file of the record', () => {
  const scope = testScope();
  const content = { changes: [{ time: '2026-01-01T00:00:00.000Z', 'resource-id': 'net' }], tags: [['net', 'abc']] };
  function open() {
    const dir = scratchDir(scope);
    const log = [];
    const file = new ChangeFile(
      dir,
      logTo(entry => log.push(JSON.stringify(entry))),
      () => content,
    );
    return { file, log, path: join(dir, 'changes.jsonl') };
  }

  it('is set aside with a warning if it is damaged or of another format', async () => {
    const damages = [
      [text => text.replace('abc', 'abd'), /checksum/],
      [text => text.replace('"format":1', '"format":2'), /format 2/],
      [text => text.slice(0, 20), /JSON/],
    ];
    for (const [damage, cause] of damages) {
      const { file, log, path } = open();
      file.saveSoon();
      assert.equal(existsSync(path), false);
      await file.flush();
      assert.deepEqual(await file.load(), content);
      writeFileSync(path, damage(readFileSync(path, 'utf8')));
      assert.equal(await file.load(), undefined);
      assert.match(log[0], cause);
      assert.ok(existsSync(`${path}.damaged`));
    }
  });

  it('is written without a flush, and again after a failure, which is logged once', async () => {
    const { file, log, path } = open();
    mkdirSync(path);
    file.saveSoon();
    await until(() => assert.match(log[0], /cannot be stored/));
    await file.flush();
    assert.equal(log.length, 1);
    rmSync(path, { recursive: true });
    await file.flush();
    assert.deepEqual(await file.load(), content);
  });
});
