import assert from 'node:assert/strict';
import { UserAccess } from '../../dist/management/nacm/access.js';
import { DataError } from '../../dist/yang/error.js';
import { parsePath } from '../../dist/yang/path.js';
import { costType, source, staticMap } from '../support/config.js';
import { DATA, NACM, SERVER, SYSTEM, errorOf, restconfApps, rule, rulesFor, types, users } from './harness.js';

const HIDDEN = "cost-type[cost-type-name='hidden']";
const WITH_HIDDEN = { 'cost-type': [costType('rc'), { ...costType('hidden'), description: 'confidential' }] };
const described = text => ({ 'ietf-alto:description': text });

describe('NACM', () => {
  const startApp = restconfApps();
  async function start(rules, { nacm, server = WITH_HIDDEN, prepare } = {}) {
    const app = await startApp({ server, prepare, top: rulesFor('ann', rules, nacm) });
    return { ...app, ann: app.as('ann') };
  }

  it('lets a user without rules read all but the secrets, and change nothing', async () => {
    const { ann, admin } = await start([]);
    assert.deepEqual((await ann.get(SYSTEM)).user, [{ name: 'ann' }]);
    await ann.expect(403, 'GET', NACM);
    await ann.expect(403, 'POST', SERVER, types('a'));
    await ann.expect(403, 'PUT', DATA, {});
    await ann.expect(204, 'PUT', `${SERVER}/cost-type=rc`, types('rc'));
    assert.equal(await admin.get(`${NACM}/denied-data-writes`), 2);
  });

  it('does not parse a large body of a user who can write nothing at its target', async () => {
    const { ann, admin } = await start([rule('cost-type', 'update', 'permit'), rule('resource', 'read', 'permit')]);
    const malformed = '['.repeat(100_000);
    await ann.expect(403, 'PUT', `${SERVER}/resource=net`, malformed);
    await ann.send('PUT', `${SERVER}/resource=net`, malformed, { 'transfer-encoding': 'chunked' });
    assert.equal(await admin.get(`${NACM}/denied-data-writes`), 2);
    for (const path of [DATA, SERVER, `${SERVER}/cost-type=rc/description`])
      await ann.expect(400, 'PUT', path, malformed);
  });

  it('tells create, update and delete apart, on every node of a subtree', async () => {
    const { ann } = await start([
      rule('cost-type/description', 'create delete', 'deny'),
      rule('cost-type', 'create delete', 'permit'),
      rule('cost-type/cost-mode', 'update', 'permit'),
    ]);
    await ann.expect(201, 'POST', SERVER, types('a'));
    await ann.expect(403, 'POST', SERVER, { 'ietf-alto:cost-type': [{ ...costType('b'), description: 'x' }] });
    await ann.expect(204, 'PUT', `${SERVER}/cost-type=a/cost-mode`, { 'ietf-alto:cost-mode': 'ordinal' });
    await ann.expect(403, 'PUT', `${SERVER}/cost-type=a/cost-metric`, { 'ietf-alto:cost-metric': 'hopcount' });
    await ann.expect(204, 'DELETE', `${SERVER}/cost-type=a`);
    await ann.expect(403, 'DELETE', `${SERVER}/cost-type=hidden`);
  });

  it('answers alike whether a hidden node exists, and whether a guess at its value is right', async () => {
    const { ann, admin } = await start([rule(HIDDEN, '*', 'deny')], { nacm: { 'write-default': 'permit' } });
    const path = `${SERVER}/cost-type=hidden`;
    const probe = async () => {
      const answers = [
        await ann.expect(403, 'GET', path),
        await ann.expect(403, 'DELETE', path),
        await ann.expect(403, 'POST', SERVER, types('hidden')),
        await ann.expect(403, 'POST', path, described('x')),
        await ann.expect(403, 'PUT', `${path}/description`, described('confidential')),
        await ann.expect(403, 'PATCH', SERVER, {
          'ietf-alto:alto-server': { 'cost-type': [{ 'cost-type-name': 'hidden' }] },
        }),
        await ann.yangPatch(403, SERVER, ['remove', '/cost-type=hidden']),
        await ann.expect(403, 'PATCH', `${path}/cost-type-name`, { 'ietf-alto:cost-type-name': 'hidden' }),
        await ann.yangPatch(403, path, ['merge', '/description', described('confidential')]),
        await ann.yangPatch(403, path),
        await ann.expect(200, 'GET', `${SERVER}?with-defaults=report-all`),
      ];
      return answers.map(({ text, headers }) => [text, headers.etag]);
    };
    const whilePresent = await probe();
    await admin.expect(204, 'DELETE', path);
    assert.deepEqual(await probe(), whilePresent);
  });

  it('refuses to drop a hidden node along with its parent, without naming it', async () => {
    const { ann } = await start([rule(HIDDEN, '*', 'deny')], { nacm: { 'write-default': 'permit' } });
    const { text } = await ann.expect(200, 'GET', `${SERVER}?content=config`);
    assert.doesNotMatch((await ann.expect(403, 'PUT', SERVER, text)).text, /hidden/);
  });

  it('hides an entry whose key is hidden, and all below a hidden ancestor', async () => {
    const { ann } = await start([
      rule('cost-type/cost-type-name', 'read', 'deny'),
      rule('listen/http', 'read', 'permit'),
      rule('listen', 'read', 'deny'),
    ]);
    assert.deepEqual(await ann.get('/restconf/data/ietf-alto:alto'), {});
    await ann.expect(403, 'GET', `${SERVER}/listen/http`);
  });

  it('redacts an error that points at a hidden node or quotes one', async () => {
    let refusal;
    const prepare = () => refusal && Promise.reject(refusal);
    const { ann, admin } = await start([rule(HIDDEN, '*', 'deny')], { nacm: { 'write-default': 'permit' }, prepare });
    for (refusal of [
      new DataError('invalid-value', 'it clashes', { path: `/ietf-alto:alto/alto-server/${HIDDEN}/description` }),
      new DataError('invalid-value', '"a" clashes with "hidden"'),
    ]) {
      assert.doesNotMatch((await ann.expect(400, 'POST', SERVER, types('a'))).text, /hidden|clashes/);
      assert.match((await admin.expect(400, 'POST', SERVER, types('a'))).text, /hidden/);
    }
    refusal = new DataError('invalid-value', '"a" clashes with "rc"');
    assert.equal(errorOf(await ann.expect(400, 'POST', SERVER, types('a')))['error-message'], refusal.message);
  });

  it('filters the history, old revisions and diffs, and checks a rollback as an edit', async () => {
    const { ann, admin } = await start([rule(HIDDEN, '*', 'deny')], { nacm: { 'write-default': 'permit' } });
    await admin.expect(204, 'PUT', `${SERVER}/cost-type=hidden/description`, described('confidential too'));
    await admin.expect(201, 'POST', SERVER, types('a'));
    for (const { text } of [
      await ann.expect(200, 'GET', `${SYSTEM}/revisions`),
      await ann.rpc(200, 'get-revision', { revision: 2 }),
      await ann.rpc(200, 'diff-revisions', { from: 0 }),
      await ann.rpc(403, 'rollback', { revision: 1 }),
    ]) {
      assert.doesNotMatch(text, /hidden|confidential|hashed-password|nacm/);
    }
    await ann.rpc(204, 'rollback', { revision: 2 });
  });

  it('applies rules for operations and modules, and the right to the history', async () => {
    const { ann, admin } = await start([
      { 'rpc-name': 'rollback', action: 'deny' },
      { 'module-name': 'ietf-yang-library', action: 'deny' },
      { path: '/altod-system:system/revisions', action: 'deny' },
    ]);
    await ann.rpc(403, 'rollback', { revision: 1 });
    await ann.rpc(403, 'get-revision', { revision: 1 });
    await ann.rpc(400, 'confirm');
    await ann.expect(403, 'GET', `${DATA}/ietf-yang-library:yang-library`);
    assert.equal(await admin.get(`${NACM}/denied-operations`), 1);
  });

  it('confirms no guess at a secret to a user who may only create', async () => {
    const { ann, admin } = await start([
      { path: '/altod-system:system', 'access-operations': 'create', action: 'permit' },
    ]);
    const path = `${SYSTEM}/user=ann/hashed-password`;
    await ann.expect(403, 'PUT', path, (await admin.expect(200, 'GET', path)).text);
    await ann.expect(204, 'PATCH', SYSTEM, users('bob'));
  });

  it('lets a user write a node without the right to read its ancestors', async () => {
    const { ann } = await start([rule('cost-type/description', '*', 'permit')], { nacm: { 'read-default': 'deny' } });
    await ann.expect(204, 'PATCH', SERVER, {
      'ietf-alto:alto-server': { 'cost-type': [{ 'cost-type-name': 'rc', description: 'a' }] },
    });
    await ann.yangPatch(200, SERVER, ['merge', '/cost-type=rc/description', described('b')]);
    await ann.expect(403, 'GET', `${SERVER}/cost-type=rc/description`);
  });

  it('lets each user change their own password, by $USER', async () => {
    const { ann, admin } = await start([
      { path: '/altod-system:system/user[name=$USER]', 'access-operations': 'update', action: 'permit' },
    ]);
    await admin.expect(204, 'PATCH', SYSTEM, users('bob'));
    const change = (status, user) =>
      ann.expect(status, 'PUT', `${SYSTEM}/user=${user}/hashed-password`, { 'altod-system:hashed-password': '$0$new' });
    await change(403, 'bob');
    await change(204, 'ann');
    await ann.expect(401, 'GET', SYSTEM);
  });

  it('fails closed on a rule whose path cannot be parsed', async () => {
    const { schema } = (await startApp()).management;
    const permits = (...rules) =>
      new UserAccess(schema, rulesFor('ann', rules), 'ann').permits('update', parsePath(schema, '/ietf-alto:alto'));
    assert.equal(permits({ action: 'permit' }), true);
    assert.equal(permits({ path: '/absent:node', action: 'permit' }), false);
    assert.equal(permits({ path: '/absent:node', action: 'deny' }, { action: 'permit' }), false);
  });

  it('needs no right to delete the case of a choice that another case replaces', async () => {
    const server = {
      resource: [staticMap('net', { all: ['0.0.0.0/0'] })],
      'data-source': [source('s', 'file', { path: 'a.csv' })],
    };
    const { ann } = await start(
      [{ 'module-name': 'altod-algorithm', 'access-operations': 'create', action: 'permit' }],
      { server },
    );
    const params = `${SERVER}/resource=net/alto-networkmap-params`;
    await ann.expect(403, 'DELETE', `${params}/altod-algorithm:static`);
    await ann.expect(201, 'POST', params, { 'altod-algorithm:from-source': { source: ['s'] } });
  });

  it('checks the changes inside an entry that moves', async () => {
    const { ann, admin } = await start([
      { path: '/ietf-netconf-acm:nacm', 'access-operations': 'read update', action: 'permit' },
    ]);
    await admin.expect(201, 'POST', NACM, { 'ietf-netconf-acm:rule-list': [{ name: 'second' }] });
    const move = (status, more) =>
      ann.expect(status, 'PUT', `${NACM}/rule-list=second?insert=first`, {
        'ietf-netconf-acm:rule-list': [{ name: 'second', ...more }],
      });
    await move(403, { group: ['*'] });
    await move(204);
  });

  it('has no rules for a user in no group, and none at all when it is off', async () => {
    const everyone = {
      'rule-list': [{ name: 'all', group: ['*'], rule: [{ name: 'all', action: 'permit' }] }],
      groups: {},
    };
    await (await start([], { nacm: everyone })).ann.expect(403, 'POST', SERVER, types('a'));
    await (await start([], { nacm: { 'enable-nacm': false } })).ann.expect(201, 'POST', SERVER, types('a'));
  });
});
