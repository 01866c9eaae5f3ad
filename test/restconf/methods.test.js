import assert from 'node:assert/strict';
import { StoreUnavailableError } from '../../dist/datastore/datastore.js';
import { parseXml } from '../../dist/support/xml.js';
import { costType } from '../support/config.js';
import { ALTO_NS, AS_XML, DATA, NACM, SERVER, SYSTEM, XML_TYPE, errorOf, restconfApps, types } from './harness.js';

const TYPE = `${SERVER}/cost-type=rc`;
const described = text => ({ 'ietf-alto:description': text });

describe('RESTCONF methods', () => {
  const start = restconfApps();

  it('accepts its own annotated output as input, and the Accept headers that clients send', async () => {
    const { admin } = await start();
    const path = '/ietf-alto:alto/alto-server/cost-type=rc';
    for (const target of [path, `${path}/cost-mode`]) {
      const { json } = await admin.expect(200, 'GET', `/restconf/ds/ietf-datastores:operational${target}?with-origin`);
      await admin.expect(204, 'PUT', `/restconf/data${target}`, json);
    }
    const deleting = { 'ietf-alto:cost-type': [{ '@': { 'ietf-netconf:operation': 'delete' } }] };
    await admin.expect(400, 'PATCH', `/restconf/data${path}`, deleting);
    await admin.expect(200, 'GET', SERVER, undefined, { accept: 'application/yang-data+xml; charset=UTF-8' });
    assert.match((await admin.expect(200, 'GET', '/.well-known/host-meta')).text, /rel="restconf"/);
  });

  it('says where a misplaced node belongs, and how to write a slash in a value', async () => {
    const { admin } = await start();
    const misplaced = { 'ietf-alto:data-source': [{ 'source-id': 's', 'altod-source:file': {} }] };
    assert.match(errorOf(await admin.expect(400, 'POST', SERVER, misplaced))['error-message'], /in "source-params"/);
    const prefix = `${SERVER}/resource=net/alto-networkmap-params/altod-algorithm:static/pid=a/prefix=192.0.2.0/24`;
    assert.match(errorOf(await admin.expect(404, 'GET', prefix))['error-message'], /%2F/);
  });

  it('creates, replaces, merges and deletes', async () => {
    const { admin, url } = await start();
    const created = await admin.expect(201, 'POST', SERVER, types('a'));
    assert.equal(created.headers.location, `${url}${SERVER}/cost-type=a`);
    assert.deepEqual([created.headers['altod-previous-revision'], created.headers['altod-revision']], ['1', '2']);
    await admin.expect(201, 'PUT', `${SERVER}/cost-type=a/description`, described('one'));
    await admin.expect(204, 'PATCH', `${SERVER}/cost-type=a`, { 'ietf-alto:cost-type': [{ 'cost-mode': 'ordinal' }] });
    const [entry] = await admin.get(`${SERVER}/cost-type=a`);
    assert.deepEqual([entry.description, entry['cost-mode']], ['one', 'ietf-alto:ordinal']);
    await admin.expect(204, 'PUT', `${SERVER}/cost-type=a`, types('a'));
    await admin.expect(404, 'GET', `${SERVER}/cost-type=a/description`);
    await admin.expect(204, 'DELETE', `${SERVER}/cost-type=a`);
    await admin.expect(404, 'GET', `${SERVER}/cost-type=a`);
  });

  it('treats a PUT of the datastore as it was read, in either encoding, as no change', async () => {
    const rule = { name: 'r', path: "/ietf-alto:alto/alto-server/resource[resource-id='net']", action: 'deny' };
    const { admin } = await start({ top: { 'ietf-netconf-acm:nacm': { 'rule-list': [{ name: 'l', rule: [rule] }] } } });
    for (const headers of [{}, AS_XML]) {
      const { text } = await admin.expect(200, 'GET', `${DATA}?content=config`, undefined, headers);
      assert.equal((await admin.expect(204, 'PUT', DATA, text, headers)).headers['altod-revision'], '1');
    }
  });

  it('edits below a container that has no content yet', async () => {
    const { admin } = await start();
    await admin.expect(204, 'PATCH', `${SYSTEM}/limits/max-nesting`, { 'altod-system:max-nesting': 40 });
    await admin.expect(201, 'POST', `${NACM}/groups`, { 'ietf-netconf-acm:group': [{ name: 'g' }] });
    assert.deepEqual(await admin.get(`${SYSTEM}/limits`), { 'max-nesting': 40 });
  });

  for (const key of [' padded ', ',\'":" /', '..', '%2C+', '__proto__', 'a\r\n\tb', ']]>&<', '距離😀']) {
    it(`keeps the key and text ${JSON.stringify(key)} in both encodings`, async () => {
      const { admin } = await start();
      const body = { 'ietf-alto:cost-type': [{ ...costType(key), description: key }] };
      const { pathname } = new URL((await admin.expect(201, 'POST', SERVER, body)).headers.location);
      const { text } = await admin.expect(200, 'GET', pathname, undefined, AS_XML);
      await admin.expect(204, 'DELETE', pathname);
      await admin.expect(201, 'PUT', pathname, text, AS_XML);
      const [entry] = await admin.get(pathname);
      assert.deepEqual([entry['cost-type-name'], entry.description], [key, key]);
    });
  }

  it('patches an XML entry that leaves out its key', async () => {
    const { admin } = await start();
    await admin.expect(
      204,
      'PATCH',
      TYPE,
      `<cost-type xmlns="${ALTO_NS}"><description>x</description></cost-type>`,
      AS_XML,
    );
    assert.equal(await admin.get(`${TYPE}/description`), 'x');
  });

  it('places entries by insert and point', async () => {
    const { admin } = await start();
    const list = name => ({ 'ietf-netconf-acm:rule-list': [{ name }] });
    const point = name => encodeURIComponent(`/ietf-netconf-acm:nacm/rule-list=${encodeURIComponent(name)}`);
    await admin.expect(201, 'POST', NACM, list('a/1'));
    await admin.expect(201, 'POST', `${NACM}?insert=first`, list('b'));
    await admin.expect(201, 'PUT', `${NACM}/rule-list=c?insert=before&point=${point('a/1')}`, list('c'));
    await admin.expect(204, 'PUT', `${NACM}/rule-list=b?insert=after&point=${point('c')}`, list('b'));
    for (const query of ['insert=after', `point=${point('c')}`, `insert=after&point=${point('absent')}`]) {
      await admin.expect(400, 'POST', `${NACM}?${query}`, list('d'));
    }
    await admin.expect(400, 'POST', `${SERVER}?insert=first`, types('unordered'));
    assert.deepEqual(await admin.get(`${NACM}/rule-list`), [{ name: 'c' }, { name: 'b' }, { name: 'a/1' }]);
  });

  it('refuses each bad request with its status and tag, and changes nothing', async () => {
    const { admin, datastore } = await start();
    for (const [status, tag, ...sent] of [
      [404, 'invalid-value', 'GET', `${SERVER}/cost-typo`],
      [404, 'invalid-value', 'GET', '/restconf/other'],
      [404, 'invalid-value', 'GET', '/restconf/ds/ietf-datastores:candidate'],
      [404, 'invalid-value', 'DELETE', `${SERVER}/cost-type=x`],
      [404, 'invalid-value', 'PATCH', `${SERVER}/cost-type=x`, types('x')],
      [404, 'invalid-value', 'PUT', `${SERVER}/cost-type=x/description`, described('x')],
      [404, 'invalid-value', 'POST', `${SERVER}/cost-type=x`, described('x')],
      [409, 'resource-denied', 'POST', SERVER, types('rc')],
      [400, 'invalid-value', 'GET', `${SERVER}/cost-type=%E0`],
      [400, 'invalid-value', 'GET', `${SERVER}/cost-type=a,b`],
      [400, 'invalid-value', 'GET', `${SERVER}/cost-type/description`],
      [400, 'invalid-value', 'GET', `${SERVER}=key`],
      [400, 'invalid-value', 'GET', `${TYPE}?dry-run=true`],
      [400, 'invalid-value', 'DELETE', `${SERVER}/cost-type`],
      [400, 'invalid-value', 'DELETE', `${TYPE}/cost-type-name`],
      [400, 'invalid-value', 'DELETE', `${TYPE}?dry-run=yes`],
      [400, 'invalid-value', 'DELETE', `${TYPE}?confirm-timeout=0`],
      [400, 'invalid-value', 'PUT', `${TYPE}/cost-type-name`, { 'ietf-alto:cost-type-name': 'other' }],
      [400, 'invalid-value', 'PUT', TYPE, types('other')],
      [400, 'invalid-value', 'PUT', TYPE, types('rc', 'other')],
      [400, 'invalid-value', 'PUT', TYPE, described('x')],
      [400, 'invalid-value', 'PUT', TYPE, 'null'],
      [400, 'invalid-value', 'PUT', DATA, { 'ietf-restconf:data': [] }],
      [400, 'invalid-value', 'POST', SERVER, {}],
      [400, 'malformed-message', 'PUT', TYPE, Buffer.from([0x22, 0xff, 0x22])],
      [
        400,
        'malformed-message',
        'PUT',
        `${TYPE}/description`,
        '{"ietf-alto:description":"a","ietf-alto:description":"b"}',
      ],
      [415, 'invalid-value', 'PUT', TYPE, types('rc'), { 'content-type': 'application/yang-patch+json' }],
      [415, 'invalid-value', 'PUT', TYPE, types('rc'), { 'content-encoding': 'gzip' }],
      [406, 'invalid-value', 'GET', TYPE, undefined, { accept: 'text/plain' }],
      [405, 'operation-not-supported', 'DELETE', DATA],
      [405, 'operation-not-supported', 'DELETE', `${SYSTEM}/revisions`],
      [405, 'operation-not-supported', 'PUT', '/restconf/ds/ietf-datastores:intended', {}],
      [405, 'operation-not-supported', 'GET', '/restconf/operations/altod-system:confirm'],
    ]) {
      assert.equal(errorOf(await admin.expect(status, ...sent))['error-tag'], tag, sent.join(' '));
    }
    assert.equal(datastore.current.number, 1);
  });

  it('declares the prefixes of an error-path in XML, and answers in the encoding of the request', async () => {
    const { admin } = await start();
    const body = `<cost-mode xmlns="${ALTO_NS}">sideways</cost-mode>`;
    const response = await admin.expect(400, 'PUT', `${TYPE}/cost-mode`, body, { ...AS_XML, accept: '*/*' });
    assert.equal(response.headers['content-type'], XML_TYPE);
    const path = parseXml(response.text, 'answer').children[0].children.find(({ name }) => name === 'error-path');
    assert.match(path.text, /\/ietf-alto:cost-type\[ietf-alto:cost-type-name='rc']\/ietf-alto:cost-mode$/);
    assert.equal(path.prefixes['ietf-alto'], ALTO_NS);
  });

  it('names the methods of each resource', async () => {
    const { admin } = await start();
    const allowed = async path => (await admin.expect(200, 'OPTIONS', path)).headers.allow;
    assert.equal(await allowed(TYPE), 'DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT');
    assert.equal(await allowed(DATA), 'GET, HEAD, OPTIONS, PATCH, POST, PUT');
    assert.equal(await allowed(`${SYSTEM}/revisions`), 'GET, HEAD, OPTIONS');
    assert.equal(await allowed('/restconf/operations/altod-system:confirm'), 'OPTIONS, POST');
  });

  it('answers 503 while the store is unreachable, and keeps the cause of a fault for the log', async () => {
    let fault;
    const { admin, logged } = await start({ prepare: () => fault && Promise.reject(fault) });
    fault = new StoreUnavailableError('the disk is full');
    assert.ok((await admin.expect(503, 'POST', SERVER, types('a'))).headers['retry-after'] > 0);
    fault = new TypeError('an inner detail');
    assert.doesNotMatch((await admin.expect(500, 'POST', SERVER, types('a'))).text, /inner detail/);
    assert.ok(logged.some(({ err }) => err === fault));
  });
});
