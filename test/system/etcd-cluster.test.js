// Daemons on a real etcd: two on three members, and one on the keys of the first release.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { Etcd3 } from 'etcd3';
import { suiteScope, testScope } from '../support/cleanup.js';
import { listenHttp, resource as resourceEntry, source, staticMap } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { basicLogin, freePort } from '../support/http.js';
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

// test/fixtures/etcd-format-1 holds the keys that the first release wrote. Every later release must open them, and must
// write what a replica of that release can read. Its chunks were made 128 bytes long, so that small revisions have
// several. Values under "writes" are in base64.
const FIXTURE = JSON.parse(readFileSync(new URL('../fixtures/etcd-format-1/keys.json', import.meta.url)));
const AS_ANN = { authorization: basicLogin('ann', 'for-tests-too') };

describe('an etcd that the first release wrote', () => {
  const scope = suiteScope();
  let client, daemon;
  const invoke = (rpc, input) =>
    daemon.restconf('POST', `/restconf/operations/altod-system:${rpc}`, { 'altod-system:input': input });
  const configOf = async revision => (await invoke('get-revision', { revision })).json['altod-system:output'].config;

  before(async () => {
    const [url] = (await startEtcd(scope)).urls;
    client = new Etcd3({ hosts: url, grpcOptions: { 'grpc.enable_http_proxy': 0 } });
    scope.defer(() => client.close());
    for (const [key, text] of Object.entries(FIXTURE))
      await client.put(key).value(Buffer.from(text, key.includes('/writes/') ? 'base64' : 'utf8'));
    const bind = `127.0.0.1:${await freePort()}`;
    daemon = await startDaemon(scope, { args: ['--etcd', url, '--alto-bind', bind] });
    daemon.altoUrl = `http://${bind}`;
  });

  it('is served, without the last commit, which was never confirmed', async () => {
    assert.deepEqual(Object.keys((await daemon.alto('net')).json['network-map']).sort(), ['p1', 'rest']);
    assert.doesNotMatch(daemon.log, /"level":"error"/);
  });

  it('has its whole history', async () => {
    const { json } = await daemon.restconf('GET', '/restconf/data/altod-system:system/revisions');
    assert.deepEqual(
      json['altod-system:revisions'].revision.map(({ user, origin }) => `${user} ${origin}`),
      ['system file', 'admin edit', 'ann edit', 'admin rollback', 'ann edit', 'ann edit', 'ann confirm-timeout'],
    );
    // This revision has more than ten chunks, so the order of their keys is not that of their numbers.
    const [{ description }] = (await configOf(3))['ietf-alto:alto']['alto-server'].resource;
    assert.equal(description.length, 1200);
    assert.deepEqual(await configOf(4), await configOf(2));
  });

  it('admits its user, under its access rules', async () => {
    const read = async id => (await daemon.restconf('GET', `${ALTO_SERVER}/resource=${id}`, undefined, AS_ANN)).status;
    assert.deepEqual([await read('net'), await read('internal')], [200, 403]);
  });

  it('gets the undo of that commit in the same format', async () => {
    const { seedDigest } = JSON.parse(FIXTURE['/altod/head']);
    assert.deepEqual(await client.get('/altod/head').json(), { format: 1, number: 7, nextNumber: 8, seedDigest });
    const value = await client.get('/altod/revisions/0000000007').json();
    assert.deepEqual(Object.keys(value), Object.keys(JSON.parse(FIXTURE['/altod/revisions/0000000006'])));
    const folder = `/altod/writes/0000000007/${value.write}/`;
    const stored = await client.getAll().prefix(folder).buffers();
    assert.deepEqual([value.chunks, Object.keys(stored)], [1, [`${folder}0`, `${folder}done`]]);
    assert.deepEqual(JSON.parse(gunzipSync(stored[`${folder}0`])), await configOf(5));
  });
});
