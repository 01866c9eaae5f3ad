import assert from 'node:assert/strict';
import { rule, rulesFor, types } from '../management/harness.js';
import { IETF, costType, inServer, netconfFactory, texts } from './harness.js';

const nacm = inner => `<nacm xmlns="${IETF}ietf-netconf-acm">${inner}</nacm>`;
const subtree = inner => `<filter>${inner}</filter>`;
const xpath = select => `<filter type="xpath" xmlns:a="${IETF}ietf-alto" select="${select}"/>`;
const getData = (datastore, inner) =>
  `<get-data xmlns="${IETF}ietf-netconf-nmda" xmlns:ds="${IETF}ietf-datastores" xmlns:or="${IETF}ietf-origin">` +
  `<datastore>ds:${datastore}</datastore>${inner}</get-data>`;
const withDefaults = mode => `<with-defaults xmlns="${IETF}ietf-netconf-with-defaults">${mode}</with-defaults>`;
const named = (name, attributes) => `<cost-type${attributes}><cost-type-name>${name}</cost-type-name></cost-type>`;

describe('NETCONF reads and edits', () => {
  const start = netconfFactory();
  const session = async options => (await start(options)).connect();

  it('filters by subtree', async () => {
    const nc = await session();
    await nc.edit('ok', 'running', inServer(costType('hops', '', 'hopcount')));
    const names = async filter => texts(await nc.read('running', subtree(filter)), 'cost-type-name');
    const byMetric = `<cost-type><cost-metric xmlns:x="${IETF}ietf-alto">x:hopcount</cost-metric></cost-type>`;
    assert.deepEqual(await names(inServer(byMetric)), ['hops']);
    assert.deepEqual(await names(inServer(named('hops', '') + named('rc', ''))), ['rc', 'hops']);
    assert.deepEqual(await names('<alto xmlns=""/>'), ['rc', 'hops']);
    for (const filter of [
      '',
      '<alto xmlns="urn:example:other"/>',
      inServer(named('none', '')),
      inServer('<colour/>'),
    ]) {
      assert.deepEqual((await nc.read('running', subtree(filter))).children[0].children, [], filter);
    }
  });

  it('filters by XPath, in configuration and in state', async () => {
    const nc = await session({ top: rulesFor('ann', [rule("cost-type[cost-type-name='x']", '*', 'deny')]) });
    await nc.edit('ok', 'running', inServer(costType('hops', '', 'hopcount')));
    const groups = `<groups><group><name>a'"]/b</name><user-name>u</user-name></group></groups>`;
    await nc.edit('ok', 'running', nacm(groups));
    const get = async (select, name) => texts(await nc.expect('data', `<get>${xpath(select)}</get>`), name);
    for (const select of [
      "//a:cost-type[a:cost-metric='a:hopcount']",
      "a:alto/a:alto-server/a:cost-type[a:cost-type-name!='rc']/a:cost-mode",
      "/alto/alto-server/cost-type[cost-type-name='hops']",
    ]) {
      assert.deepEqual(await get(select, 'cost-type-name'), ['hops'], select);
    }
    assert.deepEqual(await get('/', 'cost-type-name'), ['rc', 'hops']);
    assert.deepEqual(await get("//nacm:user-name[.='u']", 'name'), [`a'"]/b`]);
    assert.match((await get('//nacm:rule/nacm:path', 'path'))[0], /cost-type-name='x'/);
    assert.deepEqual(await get('//altod-system:revision[last()]/altod-system:change[1]', 'operation'), ['create']);
    assert.equal(
      (await get('//ncm:capabilities/ncm:capability[2]', 'capability'))[0],
      'urn:ietf:params:netconf:base:1.1',
    );
    assert.deepEqual(await get('//*', 'current'), ['3']);
    for (const select of ['count(/*)', '/a:alto[']) await nc.expect('invalid-value', `<get>${xpath(select)}</get>`);
    await nc.expect('missing-attribute', '<get><filter type="xpath"/></get>');
  });

  it('lets no filter test a value that the user may not read', async () => {
    const { connect } = await start({ top: rulesFor('ann', [rule('cost-type/cost-mode', 'read', 'deny')]) });
    const ann = await connect({ username: 'ann' });
    for (const filter of [
      xpath('//a:cost-type[a:cost-mode]'),
      subtree(inServer('<cost-type><cost-mode>numerical</cost-mode></cost-type>')),
    ]) {
      assert.deepEqual(texts(await ann.read('running', filter), 'cost-type-name'), []);
    }
  });

  it('shows defaults in each mode, and takes a tagged one back as a reset', async () => {
    const nc = await session();
    const shown = async (source, mode) => texts(await nc.read(source, withDefaults(mode)), 'read-default');
    await nc.edit('ok', 'candidate', nacm('<read-default>permit</read-default>') + inServer(named('unfinished', '')));
    assert.deepEqual([await shown('running', 'explicit'), await shown('running', 'report-all')], [[], ['permit']]);
    assert.deepEqual([await shown('candidate', 'explicit'), await shown('candidate', 'trim')], [['permit'], []]);
    assert.deepEqual(await shown('candidate', 'report-all-tagged'), ['permit']);
    const tagged = value =>
      nacm(
        `<read-default xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0" wd:default="true">${value}</read-default>`,
      );
    await nc.edit('invalid-value', 'candidate', tagged('deny'));
    await nc.edit('ok', 'candidate', tagged('permit'));
    assert.deepEqual(await shown('candidate', 'explicit'), []);
  });

  it('takes the parameters of get-data and edit-data', async () => {
    const nc = await session();
    const edit = datastore =>
      getData(datastore, `<config>${nacm('<exec-default>deny</exec-default>')}</config>`).replaceAll(
        'get-data',
        'edit-data',
      );
    await nc.expect('ok', edit('running'));
    await nc.expect('invalid-value', edit('operational'));
    const leaves = async more => {
      const reply = await nc.expect(
        'data',
        getData('operational', `<subtree-filter>${nacm('')}</subtree-filter>${more}`),
      );
      return reply.children[0].children[0].children;
    };
    const names = async more =>
      (await leaves(more)).map(({ name }) => name).filter(name => /^(exec|read)-|operations/.test(name));
    assert.deepEqual(await names('<config-filter>false</config-filter>'), ['denied-operations']);
    assert.deepEqual(await names('<config-filter>true</config-filter><origin-filter>or:intended</origin-filter>'), [
      'exec-default',
    ]);
    assert.deepEqual(await names('<negated-origin-filter>or:intended</negated-origin-filter>'), [
      'read-default',
      'denied-operations',
    ]);
    assert.deepEqual(await leaves('<max-depth>1</max-depth>'), []);
    const set = (await leaves('<with-origin/>')).find(({ name }) => name === 'exec-default');
    assert.equal(set.attributes['ietf-origin:origin'], 'ietf-origin:intended');
    await nc.expect('invalid-value', getData('running', '<with-origin/>'));
    await nc.expect('invalid-value', getData('startup', ''));
  });

  it('places the entries of an ordered list', async () => {
    const nc = await session();
    const entry = (name, attributes = '') =>
      `<rule-list xmlns:y="urn:ietf:params:xml:ns:yang:1" ${attributes}><name>${name}</name></rule-list>`;
    await nc.edit('ok', 'running', nacm(entry('a') + entry('b', 'nc:operation="create"') + entry('c')));
    await nc.edit(
      'ok',
      'running',
      nacm(entry('c', 'y:insert="first"') + entry('d', `y:insert="after" y:key="[name='a']"`)),
    );
    assert.deepEqual(texts(await nc.read('running', subtree(nacm(''))), 'name'), ['c', 'a', 'd', 'b']);
    await nc.edit('bad-attribute', 'running', nacm(entry('e', `y:insert="after" y:key="[name='x']"`)));
    await nc.edit('missing-attribute', 'running', nacm(entry('e', 'y:insert="before"')));
  });

  it('follows the options of edit-config, and changes nothing when it refuses', async () => {
    const nc = await session();
    const none = '<default-operation>none</default-operation>';
    await nc.edit('data-missing', 'running', inServer(costType('absent')), none);
    await nc.edit(
      'ok',
      'running',
      inServer(costType('rc', '', 'hopcount') + costType('b', ' nc:operation="create"')),
      none,
    );
    await nc.edit('data-exists', 'running', inServer(costType('c') + costType('b', ' nc:operation="create"')));
    await nc.edit('ok', 'running', inServer(costType('c')), '<test-option>test-only</test-option>');
    await nc.edit('operation-not-supported', 'running', '', '<error-option>continue-on-error</error-option>');
    await nc.edit('bad-attribute', 'running', inServer(costType('c', ' nc:operation="erase"')));
    await nc.edit('missing-element', 'running', inServer('<cost-type nc:operation="delete"/>'));
    await nc.edit('invalid-value', 'candidate', inServer(costType('c', '', 'no-such-metric')));
    assert.deepEqual(texts(await nc.read('candidate'), 'cost-metric'), [
      'ietf-alto:routingcost',
      'ietf-alto:routingcost',
    ]);
    await nc.edit(
      'ok',
      'running',
      inServer(named('b', ' operation="delete"') + costType('d', '', 'undeclared:hopcount')),
    );
    assert.deepEqual(await nc.costTypes(), ['rc', 'd']);
  });

  it('copies, validates and refuses to delete a configuration', async () => {
    const nc = await session({ server: { 'cost-type': types('a', 'b')['ietf-alto:cost-type'] } });
    const copy = (target, source) =>
      `<copy-config><target><${target}/></target><source>${source}</source></copy-config>`;
    await nc.expect('ok', copy('candidate', `<config>${nacm('<exec-default>deny</exec-default>')}</config>`));
    assert.deepEqual([await nc.costTypes('candidate'), await nc.costTypes()], [[], ['a', 'b']]);
    await nc.expect('invalid-value', copy('running', '<running/>'));
    await nc.expect('missing-element', '<copy-config><target><running/></target></copy-config>');
    await nc.expect('invalid-value', '<delete-config><target><running/></target></delete-config>');
    await nc.expect(
      'invalid-value',
      `<validate><source><config>${nacm('<read-default>x</read-default>')}</config></source></validate>`,
    );
    await nc.expect('ok', copy('running', '<candidate/>'));
    assert.deepEqual(await nc.costTypes(), []);
  });

  it('gives every schema that it lists', async () => {
    const { connect, management } = await start();
    const nc = await connect();
    const listed = await nc.expect('data', `<get>${subtree('<netconf-state><schemas/></netconf-state>')}</get>`);
    const versions = texts(listed, 'version');
    const getSchema = inner => `<get-schema xmlns="${IETF}ietf-netconf-monitoring">${inner}</get-schema>`;
    assert.ok(texts(listed, 'identifier').includes('ietf-netconf'));
    for (const [index, name] of texts(listed, 'identifier').entries()) {
      const asked = getSchema(`<identifier>${name}</identifier><version>${versions[index]}</version>`);
      assert.deepEqual(texts(await nc.expect('data', asked), 'data'), [management.moduleText(name, versions[index])]);
    }
    await nc.expect('invalid-value', getSchema('<identifier>ietf-alto</identifier><format>yin</format>'));
  });

  it("runs altod's own operations", async () => {
    const nc = await session();
    const call = (name, inner) => `<${name} xmlns="urn:altod:yang:altod-system">${inner}</${name}>`;
    await nc.edit('ok', 'running', inServer(costType('b')));
    assert.deepEqual(
      texts(await nc.expect('config', call('get-revision', '<revision>1</revision>')), 'cost-type-name'),
      ['rc'],
    );
    await nc.expect('ok', call('rollback', '<revision>1</revision>'));
    assert.deepEqual(await nc.costTypes(), ['rc']);
    await nc.expect('missing-element', call('rollback', ''));
    await nc.expect('operation-not-supported', '<rollback/>');
  });
});
