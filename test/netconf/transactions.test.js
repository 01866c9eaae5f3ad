import assert from 'node:assert/strict';
import { parsePath } from '../../dist/yang/path.js';
import { rulesFor, types } from '../management/harness.js';
import { until } from '../support/waiting.js';
import { costType, inServer, netconfFactory, texts } from './harness.js';

const add = (name, metric) => inServer(costType(name, '', metric));
const commit = (inner = '') => `<commit>${inner}</commit>`;

/** An edit as RESTCONF makes it: by a session without a number. */
async function editFromOutside({ management, login }, name) {
  const path = parsePath(management.schema, '/ietf-alto:alto/alto-server');
  const value = { 'cost-type': types(name)['ietf-alto:cost-type'] };
  const edit = { operation: 'merge', node: path.at(-1).node, path, value };
  return management.edit(await login('admin'), {}, editor => editor.apply(edit));
}

describe('NETCONF locks, candidate and confirmed commits', () => {
  const start = netconfFactory();
  const twoSessions = async options => {
    const server = await start(options);
    return { ...server, one: await server.connect(), two: await server.connect() };
  };

  it('keeps out an edit that was queued behind the lock, and a reload', async () => {
    const held = {};
    const server = await twoSessions({ prepare: () => held.promise });
    const { datastore, one } = server;
    held.promise = new Promise(resolve => (held.release = resolve));
    const first = editFromOutside(server, 'first');
    await until(() => assert.ok(datastore.busySince));
    const locked = datastore.lock({ id: Number(one.id), token: 'test' });
    const second = assert.rejects(editFromOutside(server, 'second'), { tag: 'in-use', message: /session 1 has held/ });
    held.release();
    await Promise.all([first, locked, second]);
    await assert.rejects(datastore.reload({ digest: 'new', read: () => ({}) }), { tag: 'in-use' });
    assert.deepEqual(await one.costTypes(), ['rc', 'first']);
  });

  for (const [how, end] of Object.entries({
    'close-session': one => one.expect('ok', '<close-session/>'),
    'kill-session': (one, two) => two.expect('ok', `<kill-session><session-id>${one.id}</session-id></kill-session>`),
    'a lost connection': one => one.ssh.destroy(),
    'a closed channel': one => one.channel.close(),
    'broken framing': one => one.channel.write('\n#x\n'),
  })) {
    it(`frees the locks and undoes the unconfirmed commit after ${how}`, async () => {
      const { one, two } = await twoSessions();
      for (const target of ['running', 'candidate']) await one.lock('ok', target);
      await one.edit('ok', 'candidate', add('committed'));
      await one.expect('ok', commit('<confirmed/>'));
      await one.edit('ok', 'candidate', add('waiting'));
      await two.expect('in-use', '<discard-changes/>');
      await end(one, two);
      for (const target of ['running', 'candidate']) await until(() => two.lock('ok', target));
      assert.deepEqual([await two.costTypes(), await two.costTypes('candidate')], [['rc'], ['rc']]);
    });
  }

  it('lets only its session settle a confirmed commit', async () => {
    const server = await twoSessions();
    const { one, two, datastore } = server;
    await one.edit('ok', 'candidate', add('new'));
    await one.expect('missing-element', commit('<confirm-timeout>60</confirm-timeout>'));
    await one.expect('ok', commit('<confirmed/>'));
    for (const rpc of [commit(), '<cancel-commit/>']) await two.expect('in-use', rpc);
    assert.deepEqual(texts(await two.lock('lock-denied', 'running'), 'session-id'), [one.id]);
    await assert.rejects(editFromOutside(server, 'other'), { tag: 'in-use' });
    await two.expect('ok', '<validate><source><candidate/></source></validate>');
    await one.expect('ok', '<cancel-commit/>');
    assert.deepEqual([await one.costTypes(), datastore.pending], [['rc'], undefined]);
  });

  it('lets any session with the persist id settle a commit, after its own has ended', async () => {
    const { one, two, datastore } = await twoSessions();
    await one.edit('ok', 'candidate', add('new'));
    await one.expect('ok', commit('<confirmed/><persist>ticket-7</persist>'));
    assert.doesNotMatch(JSON.stringify(datastore.pending), /ticket-7/);
    await one.expect('in-use', commit());
    await one.expect('ok', '<close-session/>');
    await two.expect('invalid-value', commit('<persist-id>ticket-8</persist-id>'));
    await two.expect('ok', commit('<persist-id>ticket-7</persist-id>'));
    assert.deepEqual([await two.costTypes(), datastore.pending], [['rc', 'new'], undefined]);
  });

  it('keeps what came in by another way while the candidate had changes, and refuses a conflict', async () => {
    const server = await twoSessions();
    const { one, two } = server;
    await one.edit('ok', 'candidate', add('mine'));
    await two.lock('lock-denied', 'candidate');
    await editFromOutside(server, 'theirs');
    await one.expect('ok', commit());
    assert.deepEqual(await one.costTypes(), ['rc', 'theirs', 'mine']);
    await one.edit('ok', 'candidate', add('both', 'hopcount'));
    await editFromOutside(server, 'both');
    assert.deepEqual(texts(await one.expect('operation-failed', commit()), 'error-app-tag'), ['candidate-conflict']);
    await one.expect('ok', '<discard-changes/>');
    await one.expect('ok', commit());
  });

  it('holds the candidate and kill-session to the access rules, and keeps no password in the clear', async () => {
    const { one, connect } = await twoSessions({ top: rulesFor('ann', []) });
    const ann = await connect({ username: 'ann' });
    await ann.edit('access-denied', 'candidate', add('new'));
    const user = '<user><name>bob</name><hashed-password>$0$in-the-clear</hashed-password></user>';
    await one.edit('ok', 'candidate', `<system xmlns="urn:altod:yang:altod-system">${user}</system>`);
    assert.doesNotMatch(texts(await one.read('candidate'), 'hashed-password').join(), /in-the-clear/);
    await ann.expect('access-denied', commit());
    await ann.expect('access-denied', `<kill-session><session-id>${one.id}</session-id></kill-session>`);
    await one.expect('invalid-value', `<kill-session><session-id>${one.id}</session-id></kill-session>`);
  });
});
