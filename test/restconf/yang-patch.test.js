import assert from 'node:assert/strict';
import { childNamed, parseXml } from '../../dist/support/xml.js';
import { ALTO_NS, DATA, NACM, SERVER, XML_TYPE, restconfApps, types } from './harness.js';

const statusOf = response => response.json['ietf-yang-patch:yang-patch-status'];

describe('YANG Patch', () => {
  const start = restconfApps();

  it('applies every operation in order, as one revision', async () => {
    const { admin, datastore } = await start();
    const list = name => ({ 'rule-list': [{ name }] });
    await admin.yangPatch(
      200,
      NACM,
      ['create', '/rule-list=a', list('a')],
      ['replace', '/rule-list=b', list('b')],
      ['insert', '/rule-list=c', list('c'), { where: 'before', point: '/rule-list=b' }],
      ['insert', '/rule-list=d', list('d')],
      ['move', '/rule-list=a', undefined, { where: 'after', point: '/ietf-netconf-acm:nacm/rule-list=b' }],
      ['merge', '/', { 'ietf-netconf-acm:nacm': { 'exec-default': 'deny' } }],
      ['delete', '/rule-list=d'],
      ['remove', '/rule-list=d'],
    );
    const nacm = await admin.get(`${NACM}?content=config`);
    assert.deepEqual(nacm, { 'exec-default': 'deny', 'rule-list': [{ name: 'c' }, { name: 'b' }, { name: 'a' }] });
    assert.equal(datastore.current.number, 2);
  });

  it('names the edit that fails, and applies none', async () => {
    const { admin, datastore } = await start();
    for (const [status, tag, edit] of [
      [409, 'data-exists', ['create', '/cost-type=rc', types('rc')]],
      [404, 'data-missing', ['delete', '/cost-type=absent']],
      [400, 'unknown-element', ['remove', '/cost-typo=rc']],
      [400, 'unknown-element', ['delete', '/cost-type=rc', types('rc')]],
      [400, 'unknown-element', ['merge', '/cost-type=rc', types('rc'), { where: 'first' }]],
      [400, 'missing-element', ['merge', '/cost-type=rc']],
      [400, 'invalid-value', ['remove', '/cost-type']],
      [400, 'invalid-value', ['remove', '/ietf-alto-stats:server-level-stats']],
      [400, 'invalid-value', ['insert', '/cost-type=y', types('y')]],
      [400, 'invalid-value', ['replace', '/cost-type=y', types('z')]],
    ]) {
      const response = await admin.yangPatch(status, SERVER, ['create', '/cost-type=x', types('x')], edit, [
        'remove',
        '/listen',
      ]);
      const [first, second, ...rest] = statusOf(response)['edit-status'].edit;
      assert.deepEqual(
        [first.ok, second['edit-id'], second.errors.error[0]['error-tag'], rest],
        [[null], 'e2', tag, []],
      );
    }
    assert.equal(datastore.current.number, 1);
  });

  it('reports a wrong value as the error of the last edit that wrote it', async () => {
    const { admin } = await start();
    const setMode = mode => ['merge', '/cost-type=rc/cost-mode', { 'cost-mode': mode }];
    const wrongEntry = { 'ietf-alto:cost-type': [{ 'cost-mode': 'sideways' }] };
    const otherLeaf = ['merge', '/cost-type=rc', { 'ietf-alto:cost-type': [{ description: 'fine' }] }];
    for (const edit of [setMode('sideways'), ['merge', '/cost-type=rc', wrongEntry]]) {
      const response = await admin.yangPatch(400, SERVER, setMode('ordinal'), edit, otherLeaf);
      const [first, second, ...rest] = statusOf(response)['edit-status'].edit;
      assert.deepEqual([first.ok, second['edit-id'], rest], [[null], 'e2', []]);
      assert.match(second.errors.error[0]['error-path'], /cost-mode$/);
    }
  });

  it('reports an incomplete result as a global error', async () => {
    const { admin } = await start();
    const response = await admin.yangPatch(400, SERVER, ['remove', '/cost-type=rc/cost-mode']);
    assert.match(statusOf(response).errors.error[0]['error-path'], /cost-mode$/);
  });

  it('refuses a patch that is malformed or has no target resource', async () => {
    const { admin } = await start();
    await admin.yangPatch(400, DATA, ['remove', '/']);
    await admin.yangPatch(400, SERVER, ['erase', '/cost-type=rc']);
    await admin.yangPatch(
      400,
      SERVER,
      ['remove', '/cost-type=a'],
      ['remove', '/cost-type=b', undefined, { 'edit-id': 'e1' }],
    );
    await admin.yangPatch(404, `${SERVER}/cost-type=absent`, ['remove', '/description']);
    await admin.yangPatch(413, SERVER, ...Array(10_001).fill(['remove', '/cost-type=a']));
  });

  it('reads and answers XML, and logs the comment', async () => {
    const { admin, logged } = await start();
    const body = `<yang-patch xmlns="urn:ietf:params:xml:ns:yang:ietf-yang-patch">
      <patch-id>a &amp; b</patch-id><comment>ticket 7</comment>
      <edit>
        <edit-id>1</edit-id><operation>merge</operation>
        <target>\n  /ietf-alto:alto/alto-server/cost-type=rc/description\n</target>
        <value><description xmlns="${ALTO_NS}">patched</description></value>
      </edit>
    </yang-patch>`;
    const headers = { 'content-type': 'application/yang-patch+xml', accept: XML_TYPE };
    const status = parseXml((await admin.expect(200, 'PATCH', DATA, body, headers)).text, 'answer');
    assert.deepEqual([status.name, childNamed(status, 'patch-id').text], ['yang-patch-status', 'a & b']);
    assert.ok(childNamed(status, 'ok'));
    assert.equal(await admin.get(`${SERVER}/cost-type=rc/description`), 'patched');
    assert.equal(logged.find(({ audit }) => audit === 'patch').comment, 'ticket 7');
  });
});
