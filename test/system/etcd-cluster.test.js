// Two daemons on three etcd members.
import assert from 'node:assert/strict';
import { testScope } from '../support/cleanup.js';
import { listenHttp, resource as resourceEntry, source, staticMap } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { startEtcd } from './etcd.js';

const PIDS = `${ALTO_SERVER}/resource=net/alto-networkmap-params/altod-algorithm:static`;
const resource = [staticMap('net', { rest: ['0.0.0.0/0'] })];

const addPid = (daemon, number) =>
  daemon.restconf('POST', PIDS, {
    'altod-algorithm:pid': [{ name: `p${number}`, prefix: [`2001:db8:${number.toString(16)}::/48`] }],
  });

const mapOf = async daemon => (await daemon.alto('net')).json;

describe('replicas on etcd', () => {
  const scope = testScope();
  let etcd, replicas;

  async function startReplica() {
    const port = await freePort();
    const args = ['--etcd', etcd.urls.join(','), '--alto-bind', `127.0.0.1:${port}`];
    const daemon = await startDaemon(scope, { server: { listen: listenHttp(8181), resource }, args });
    return Object.assign(daemon, { altoUrl: `http://127.0.0.1:${port}` });
  }

  const agreedMap = () =>
    until(async () => {
      const [one, other] = await Promise.all(replicas.map(mapOf));
      assert.deepEqual(one, other);
      return one['network-map'];
    });

  beforeEach(async () => {
    etcd = await startEtcd(scope, { size: 3 });
    replicas = [await startReplica(), await startReplica()];
  });

  it('lose no acknowledged edit when the leader is killed', async () => {
    const acknowledged = [];
    let [sent, enough] = [0, false];
    const writers = replicas.map(async daemon => {
      while (!enough) {
        const number = ++sent;
        const { status, text } = await addPid(daemon, number);
        assert.ok([201, 503].includes(status), text);
        if (status === 201) acknowledged.push({ daemon, name: `p${number}` });
      }
    });
    const bothGoOn = async () => {
      const from = acknowledged.length;
      const counts = () => replicas.map(replica => acknowledged.slice(from).filter(({ daemon }) => daemon === replica));
      await until(() => assert.ok(counts().every(({ length }) => length >= 10)));
    };
    try {
      for (let round = 0; round < 2; round++) {
        await bothGoOn();
        const leader = await etcd.leader();
        await leader.server.stop();
        await bothGoOn();
        await etcd.start(leader);
      }
    } finally {
      enough = true;
      await Promise.all(writers);
    }
    const map = await agreedMap();
    assert.deepEqual(
      acknowledged.map(({ name }) => name).filter(name => !map[name]),
      [],
    );
  });

  it('serve and restart without a quorum, refuse edits meanwhile, and recover', async () => {
    assert.equal((await addPid(replicas[0], 1)).status, 201);
    const map = await agreedMap();
    const lost = etcd.members.slice(1);
    for (const { server } of lost) await server.stop();
    await replicas[1].stop('SIGKILL');
    await replicas[1].start();
    for (const daemon of replicas) assert.equal((await addPid(daemon, 2)).status, 503);
    assert.deepEqual(await agreedMap(), map);
    await etcd.start(...lost);
    await until(async () => assert.equal((await addPid(replicas[1], 3)).status, 201));
    assert.ok((await agreedMap()).p3);
    for (const daemon of replicas) assert.equal(await daemon.stop(), 0);
  });

  it('keep their map while they lack the file of a new revision, and say why', async () => {
    const [having, lacking] = replicas;
    const sites = 'prefix,pid\n0.0.0.0/0,west\n';
    const pids = async () => Object.keys((await mapOf(lacking))['network-map']);
    having.write('sites.csv', sites);
    const answer = await having.restconf('PATCH', ALTO_SERVER, {
      'ietf-alto:alto-server': {
        'data-source': [source('sites', 'file', { path: 'sites.csv' })],
        resource: [resourceEntry('net', 'network-map', { 'from-source': { source: ['sites'] } })],
      },
    });
    assert.equal(answer.status, 204, answer.text);
    await until(() => assert.match(lacking.log, /revision 2 cannot be served.*sites\.csv/));
    assert.deepEqual(await pids(), ['rest']);
    await lacking.stop('SIGKILL');
    await lacking.start();
    assert.deepEqual(await pids(), ['rest']);
    assert.equal(await lacking.metric('altod_store_healthy'), 0);
    assert.equal(await lacking.metric('altod_config_revision'), 1);
    assert.match((await lacking.restconf('GET', `${ALTO_SERVER}/altod-stats:server-status`)).text, /sites\.csv/);
    lacking.write('sites.csv', sites);
    await until(async () => assert.deepEqual(await pids(), ['west']));
    await until(async () => assert.equal(await lacking.metric('altod_store_healthy'), 1));
  });

  it("take over a single node's configuration through altod apply", async () => {
    const single = await startDaemon(scope, { server: { resource: [staticMap('net', { moved: ['0.0.0.0/0'] })] } });
    const altod = (daemon, args, input) =>
      runAltod([...args, '--url', daemon.manageUrl], { input, env: { ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD } });
    const { stdout } = await altod(single, ['get', '--config-only']);
    assert.equal((await altod(replicas[0], ['apply', '-'], stdout)).status, 0);
    assert.deepEqual(Object.keys(await agreedMap()), ['moved']);
  });
});
