import assert from 'node:assert/strict';
import { costType } from '../support/config.js';
import { AS_XML, DATA, SERVER, SYSTEM, restconfApps, types } from './harness.js';

const LIMITS = `${SYSTEM}/limits`;
const STATS = 'ietf-alto-stats:server-level-stats';
const inStore = (name, path) => path.replace(DATA, `/restconf/ds/ietf-datastores:${name}`);

describe('RESTCONF retrieval', () => {
  const startApp = restconfApps();
  let reads;
  const provider = {
    member: 'ietf-alto:alto',
    read: () => ({ 'ietf-alto:alto': { 'alto-server': { [STATS]: { 'num-total-req': `${++reads}` } } } }),
  };
  const start = () => {
    reads = 0;
    return startApp({
      state: [provider],
      server: { 'cost-type': [costType('rc'), { ...costType('hops', 'hopcount'), description: 'links' }] },
      top: { 'altod-system:system': { limits: { 'max-nesting': 64, 'idle-timeout': 90 } } },
    });
  };

  it('selects configuration or state, and asks a provider only when its state is read', async () => {
    const { admin } = await start();
    for (const path of [`${SERVER}?content=config`, inStore('running', SERVER), inStore('intended', SERVER)]) {
      assert.equal((await admin.get(path))[STATS], undefined);
    }
    await admin.get(SYSTEM);
    await admin.get(`${SERVER}/cost-type=rc`);
    assert.deepEqual(await admin.get(`${SERVER}?content=nonconfig`), { [STATS]: { 'num-total-req': '1' } });
    assert.equal(await admin.get(inStore('operational', `${SERVER}/${STATS}/num-total-req`)), '2');
  });

  it('prunes by depth and fields, and keeps the keys', async () => {
    const { admin } = await start();
    assert.deepEqual(await admin.get(`${SERVER}?depth=1`), {});
    const names = [{ 'cost-type-name': 'rc' }, { 'cost-type-name': 'hops' }];
    assert.deepEqual(await admin.get(`${SERVER}?depth=2&content=config`), { listen: {}, 'cost-type': names });
    assert.deepEqual(await admin.get(`${SERVER}?fields=cost-type(description);listen/http&depth=1`), {
      listen: { http: {} },
      'cost-type': [{ 'cost-type-name': 'hops', description: 'links' }],
    });
    assert.deepEqual(await admin.get(`${DATA}?fields=altod-system:system/revisions/current`), {
      'altod-system:system': { revisions: { current: 1 } },
    });
    assert.deepEqual(await admin.get('/restconf?fields=yang-library-version'), {
      'yang-library-version': '2019-01-04',
    });
    assert.match((await admin.expect(400, 'GET', `${SERVER}?fields=cost-typ`)).text, /did you mean/);
  });

  it('gives a whole list in JSON, which XML cannot hold', async () => {
    const { admin } = await start();
    assert.equal((await admin.get(`${SERVER}/cost-type`)).length, 2);
    await admin.expect(400, 'GET', `${SERVER}/cost-type`, undefined, AS_XML);
  });

  it('reports, trims and tags defaults', async () => {
    const { admin } = await start();
    const tag = { 'ietf-netconf-with-defaults:default': true };
    assert.deepEqual(await admin.get(LIMITS), { 'max-nesting': 64, 'idle-timeout': 90 });
    assert.deepEqual(await admin.get(`${LIMITS}?with-defaults=trim`), { 'idle-timeout': 90 });
    const tagged = await admin.get(`${LIMITS}?with-defaults=report-all-tagged`);
    assert.deepEqual(
      [tagged['max-connections'], tagged['@max-connections'], tagged['@max-nesting']],
      [512, tag, undefined],
    );
    const inUse = await admin.get(inStore('operational', `${LIMITS}?with-defaults=report-all-tagged`));
    assert.deepEqual([inUse['@max-nesting'], inUse['@idle-timeout']], [tag, undefined]);
    const path = `${LIMITS}/max-connections`;
    const { text } = await admin.expect(200, 'GET', `${path}?with-defaults=report-all-tagged`, undefined, AS_XML);
    assert.match(text, /:default="true"[^>]*>512</);
    assert.equal(await admin.get(path), 512);
    await admin.expect(404, 'GET', inStore('running', path));
  });

  it('reports the origin of each value, in the operational datastore only', async () => {
    const { admin } = await start();
    const limits = await admin.get(inStore('operational', `${LIMITS}?with-origin`));
    assert.deepEqual(limits['@max-nesting'], { 'ietf-origin:origin': 'ietf-origin:intended' });
    assert.deepEqual(limits['@max-connections'], { 'ietf-origin:origin': 'ietf-origin:default' });
    await admin.expect(400, 'GET', `${LIMITS}?with-origin`);
  });

  it('serves every module of the library from its location', async () => {
    const { admin, url } = await start();
    const [set] = (await admin.get(`${DATA}/ietf-yang-library:yang-library`))['module-set'];
    for (const { name, location } of [...set.module, ...set['import-only-module']]) {
      const { text } = await admin.expect(200, 'GET', location[0].replace(url, ''), undefined, { accept: undefined });
      assert.match(text, new RegExp(`module "?${name}"? \\{`));
    }
    await admin.expect(404, 'GET', '/yang/..%2Fpackage.json');
  });

  describe('conditional requests', () => {
    const tagOf = async (client, path, headers) =>
      (await client.expect(200, 'HEAD', path, undefined, headers)).headers.etag;

    it('changes the tag of an edited node and its ancestors, and of no other', async () => {
      const { admin } = await start();
      const paths = [DATA, SERVER, `${SERVER}/cost-type=hops`, `${SERVER}/cost-type=rc`, LIMITS];
      const tags = () => Promise.all(paths.map(path => tagOf(admin, path)));
      const before = await tags();
      const { headers } = await admin.expect(204, 'PUT', paths[2], types('hops'));
      const after = await tags();
      assert.deepEqual(
        after.map((tag, at) => tag !== before[at]),
        [true, true, true, false, false],
      );
      assert.equal(headers.etag, after[2]);
      assert.notEqual(await tagOf(admin, DATA, AS_XML), after[0]);
    });

    it('answers 304 for configuration, and never where state may have changed', async () => {
      const { admin } = await start();
      const { etag, 'last-modified': modified } = (await admin.expect(200, 'GET', SERVER)).headers;
      for (const condition of [{ 'if-none-match': `"other", W/${etag}` }, { 'if-modified-since': modified }]) {
        await admin.expect(304, 'GET', `${SERVER}?content=config`, undefined, condition);
        await admin.expect(200, 'GET', SERVER, undefined, condition);
      }
    });

    it('lets one of several writers with the same tag win', async () => {
      const { admin } = await start();
      const condition = { 'if-match': await tagOf(admin, SERVER) };
      const answers = await Promise.all([...'abcde'].map(name => admin.send('POST', SERVER, types(name), condition)));
      assert.deepEqual(answers.map(({ status }) => status).sort(), [201, 412, 412, 412, 412]);
    });

    it('takes "*" for any version, and the tag of a default', async () => {
      const { admin } = await start();
      await admin.expect(412, 'PUT', `${SERVER}/cost-type=new`, types('new'), { 'if-match': '*' });
      await admin.expect(201, 'PUT', `${SERVER}/cost-type=new`, types('new'), { 'if-none-match': '*' });
      await admin.expect(412, 'PUT', `${SERVER}/cost-type=new`, types('new'), { 'if-none-match': '*' });
      const path = `${LIMITS}/max-connections`;
      await admin.expect(
        201,
        'PUT',
        path,
        { 'altod-system:max-connections': 9 },
        { 'if-match': await tagOf(admin, path) },
      );
    });
  });
});
