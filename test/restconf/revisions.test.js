import assert from 'node:assert/strict';
import { DataError } from '../../dist/yang/error.js';
import { until } from '../support/waiting.js';
import { AS_XML, SERVER, SYSTEM, errorOf, restconfApps, passwordOf, types, users } from './harness.js';

const TARGET = "/ietf-alto:alto/alto-server/cost-type[cost-type-name='rc']/description";
const describeType = (client, status, text, query = '') =>
  client.expect(status, 'PUT', `${SERVER}/cost-type=rc/description${query}`, { 'ietf-alto:description': text });
const outputOf = response => response.json['altod-system:output'];

describe('revisions over RESTCONF', () => {
  const start = restconfApps();

  it('lists who changed what, reads and compares revisions, and rolls back', async () => {
    const { admin } = await start();
    await describeType(admin, 201, 'one');
    await describeType(admin, 204, 'two');
    assert.deepEqual(outputOf(await admin.rpc(200, 'diff-revisions')).change, [
      { target: TARGET, operation: 'replace', before: '"one"', after: '"two"' },
    ]);
    assert.equal(outputOf(await admin.rpc(200, 'diff-revisions', { from: 3, to: 1 })).change[0].operation, 'delete');
    await admin.rpc(204, 'diff-revisions', { from: 3 });
    const { config } = outputOf(await admin.rpc(200, 'get-revision', { revision: 2 }));
    assert.equal(config['ietf-alto:alto']['alto-server']['cost-type'][0].description, 'one');

    const input = '<input xmlns="urn:altod:yang:altod-system"><revision>2</revision></input>';
    await admin.expect(204, 'POST', '/restconf/operations/altod-system:rollback', input, AS_XML);
    const { current, revision } = await admin.get(`${SYSTEM}/revisions`);
    const { time, ...last } = revision.at(-1);
    assert.deepEqual(last, {
      number: 4,
      user: 'admin',
      origin: 'rollback',
      change: [{ target: TARGET, operation: 'replace' }],
    });
    assert.ok(current === 4 && Date.parse(time) > 0);
  });

  it('refuses input that does not fit the rpc', async () => {
    const { admin } = await start();
    assert.equal(
      errorOf(await admin.rpc(400, 'rollback', { revision: -1 }))['error-path'],
      '/altod-system:input/revision',
    );
    for (const input of [undefined, { revision: 0 }, { revision: 9 }, { revison: 1 }])
      await admin.rpc(400, 'rollback', input);
    await admin.rpc(400, 'confirm');
    await admin.rpc(404, 'absent');
  });

  it('shows what a dry run would change, after every check', async () => {
    const prepare = config =>
      JSON.stringify(config).includes('unwanted') && Promise.reject(new DataError('invalid-value', 'no'));
    const { admin, datastore } = await start({ prepare });
    const expected = { change: [{ target: TARGET, operation: 'create', after: '"tried"' }] };
    assert.deepEqual((await describeType(admin, 200, 'tried', '?dry-run=true')).json, {
      'altod-system:changes': expected,
    });
    const patched = await admin.yangPatch(200, `${SERVER}?dry-run=true`, [
      'merge',
      '/cost-type=rc/description',
      { description: 'tried' },
    ]);
    assert.deepEqual(patched.json['ietf-yang-patch:yang-patch-status']['altod-system:changes'], expected);
    await describeType(admin, 400, 'unwanted', '?dry-run=true');
    await describeType(admin, 201, 'kept', '?dry-run=false');
    assert.match((await admin.rpc(200, 'rollback?dry-run=true', { revision: 1 })).text, /"delete"/);
    assert.equal(datastore.current.number, 2);
  });

  it('locks other users out until an edit is confirmed, and undoes one that is not', async () => {
    const { admin, as } = await start({
      top: { ...users('ann'), 'ietf-netconf-acm:nacm': { 'write-default': 'permit' } },
    });
    await describeType(admin, 201, 'kept', '?confirm-timeout=600');
    const pending = await admin.get(`${SYSTEM}/revisions/pending-confirmation`);
    assert.deepEqual([pending.user, pending['revert-to']], ['admin', 1]);
    assert.equal(errorOf(await as('ann').expect(409, 'POST', SERVER, types('a')))['error-tag'], 'in-use');
    for (const name of ['confirm', 'cancel-commit']) await as('ann').rpc(409, name);
    await admin.rpc(204, 'confirm');
    await describeType(admin, 204, 'undone', '?confirm-timeout=1');
    await until(async () => assert.equal(await admin.get(`${SERVER}/cost-type=rc/description`), 'kept'));
  });

  it("lets admin confirm or cancel another user's edit, though not edit meanwhile", async () => {
    const { admin, as } = await start({
      top: { ...users('ann'), 'ietf-netconf-acm:nacm': { 'write-default': 'permit' } },
    });
    await describeType(as('ann'), 201, 'kept', '?confirm-timeout=600');
    await describeType(admin, 409, 'too early');
    await admin.rpc(204, 'confirm');
    await describeType(as('ann'), 204, 'undone', '?confirm-timeout=600');
    await admin.rpc(204, 'cancel-commit');
    assert.equal(await admin.get(`${SERVER}/cost-type=rc/description`), 'kept');
    await describeType(admin, 204, 'free again');
  });

  it('hashes a password once, and shows it in no diff', async () => {
    const { admin, datastore, logged } = await start();
    for (let times = 0; times < 2; times++) await admin.expect(204, 'PATCH', SYSTEM, users('ann'));
    assert.equal(datastore.current.number, 2);
    const hash = await admin.get(`${SYSTEM}/user=ann/hashed-password`);
    assert.match(hash, /^\$6\$/);
    const [{ after }] = outputOf(await admin.rpc(200, 'diff-revisions')).change;
    assert.deepEqual(JSON.parse(after), { name: 'ann', 'hashed-password': '(secret)' });
    const put = value =>
      admin.expect(400, 'PUT', `${SYSTEM}/user=ann/hashed-password`, { 'altod-system:hashed-password': value });
    for (const value of [passwordOf('ann'), '$0$', `$0$${passwordOf('ann').repeat(50)}`]) {
      assert.doesNotMatch((await put(value)).text + JSON.stringify(logged), /password-of/);
    }
  });

  it('hands the input and the rights of the user to an operation of the application', async () => {
    const operation = ({ input, user, mayRead }) => ({
      change: [{ target: `${user} ${input.to} ${mayRead('/ietf-alto:alto')} ${mayRead('/ietf-netconf-acm:nacm')}` }],
    });
    const { as } = await start({
      top: users('ann'),
      operations: new Map([['altod-system:diff-revisions', operation]]),
    });
    assert.equal(outputOf(await as('ann').rpc(200, 'diff-revisions', { to: 7 })).change[0].target, 'ann 7 true false');
  });
});
