// What replicas tell each other, and what becomes of one that lacks a file or its cluster.
import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { suiteScope, testScope } from '../support/cleanup.js';
import { listenHttp, resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, runAltod, startDaemon } from '../support/daemon.js';
import { freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { startEtcd, startRelay } from './etcd.js';

const table = pid => `prefix,pid\n0.0.0.0/0,${pid}\n::/0,${pid}\n`;
const server = {
  listen: listenHttp(8181),
  'data-source': [source('plan', 'file', { path: 'old.csv' })],
  resource: [resource('net', 'network-map', { 'from-source': { source: ['plan'] } })],
};

const altod = (daemon, ...args) =>
  runAltod([...args, '--url', daemon.manageUrl], { env: { ALTOD_PASSWORD: ADMIN_PASSWORD } });
const statusOf = async daemon => JSON.parse((await altod(daemon, 'status', '--json')).stdout);
const readiness = async daemon => (await request(`${daemon.metricsUrl}/readyz`)).status;
const pidsOf = async daemon => Object.keys((await daemon.alto('net')).json['network-map']);

describe('replicas that report to each other', () => {
  const suite = suiteScope();
  const scope = testScope();
  let etcd, prefix, one;
  before(async () => (etcd = await startEtcd(suite)));

  async function startReplica(name, { url = etcd.urls[0], ...options } = {}) {
    const bind = `127.0.0.1:${await freePort()}`;
    const args = ['--alto-bind', bind, '--replica-name', name, '--etcd', url, '--etcd-prefix', prefix];
    const daemon = await startDaemon(scope, { server, args, files: { 'old.csv': table('east') }, ...options });
    return Object.assign(daemon, { altoUrl: `http://${bind}` });
  }

  const replicaKeys = async () =>
    (await etcd.etcdctl('get', '--prefix', '--keys-only', `${prefix}replicas/`)).match(/.+/g) ?? [];

  const lists = expected =>
    until(async () => {
      const { replicas } = await statusOf(one);
      assert.deepEqual(
        replicas.map(({ name, revision, standby }) => `${name} ${revision}${standby ? ' standby' : ''}`),
        expected,
      );
    });

  beforeEach(async () => {
    prefix = `/${randomUUID()}/`;
    one = await startReplica('one');
  });

  it('are listed while they live, and stand by one at a time', async () => {
    const [two, three] = await Promise.all([startReplica('two'), startReplica('three')]);
    await altod(two, 'standby', 'on');
    await lists(['one 1', 'three 1', 'two 1 standby']);
    assert.deepEqual([await readiness(one), await readiness(two)], [200, 503]);
    await three.stop('SIGKILL');
    // By the time that one lease has run out, the others must have been renewed.
    await lists(['one 1', 'two 1 standby']);
    assert.match((await altod(one, 'status')).stdout, /one \(this one\) +1 +ready\ntwo +1 +standby/);
    await two.stop();
    assert.equal((await replicaKeys()).length, 1);
  });

  it('make --wait fail for one that lacks a file, and pass after a rollback', async () => {
    const two = await startReplica('two');
    one.write('new.csv', table('west'));
    const { status, stdout } = await altod(one, 'set', 'data-source=plan/path', 'new.csv', '--wait', '5');
    assert.deepEqual([status, await readiness(two), await pidsOf(two)], [3, 200, ['east']]);
    assert.match(stdout, /Replica two: revision 2 cannot be served.*new\.csv/);
    assert.equal((await altod(one, 'rollback', '--wait', '30')).status, 0);
  });

  it('keep a new one that lacks a file from being ready, until it has the file', async () => {
    const two = await startReplica('two', { files: {}, isUp: ({ text }) => text.includes('cannot serve') });
    await until(async () => assert.match((await altod(one, 'status')).stdout, /Replica two: .*not ready.*old\.csv/));
    assert.deepEqual([await readiness(two), (await statusOf(one)).healthy], [503, false]);
    two.write('old.csv', table('east'));
    await until(async () => assert.deepEqual([await readiness(two), (await statusOf(one)).healthy], [200, true]));
  });

  it('are listed again after their lease was lost in an outage', async () => {
    const relay = await startRelay(scope, etcd.urls[0]);
    const two = await startReplica('two', { url: relay.url });
    await lists(['one 1', 'two 1']);
    relay.cut = true;
    await lists(['one 1']);
    await until(async () => assert.match((await statusOf(two))['replicas-error'], /unavailable/));
    relay.cut = false;
    await lists(['one 1', 'two 1']);
  });

  it('are listed again after their keys were deleted', async () => {
    await startReplica('two');
    await lists(['one 1', 'two 1']);
    await etcd.etcdctl('del', '--prefix', `${prefix}replicas/`);
    await until(async () => assert.equal((await replicaKeys()).length, 2));
  });

  it('do not start without --etcd, and say how to run alone from the copy', async () => {
    one.write('new.csv', table('west'));
    await altod(one, 'set', 'data-source=plan/path', 'new.csv');
    await one.stop();
    one.args = one.args.slice(0, 2);
    await assert.rejects(one.start(), /is that of a replica, and --etcd is missing/);
    await until(() => assert.match(one.log, /mv etcd-copy\.json/));
    execSync(one.log.match(/^ {2}(mkdir|mv) .*/gm).join('&&'), { cwd: one.stateDir });
    await one.start();
    assert.deepEqual(await pidsOf(one), ['west']);
  });
});
