import assert from 'node:assert/strict';
import { randomBytes, randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { itIsADatastore } from '../datastore/contract.js';
import { itemsOf, labelOf, openNode, seedOf, startNode } from '../datastore/harness.js';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { until } from '../support/waiting.js';
import { startEtcd, startRelay } from './etcd.js';

const UNAVAILABLE = { name: 'StoreUnavailableError' };
const serves = (node, label) => until(() => assert.equal(node.served(), label));

describe('a datastore in etcd', () => {
  const suite = suiteScope();
  let etcd;
  before(async () => (etcd = await startEtcd(suite)));

  describe('alone', () =>
    itIsADatastore(scope => ({ stateDir: scratchDir(scope), etcd: { urls: etcd.urls, prefix: `/${randomUUID()}` } })));

  describe('as one of two replicas', () => {
    const scope = testScope();
    let prefix, relay, stateDir, near, far;
    const replica = (url, seed, dir = scratchDir(scope)) =>
      startNode(scope, { stateDir: dir, etcd: { urls: [url], prefix } }, seed);
    const keys = async below =>
      (await etcd.etcdctl('get', '--prefix', '--keys-only', prefix + below)).match(/.+/g) ?? [];

    beforeEach(async () => {
      [prefix, relay, stateDir] = [`/${randomUUID()}/`, await startRelay(scope, etcd.urls[0]), scratchDir(scope)];
      near = await replica(etcd.urls[0], seedOf('first'));
      far = await replica(relay.url, seedOf('ignored'), stateDir);
    });

    async function restartFar(lacking) {
      await far.datastore.close();
      far = await openNode(scope, { stateDir, etcd: { urls: [relay.url], prefix } });
      far.pipeline.lacking.add(lacking);
      await far.datastore.start();
    }
    const everServed = node => node.pipeline.applied.map(({ config }) => labelOf(config));

    it('keeps the revision before one that it cannot build, across restarts with and without etcd', async () => {
      const explains = () =>
        assert.match(far.datastore.health.error, /revision 2 cannot be served, so revision 1 stays.*no such file/);
      far.pipeline.lacking.add('second');
      await near.label('second');
      await until(explains);
      await restartFar('second');
      explains();
      assert.deepEqual(everServed(far), ['first']);
      relay.cut = true;
      await restartFar('second');
      assert.deepEqual(everServed(far), ['first']);
      relay.cut = false;
      far.pipeline.lacking.clear();
      await until(() => assert.deepEqual([far.served(), far.datastore.health.healthy], ['second', true]));
    });

    it('lets one replica alone commit on an expected revision, and shares its comment', async () => {
      const attempts = [near, far].map((node, at) =>
        node.label(`by ${at}`, { expectedRevision: 1, comment: `by ${at}` }),
      );
      const outcomes = (await Promise.allSettled(attempts)).map(({ value, reason }) => value?.number ?? reason.appTag);
      assert.deepEqual(outcomes.toSorted(), [2, 'unexpected-revision']);
      for (const { datastore } of [near, far])
        await until(() => assert.equal(datastore.current.comment, `by ${outcomes.indexOf(2)}`));
    });

    it('starts straight on a newer revision that it can build', async () => {
      await far.datastore.close();
      await near.label('second');
      await restartFar();
      assert.deepEqual([everServed(far), far.pipeline.open], [['second'], 0]);
    });

    it('does not give up its service for an undo to a revision that it cannot build', async () => {
      for (const label of ['second', 'risky']) far.pipeline.lacking.add(label);
      await near.label('second');
      await near.label('risky', { confirmSeconds: 0.5 });
      await until(() => assert.match(far.datastore.health.error, /revision 4 cannot be served/));
      assert.deepEqual(everServed(far), ['first']);
    });

    it('stops serving a cancelled commit although it lacks a file of the revision before', async () => {
      await near.label('risky', { confirmSeconds: 600 });
      await serves(far, 'risky');
      far.pipeline.lacking.add('first');
      await near.datastore.cancel({ user: 'alice' });
      await serves(far, 'first');
    });

    it('stops serving an unconfirmed commit without etcd, and does not serve it after a restart', async () => {
      await near.datastore.close();
      await far.label('risky', { confirmSeconds: 1 });
      relay.cut = true;
      await until(() => assert.match(far.datastore.health.error, /no longer served/));
      assert.equal(far.served(), 'first');
      await restartFar();
      assert.deepEqual(everServed(far), ['first']);
      relay.cut = false;
      await until(() => assert.deepEqual([far.datastore.current.number, far.datastore.health.healthy], [3, true]));
      assert.equal(far.served(), 'first');
    });

    it('serves a commit again that was confirmed while it was cut off', async () => {
      await far.label('risky', { confirmSeconds: 3 });
      relay.cut = true;
      await near.datastore.confirm({ user: 'alice' });
      await serves(far, 'first');
      relay.cut = false;
      await until(() => assert.deepEqual([far.served(), far.datastore.health.healthy], ['risky', true]));
    });

    it('undoes an unconfirmed commit although etcd has lost its data', async () => {
      await far.label('risky', { confirmSeconds: 2 });
      await etcd.etcdctl('del', '--prefix', prefix);
      await until(() => assert.deepEqual([far.served(), far.datastore.pending], ['first', undefined]));
    });

    it('lets a file seed only an empty cluster', async () => {
      assert.deepEqual([far.served(), await near.datastore.reload(seedOf('changed'))], ['first', 'ignored']);
      prefix = `/${randomUUID()}/`;
      const racers = await Promise.all(['a', 'b', 'c'].map(label => replica(etcd.urls[0], seedOf(label))));
      assert.equal(new Set(racers.map(node => node.served())).size, 1);
      assert.deepEqual(
        racers.flatMap(node => node.numbers()),
        [1, 1, 1],
      );
    });

    it('loses no edit, and starves no replica, when both write', async () => {
      const names = side => Array.from({ length: 25 }, (_, at) => `${side}-${at}`);
      await Promise.all([...names('near').map(near.add), ...names('far').map(far.add)]);
      await until(() => assert.deepEqual(far.datastore.current, near.datastore.current));
      const items = itemsOf(near.datastore.current.config);
      assert.deepEqual(items.toSorted(), [...names('near'), ...names('far')].sort());
      assert.ok(items.indexOf('far-0') < items.indexOf('near-24') && items.indexOf('near-0') < items.indexOf('far-24'));
      assert.deepEqual([near.pipeline.open, far.pipeline.open, await keys('turns')], [0, 0, []]);
    });

    it("stores a configuration above etcd's request limit", async () => {
      const label = randomBytes(4_000_000).toString('base64');
      await near.label(label);
      await until(() => assert.ok(far.served() === label));
    });

    it('learns what became of a write whose answer is lost, and makes it once', async () => {
      relay.loseAnswerTo = 'nextNumber';
      const adding = far.add('once');
      await until(() => assert.equal(near.datastore.current.number, 2));
      await near.add('meanwhile');
      assert.deepEqual([(await adding).number, relay.lost], [2, 1]);
      await until(() => assert.deepEqual(itemsOf(far.datastore.current.config), ['once', 'meanwhile']));
    });

    it('says so when it cannot learn that', async () => {
      relay.loseAnswerTo = 'nextNumber';
      const refusal = assert.rejects(far.label('second'), { ...UNAVAILABLE, message: /may or may not/ });
      await serves(near, 'second');
      relay.cut = true;
      await refusal;
      relay.cut = false;
      await serves(far, 'second');
    });

    it('serves and restarts from its copy without etcd, then catches up across a compaction', async () => {
      relay.cut = true;
      await assert.rejects(far.label('refused'), UNAVAILABLE);
      await far.datastore.close();
      far = await replica(relay.url, seedOf('ignored'), stateDir);
      assert.deepEqual([far.served(), far.datastore.health.healthy], ['first', false]);
      await assert.rejects(far.label('refused'), UNAVAILABLE);
      await near.add('skipped');
      await near.add('last');
      await etcd.compact();
      relay.cut = false;
      await until(() => assert.deepEqual([far.datastore.current.number, far.datastore.health.healthy], [3, true]));
      assert.deepEqual([far.numbers(), far.heard.at(-1).changes.length], [[1, 2, 3], 3]);
      await far.label('second');
      await serves(near, 'second');
    });

    it('undoes, once, the unconfirmed commit of a replica that is gone', async () => {
      const third = await replica(etcd.urls[0]);
      await near.label('risky', { confirmSeconds: 600 });
      await assert.rejects(far.label('other', { user: 'bob' }), { tag: 'in-use' });
      await near.label('risky', { confirmSeconds: 1 });
      await near.datastore.close();
      for (const node of [far, third])
        await until(() => assert.equal(node.datastore.current.origin, 'confirm-timeout'));
      assert.deepEqual([far.served(), third.served(), (await keys('revisions')).length], ['first', 'first', 3]);
    });

    it('takes the confirmation on another replica', async () => {
      await near.label('risky', { confirmSeconds: 600 });
      await far.datastore.confirm({ user: 'alice' });
      await until(() => assert.deepEqual([near.datastore.pending, far.served()], [undefined, 'risky']));
    });

    it('keeps its service while it cannot serve a revision, and takes the edit that mends it', async () => {
      far.pipeline.refused.add('second');
      await near.label('second');
      await until(() => assert.match(far.datastore.health.error, /cannot be built/));
      assert.deepEqual([far.served(), (await far.label('third')).number], ['first', 3]);
      await until(() => assert.ok(far.datastore.health.healthy));
    });

    it('uses the revision before a damaged one', async () => {
      await near.label('second');
      const [chunk] = await keys('writes/0000000002');
      await etcd.etcdctl('put', chunk, 'damage');
      const fresh = await replica(etcd.urls[0]);
      assert.match(fresh.lines.find(({ level }) => level === 'error').message, /damaged/);
      assert.deepEqual([fresh.served(), (await fresh.label('third')).number], ['first', 3]);
    });

    it('keeps serving when the cluster loses its data, and fills it with the next commit', async () => {
      await etcd.etcdctl('del', '--prefix', prefix);
      await until(() => assert.ok(far.lines.some(({ message }) => /etcd is empty/.test(message))));
      assert.deepEqual([far.served(), (await far.label('second')).number], ['first', 2]);
      assert.equal(labelOf((await replica(etcd.urls[0])).datastore.current.config), 'second');
    });

    it('refuses a newer format', async () => {
      await etcd.etcdctl('put', `${prefix}head`, '{"format":2}');
      await assert.rejects(replica(etcd.urls[0]), /has format 2/);
      await assert.rejects(near.label('second'), { ...UNAVAILABLE, message: /has format 2/ });
      assert.equal(near.served(), 'first');
    });
  });
});

describe('an etcd with TLS and authentication', () => {
  const scope = testScope();

  it('admits the right login, also after its token has expired', async () => {
    const dir = scratchDir(scope);
    makeCertificate(dir, 'root', { authority: false });
    const [cert, key] = ['root.pem', 'root.key'].map(name => join(dir, name));
    const etcd = await startEtcd(scope, { tls: { cert, key } });
    for (const command of [
      'user add root:unused',
      'user grant-role root root',
      'user add altod:right',
      'role add altod',
      'role grant-permission altod --prefix readwrite /altod/',
      'user grant-role altod altod',
      'auth enable',
    ]) {
      await etcd.etcdctl(...command.split(' '));
    }
    const login = { urls: etcd.urls, caFile: cert, certFile: cert, keyFile: key, username: 'altod', password: 'right' };
    const replica = more =>
      startNode(scope, { stateDir: scratchDir(scope), etcd: { ...login, ...more } }, seedOf('first'));
    await assert.rejects(replica({ password: 'hunter2' }), /^(?!.*hunter2).*authentication failed/);
    await assert.rejects(replica({ prefix: '/other/' }), /permission denied/);
    const [one, other] = [await replica(), await replica()];
    // A change of users outdates the tokens, and a restart forgets them.
    await etcd.etcdctl('user', 'add', 'unrelated:unused');
    await etcd.members[0].server.stop();
    await etcd.start(etcd.members[0]);
    await until(() => one.label('second'));
    await serves(other, 'second');
  });
});
