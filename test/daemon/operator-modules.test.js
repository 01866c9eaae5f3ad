// An operator's own YANG modules in a running daemon, and the details of the errors that management systems read.
import assert from 'node:assert/strict';
import { scratchDir, suiteScope } from '../support/cleanup.js';
import { staticMap } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';

const AT = '/alto:alto/alto:alto-server';
const AS_XML = { accept: 'application/yang-data+xml', 'content-type': 'application/yang-data+xml' };
const SITE_NS = 'xmlns="urn:example:site"';

const moduleText = (name, statements) =>
  `module ${name} { yang-version 1.1; namespace "urn:example:${name}"; prefix ${name}; ${statements} }`;

const MODULES = {
  'kinds.yang': moduleText('kinds', 'import ietf-alto { prefix alto; } identity campus { base alto:network-map; }'),
  'more.yang': moduleText('more', 'import kinds { prefix kinds; } identity dorm { base kinds:campus; }'),
  'site.yang': moduleText(
    'site',
    `import ietf-alto { prefix alto; }
    import ietf-alto-stats { prefix stats; }
    identity colour;
    identity red { base colour; }
    deviation "${AT}/stats:server-level-stats" { deviate not-supported; }
    deviation "${AT}/alto:resource/stats:resource-level-stats/stats:num-res-req" { deviate not-supported; }
    augment "${AT}/alto:auth-client/alto:authentication" { leaf token { type string; } }
    augment "${AT}" {
      anydata notes;
      leaf tag {
        type union {
          type uint8 { range "1..9 | 20"; }
          type decimal64 { fraction-digits 1; range "30..40"; }
          type identityref { base colour; }
          type string { pattern '\\d+|[a-z]+'; pattern 'true' { modifier invert-match; } }
          type boolean;
          type int8;
        }
      }
      leaf label { type union { type string; type identityref { base colour; } } }
      list desk {
        key name;
        unique "place/room";
        leaf name { type string; }
        container place { leaf room { type uint8; } }
        choice kind { mandatory true; leaf open { type boolean; } leaf shut { type boolean; } }
      }
    }`,
  ),
};

describe('a daemon with an operator’s modules', () => {
  const scope = suiteScope();
  let daemon;
  before(async () => {
    const server = { resource: [{ ...staticMap('net', { all: ['0.0.0.0/0'] }), 'resource-type': 'more:dorm' }] };
    daemon = await startDaemon(scope, { server, args: ['--yang-dir', scratchDir(scope, MODULES)] });
  });
  async function succeed(method, path, body, headers) {
    const response = await daemon.restconf(method, `${ALTO_SERVER}${path}`, body, headers);
    assert.ok(response.status < 300, response.text);
    return response;
  }
  const get = async path => Object.values((await succeed('GET', path)).json)[0];
  const getXml = async path => (await succeed('GET', path, undefined, AS_XML)).text.trim();

  it('serves a resource whose type is derived in two steps', async () => {
    assert.deepEqual((await daemon.alto('net')).json['network-map'], { all: { ipv4: ['0.0.0.0/0'] } });
  });

  it('leaves out the state that a deviation removes', async () => {
    const xml = await getXml('');
    assert.match(xml, /resource-level-stats/);
    assert.doesNotMatch(xml, /server-level-stats|num-res-req/);
  });

  it('stores a way to log in that altod lacks, but does not show it as in use', async () => {
    await succeed('PUT', '/auth-client=cdn', { 'ietf-alto:auth-client': [{ 'client-id': 'cdn', 'site:token': 't' }] });
    await succeed('PUT', '/site:desk=d', { 'site:desk': [{ name: 'd', open: true }] });
    const path = '/restconf/ds/ietf-datastores:operational/ietf-alto:alto/alto-server?content=config';
    const server = (await daemon.restconf('GET', path)).json['ietf-alto:alto-server'];
    assert.deepEqual([server['auth-client'], server['site:desk'][0].open], [[{ 'client-id': 'cdn' }], true]);
    assert.equal(await get('/auth-client=cdn/site:token'), 't');
  });

  it('gives a value in XML the first member of a union that it fits', async () => {
    const cases = { 20: 20, 10: '10', 35: '35.0', 300: '300', red: 'site:red', blue: 'blue', true: true, '-1': -1 };
    for (const [text, value] of Object.entries(cases)) {
      await succeed('PUT', '/site:tag', `<tag ${SITE_NS}>${text}</tag>`, AS_XML);
      assert.equal(await get('/site:tag'), value);
    }
    const label = `<label ${SITE_NS}>red</label>`;
    await succeed('PUT', '/site:label', label, AS_XML);
    assert.deepEqual([await get('/site:label'), await getXml('/site:label')], ['red', label]);
  });

  it('carries anydata from JSON through XML and back', async () => {
    const notes = { 'desk:ticket': { id: '7', 'a <b>': ['x', 'y'] }, 'ietf-alto:alto': { odd: '&' }, own: 'text' };
    await succeed('PUT', '/site:notes', { 'site:notes': notes });
    const xml = await getXml('/site:notes');
    await succeed('DELETE', '/site:notes');
    await succeed('PUT', '/site:notes', xml, AS_XML);
    assert.deepEqual(await get('/site:notes'), notes);
    const foreign = `<notes ${SITE_NS}><a xmlns="urn:other"/></notes>`;
    const { text } = await daemon.restconf('PUT', `${ALTO_SERVER}/site:notes`, foreign, AS_XML);
    assert.match(text, /unknown-namespace.*<bad-namespace [^>]*>urn:other</);
  });

  it('names in error-info what is missing, unknown or not unique', async () => {
    const merge = (desk, headers) =>
      daemon.restconf('PATCH', ALTO_SERVER, { 'ietf-alto:alto-server': { 'site:desk': desk } }, headers);
    const infoOf = async desk => (await merge(desk)).json['ietf-restconf:errors'].error[0]['error-info'];
    assert.deepEqual(await infoOf([{ name: 'a' }]), { 'yang:missing-choice': 'kind' });
    assert.deepEqual(await infoOf([{ open: true }]), { 'ietf-netconf:bad-element': 'name' });
    assert.deepEqual(await infoOf([{ name: 'a', 'site:legs': 4 }]), { 'ietf-netconf:bad-element': 'legs' });
    assert.deepEqual(await infoOf([{ name: 'a', open: true, shut: true }]), { 'ietf-netconf:bad-element': 'shut' });

    const twins = ['a', 'b'].map(name => ({ name, open: true, place: { room: 1 } }));
    assert.match((await infoOf(twins))['yang:non-unique'].join(), /site:desk\[name='[ab]'\]\/place\/room$/);
    const { text } = await merge(twins, { accept: AS_XML.accept });
    assert.match(text, /<error-info><non-unique xmlns="urn:ietf:params:xml:ns:yang:1" [^>]*xmlns:site=.*site:room</);
  });
});
