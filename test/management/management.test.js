import assert from 'node:assert/strict';
import { StoreUnavailableError } from '../../dist/datastore/datastore.js';
import {
  LoginError,
  NotFoundError,
  TemporaryError,
  isAudited,
  toManagementError,
} from '../../dist/management/errors.js';
import { parsePath } from '../../dist/yang/path.js';
import { costType } from '../support/config.js';
import { managementFactory, passwordOf, rule, rulesFor, users } from './harness.js';

const SERVER = '/ietf-alto:alto/alto-server';
const RESOURCE_EVENT = 'ietf-alto:alto-resource-event';
const costTypePath = name => `${SERVER}/cost-type[cost-type-name='${name}']`;
const namesOf = entries => entries.map(entry => entry['cost-type-name']);

/** A sink that records what a subscription does. "ended" resolves when it completes or aborts. */
function recordingSink() {
  const sink = { received: [], writable: true, isWritable: () => sink.writable };
  sink.send = ({ node, content }) => sink.received.push(content['resource-id'] ?? node.name);
  sink.replayComplete = () => sink.received.push('replayComplete');
  sink.ended = new Promise(resolve => {
    sink.complete = () => resolve('complete');
    sink.abort = () => resolve('abort');
  });
  return sink;
}

describe('management without a protocol', () => {
  const startManagement = managementFactory();

  async function start(options) {
    const started = await startManagement(options);
    const { management, login } = started;
    const pathOf = identifier => parsePath(management.schema, identifier);
    const editOf = (operation, identifier, value) => {
      const path = pathOf(identifier);
      return value === undefined ? { operation, path } : { operation, path, node: path.at(-1).node, value };
    };
    return {
      ...started,
      admin: await login('admin'),
      editOf,
      create: name => editOf('create', costTypePath(name), costType(name)),
      read: async (session, identifier, more) =>
        (await management.read(session, { datastore: 'unified', path: pathOf(identifier), ...more })).value,
      commit: (session, edits, commitOptions = {}) =>
        management.edit(session, commitOptions, editor => edits.forEach(edit => editor.apply(edit))),
      invoke: (session, name, input = {}) =>
        management.invoke(session, `altod-system:${name}`, { readInput: () => input }),
    };
  }

  describe('sessions', () => {
    it('opens for the right password only, and gives one error for a wrong password and an unknown user', async () => {
      const { management, login } = await start({ top: users('ann') });
      assert.equal((await login('ann')).user, 'ann');
      for (const user of ['ann', 'admin', 'nobody']) {
        await assert.rejects(management.login({ user, password: passwordOf('bob') }, '192.0.2.1'), LoginError);
      }
    });

    it('does not confuse credentials that differ only in where the name ends', async () => {
      const top = { 'altod-system:system': { user: [{ name: 'ann', 'hashed-password': '$0$a:b' }] } };
      const { management } = await start({ top });
      await management.login({ user: 'ann', password: 'a:b' }, '192.0.2.1');
      await assert.rejects(management.login({ user: 'ann:a', password: 'b' }, '192.0.2.1'), LoginError);
    });

    it('follows changes to the rules while it is open, and loses all rights when its user is deleted', async () => {
      const { admin, login, read, commit, invoke, editOf } = await start({
        top: rulesFor('ann', [rule('cost-type', 'read', 'deny')]),
      });
      const ann = await login('ann');
      await assert.rejects(read(ann, costTypePath('rc')), { tag: 'access-denied' });
      await commit(admin, [editOf('delete', "/ietf-netconf-acm:nacm/rule-list[name='staff']")]);
      assert.deepEqual(namesOf(await read(ann, costTypePath('rc'))), ['rc']);
      await commit(admin, [editOf('delete', "/altod-system:system/user[name='ann']")]);
      await assert.rejects(read(ann, costTypePath('rc')), { tag: 'access-denied' });
      await assert.rejects(invoke(ann, 'diff-revisions'), { tag: 'access-denied' });
      await assert.rejects(commit(ann, []), { tag: 'access-denied' });
    });

    it('shares one rate limit among the sessions of a user', async () => {
      const { management, admin, login } = await start({
        top: { 'altod-system:system': { limits: { 'max-request-rate': 1 } } },
      });
      const second = await login('admin');
      management.admitRequest(admin);
      assert.throws(() => management.admitRequest(second), { tag: 'resource-denied', reason: 'rate-limit' });
    });
  });

  describe('reads and edits', () => {
    it('reads state from the unified and operational datastores only', async () => {
      const { admin, read } = await start();
      const current = '/altod-system:system/revisions/current';
      assert.equal(await read(admin, current), 1);
      assert.equal(await read(admin, current, { datastore: 'operational' }), 1);
      await assert.rejects(read(admin, current, { datastore: 'running' }), NotFoundError);
    });

    it('commits several edits as one revision, or none of them', async () => {
      const { admin, read, commit, create } = await start();
      await assert.rejects(commit(admin, [create('a'), create('rc')]), { tag: 'data-exists' });
      const { revision, previousNumber } = await commit(admin, [create('b'), create('c')]);
      assert.deepEqual([previousNumber, revision.number], [1, 2]);
      assert.deepEqual(namesOf(await read(admin, `${SERVER}/cost-type`)).sort(), ['b', 'c', 'rc']);
    });

    it('reports the changes of a dry run and stores nothing', async () => {
      const { admin, datastore, commit, create } = await start();
      const { changes } = await commit(admin, [create('a')], { dryRun: true });
      assert.deepEqual(
        changes.change.map(({ target }) => target),
        [costTypePath('a')],
      );
      assert.equal(datastore.current.number, 1);
    });

    it('authorizes an edit before it reveals whether the target exists', async () => {
      const { admin, login, commit, editOf } = await start({ top: users('ann') });
      const edits = [editOf('delete', costTypePath('absent'))];
      await assert.rejects(commit(await login('ann'), edits), { tag: 'access-denied' });
      await assert.rejects(commit(admin, edits), { tag: 'data-missing', path: costTypePath('absent') });
    });

    it('describes a failed store by error-tag, and marks the error as audited', async () => {
      const prepare = config => {
        if (namesOf(config['ietf-alto:alto']['alto-server']['cost-type']).includes('a')) {
          throw new StoreUnavailableError('the disk is full');
        }
      };
      const { admin, commit, create } = await start({ prepare });
      const thrown = await commit(admin, [create('a')]).catch(error => error);
      const error = toManagementError(thrown);
      assert.ok(error instanceof TemporaryError);
      assert.deepEqual([error.tag, error.reason, error.status], ['resource-denied', 'unavailable', undefined]);
      assert.ok(isAudited(thrown));
      assert.equal(toManagementError(new TypeError('a bug')), undefined);
    });
  });

  describe('operations', () => {
    it("lets admin, and no other user, cancel someone else's unconfirmed commit", async () => {
      const { admin, login, read, commit, invoke, create } = await start({
        top: { ...users('ann', 'bob'), 'ietf-netconf-acm:nacm': { 'write-default': 'permit' } },
      });
      await commit(await login('ann'), [create('a')], { confirmSeconds: 600 });
      await assert.rejects(invoke(await login('bob'), 'cancel-commit'), { tag: 'in-use' });
      assert.equal((await invoke(admin, 'cancel-commit')).commit.revision.number, 3);
      await assert.rejects(read(admin, costTypePath('a')), NotFoundError);
    });

    it('does not decode the input of an operation that the user may not invoke', async () => {
      const { management, login } = await start({ top: rulesFor('ann', [{ 'rpc-name': 'rollback', action: 'deny' }]) });
      const request = { readInput: () => assert.fail('the input was decoded') };
      await assert.rejects(management.invoke(await login('ann'), 'altod-system:rollback', request), {
        tag: 'access-denied',
      });
    });

    it('tells an unknown operation from one that is not implemented', async () => {
      const { management } = await start();
      assert.throws(() => management.describeOperation('altod-system:rollbak'), NotFoundError);
      assert.throws(() => management.describeOperation('altod-console:look-up'), { tag: 'operation-not-supported' });
    });
  });

  describe('subscriptions', () => {
    it('replays the log through the filter, and completes at the stop time', async () => {
      const { management, admin } = await start();
      for (const id of ['a', 'b']) management.notify(RESOURCE_EVENT, { 'resource-id': id });
      const filter = `/${RESOURCE_EVENT}[resource-id='b']`;
      const sink = recordingSink();
      (await management.subscribe(admin, { startTime: 0, stopTime: Date.now(), filter })).start(sink);
      assert.equal(await sink.ended, 'complete');
      assert.deepEqual(sink.received, ['b', 'replayComplete']);
    });

    it('pauses while the sink is full, and delivers nothing after it is closed', async () => {
      const { management, admin } = await start();
      const subscription = await management.subscribe(admin, {});
      const sink = recordingSink();
      subscription.start(sink);
      sink.writable = false;
      management.notify(RESOURCE_EVENT, { 'resource-id': 'a' });
      assert.deepEqual(sink.received, []);
      sink.writable = true;
      subscription.resume();
      subscription.close();
      management.notify(RESOURCE_EVENT, { 'resource-id': 'b' });
      assert.deepEqual(sink.received, ['a']);
    });

    it("aborts when the user's password changes", async () => {
      const { management, admin, login, commit, editOf } = await start({ top: users('ann') });
      const sink = recordingSink();
      (await management.subscribe(await login('ann'), {})).start(sink);
      await commit(admin, [editOf('replace', "/altod-system:system/user[name='ann']/hashed-password", '$0$new')]);
      assert.equal(await sink.ended, 'abort');
      assert.deepEqual(sink.received, []);
    });
  });
});
