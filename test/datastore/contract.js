// The tests that a datastore must pass with either store, files or etcd.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { KEPT_REVISIONS } from '../../dist/datastore/store.js';
import { testScope } from '../support/cleanup.js';
import { until } from '../support/waiting.js';
import { itemsOf, labelOf, labelled, openNode, seedOf, startNode } from './harness.js';

const SOON = { confirmSeconds: 0.05 };
const LATER = { confirmSeconds: 600 };

/** Sets the wall clock back by an hour until the scope ends. */
function setClockBack(scope) {
  const { now } = Date;
  const RealDate = Date;
  globalThis.Date = class extends RealDate {
    static now = () => now() - 3_600_000;
    constructor(time = Date.now()) {
      super(time);
    }
  };
  scope.defer(() => (globalThis.Date = RealDate));
}

/** "emptyStore" gives the options of openDatastore for a store without content. */
export function itIsADatastore(emptyStore) {
  const scope = testScope();
  let options, node;
  const restart = async seed => {
    await node.datastore.close();
    node = await startNode(scope, options, seed);
  };

  beforeEach(async () => {
    options = emptyStore(scope);
    node = await startNode(scope, options, seedOf('first'));
  });

  afterEach(() => assert.equal(node.pipeline.open, 0, 'something prepared was neither applied nor aborted'));

  it('numbers, serves and audits a commit, and notifies listeners', async () => {
    const revision = await node.label('second', { address: '192.0.2.1' });
    assert.deepEqual([revision.number, revision.user, revision.origin], [2, 'alice', 'edit']);
    assert.deepEqual(revision.changes, [{ operation: 'replace', target: '/demo:box/label' }]);
    assert.deepEqual([node.served(), node.datastore.current, node.heard.at(-1)], ['second', revision, revision]);
    assert.deepEqual(node.reports, ['applied', 'applied']);
    const line = node.lines.findLast(({ audit }) => audit === 'commit');
    assert.deepEqual([line.user, line.address, line.revision], ['alice', '192.0.2.1', 2]);
    assert.doesNotMatch(JSON.stringify([node.lines, node.datastore.history()]), /second/);
  });

  it('keeps edits and history over a restart with the same file', async () => {
    await node.label('second');
    const history = node.datastore.history();
    await restart(seedOf('first'));
    assert.deepEqual(node.pipeline.applied, [{ config: labelled('second'), purpose: 'restore' }]);
    assert.deepEqual(node.datastore.history(), history);
    assert.equal(labelOf((await node.datastore.revision(1)).config), 'first');
  });

  it('makes no revision of an edit that changes nothing, but still authorizes it', async () => {
    let asked = 0;
    assert.equal((await node.label('first', { authorize: () => asked++ })).number, 1);
    assert.deepEqual([asked, node.numbers(), node.heard.length, node.reports.at(-1)], [1, [1], 1, 'unchanged']);
  });

  it('changes nothing when any stage refuses', async () => {
    const authorize = () => assert.fail('not yours');
    await assert.rejects(node.label('invalid'), /is invalid/);
    await assert.rejects(node.label('unbuildable'), /cannot be built/);
    await assert.rejects(node.label('second', { authorize }), /not yours/);
    assert.deepEqual([node.served(), node.numbers()], ['first', [1]]);
    assert.equal(node.lines.filter(({ audit }) => audit === 'refusal').length, 3);
    assert.equal((await node.label('second')).number, 2);
  });

  it('keeps a comment, and lets only one of the commits that expect a revision pass', async () => {
    const attempts = ['a', 'b', 'c'].map(label => node.label(label, { expectedRevision: 1, comment: `why ${label}` }));
    const outcomes = (await Promise.allSettled(attempts)).map(({ value, reason }) => value?.number ?? reason.appTag);
    assert.deepEqual(outcomes, [2, 'unexpected-revision', 'unexpected-revision']);
    await restart();
    assert.deepEqual(
      node.datastore.history().map(({ comment }) => comment),
      [undefined, 'why a'],
    );
  });

  it('checks everything in a dry run, and changes nothing', async () => {
    await assert.rejects(node.label('unbuildable', { dryRun: true }), /cannot be built/);
    assert.equal((await node.label('second', { dryRun: true, ...LATER })).number, 1);
    assert.deepEqual([node.served(), node.reports, node.datastore.pending], ['first', ['applied'], undefined]);
  });

  it('loses none of many concurrent edits', async () => {
    const names = Array.from({ length: 20 }, (_, at) => `item-${at}`);
    await Promise.all(names.map(node.add));
    assert.deepEqual(itemsOf(node.datastore.current.config), names);
  });

  it('bounds the history, but keeps what an unconfirmed commit goes back to', async () => {
    await node.label('risky', LATER);
    for (let count = 0; count < KEPT_REVISIONS; count++) await node.label(`edit ${count}`);
    await restart();
    assert.deepEqual([node.numbers().length, ...node.numbers().slice(0, 2)], [KEPT_REVISIONS + 1, 1, 3]);
    await assert.rejects(node.datastore.revision(2), { tag: 'invalid-value', message: /no revision 2/ });
    await node.label('last', SOON);
    await until(() => assert.deepEqual([node.served(), node.numbers().length], ['first', KEPT_REVISIONS]));
  });

  it('summarizes a list of changes that is too long to keep', async () => {
    const item = Array.from({ length: 3000 }, (_, at) => ({ name: `item-${at}` }));
    const { changes } = await node.label('', { edit: () => ({ 'demo:box': { item } }) });
    assert.deepEqual(changes, [{ operation: 'replace', target: '/demo:box' }]);
  });

  it('undoes an unconfirmed series of commits as one new revision', async () => {
    await node.label('second', LATER);
    await node.label('third');
    await node.label('fourth', SOON);
    await until(() => assert.equal(node.datastore.current.number, 5));
    assert.deepEqual(node.pipeline.applied.at(-1), { config: labelled('first'), purpose: 'restore' });
    assert.deepEqual([node.datastore.current.origin, node.datastore.pending], ['confirm-timeout', undefined]);
  });

  it('undoes a cancelled commit at once and permanently', async () => {
    await node.label('second', LATER);
    await assert.rejects(node.datastore.cancel({ user: 'bob' }), { tag: 'in-use' });
    const { number, user } = await node.datastore.cancel({ user: 'bob', mayOverride: true });
    await restart();
    assert.deepEqual([number, user, node.served(), node.datastore.pending], [3, 'bob', 'first', undefined]);
    await assert.rejects(node.datastore.cancel({ user: 'alice' }), { tag: 'invalid-value' });
  });

  it('reserves the datastore for the user who has to confirm', async () => {
    await assert.rejects(node.datastore.confirm({ user: 'alice' }), { tag: 'invalid-value' });
    await node.label('second', LATER);
    await restart();
    assert.deepEqual([node.datastore.pending.user, node.datastore.pending.revertTo], ['alice', 1]);
    await assert.rejects(node.label('third', { user: 'bob' }), { tag: 'in-use' });
    await assert.rejects(node.datastore.confirm({ user: 'bob' }), { tag: 'in-use' });
    await node.datastore.confirm({ user: 'alice' });
    await restart();
    assert.deepEqual([node.served(), node.datastore.pending], ['second', undefined]);
    assert.equal((await node.label('third', { user: 'bob' })).number, 3);
  });

  it('never serves a commit whose time ran out while the daemon was down', async () => {
    await node.label('second', SOON);
    await node.datastore.close();
    await sleep(60);
    await restart(seedOf('first'));
    assert.deepEqual([node.pipeline.applied.length, node.served(), node.numbers()], [1, 'first', [1, 2, 3]]);
  });

  it('undoes a commit on time although the clock is set back', async () => {
    await node.label('second', { confirmSeconds: 0.5 });
    setClockBack(scope);
    await until(() => assert.deepEqual([node.served(), node.datastore.pending], ['first', undefined]));
  });

  it('waits no longer than the timeout after a restart with the clock set back', async () => {
    await node.label('second', { confirmSeconds: 0.5 });
    await node.datastore.close();
    setClockBack(scope);
    await restart();
    await until(() => assert.equal(node.served(), 'first'));
  });

  it('retries an undo that fails', async () => {
    node.pipeline.refused.add('first');
    await node.label('second', SOON);
    await until(() => assert.match(node.datastore.health.error, /cannot be built/));
    node.pipeline.refused.clear();
    await until(() => assert.deepEqual([node.served(), node.datastore.health.healthy], ['first', true]));
  });

  it('serves a commit that was stored just before the pipeline crashed', async () => {
    node.pipeline.onApply = () => assert.fail('crash');
    await assert.rejects(node.label('second'), /crash/);
    node.pipeline.onApply = undefined;
    await until(() => assert.deepEqual([node.served(), node.datastore.health.healthy], ['second', true]));
  });

  it('starts empty without a file, and can go back to that', async () => {
    node = await startNode(scope, emptyStore(scope));
    assert.deepEqual([node.datastore.current.number, node.pipeline.applied.length], [0, 1]);
    await node.label('second', SOON);
    await until(() => assert.deepEqual([node.datastore.current.number, node.datastore.current.config], [2, {}]));
  });

  it('does not start from an invalid file alone', async () => {
    await assert.rejects(startNode(scope, emptyStore(scope), seedOf('invalid')), /is invalid/);
  });

  it('says which stored revision cannot be served', async () => {
    await node.datastore.close();
    node = await openNode(scope, options);
    node.pipeline.refused.add('first');
    await assert.rejects(node.datastore.start(), /stored revision 1 cannot be served: the label cannot be built/);
  });

  it('finishes the commit under way when it closes, and refuses later ones', async () => {
    let closing;
    node.pipeline.onPrepare = () => void (closing = node.datastore.close());
    const outcomes = await Promise.allSettled([node.label('second'), node.label('third')]);
    await closing;
    assert.deepEqual([outcomes[0].value.number, outcomes[1].reason.name], [2, 'StoreUnavailableError']);
  });
}
