// The verdicts on which versions of libyang differ by themselves. ALTOD_LIBYANG selects the version under test.
import assert from 'node:assert/strict';
import { scratchDir, suiteScope } from '../support/cleanup.js';
import { refusal, start } from './lab.js';

const MODULE = `module site {
  yang-version 1.1; namespace "urn:example:site"; prefix site;
  import ietf-alto { prefix alto; }
  import ietf-inet-types { prefix inet; }
  import ietf-yang-types { prefix yang; }
  identity campus-map { base alto:network-map; }
  container site {
    leaf-list prefix { type inet:ip-prefix; }
    leaf address { type inet:ip-address; }
    leaf host { type inet:host; }
    leaf uri { type inet:uri; }
    leaf time { type yang:date-and-time; }
    leaf old { status obsolete; type string; }
    list rack {
      key name;
      leaf name { type string; }
      leaf twin { type leafref { path "../../rack/name"; } }
      leaf height { type uint8; }
    }
  }
}`;
const BOTH_QUOTES = `Bob's 19"`;

describe('every version of libyang', () => {
  const scope = suiteScope();
  let engine;
  before(async () => {
    engine = await start({ yangDirs: [scratchDir(scope, { 'site.yang': MODULE })] });
    scope.defer(() => engine.close());
  });
  const validate = async members => (await engine.validate({ 'site:site': members }))['site:site'];

  it('accepts what the types of RFC 6991 allow, obsolete nodes, and keys with both kinds of quote', async () => {
    for (const members of [
      { uri: '/directory' },
      { uri: 'HTTPS://alto.example' },
      { host: 'x' },
      { host: '_syslog.example' },
      { address: 'fe80::1%eth0' },
      { old: 'still here' },
      { rack: [{ name: BOTH_QUOTES, twin: BOTH_QUOTES }] },
    ])
      assert.deepEqual(await validate(members), members);
  });

  it('refuses what they do not allow', async () => {
    for (const prefix of ['192.0.2.0/33', '192.0.2.0/08', '2001:db8::/129', '192.0.2.0/']) {
      assert.match(await refusal(() => validate({ prefix: [prefix] })), /^invalid-value .*prefix\[.*ipv4-prefix or/);
    }
    assert.match(await refusal(() => validate({ address: '192.0.2.1%a b' })), /^invalid-value .*address: /);
    assert.match(await refusal(() => validate({ time: '2026-01-01T00:00:00' })), /^invalid-value .*time: /);
  });

  it('names an entry whose key has both kinds of quote', async () => {
    const text = await refusal(() => validate({ rack: [{ name: BOTH_QUOTES, height: 300 }] }));
    assert.match(text, /rack\[name=concat\('Bob',"'",'s 19"'\)\]\/height: "300" is not valid/);
  });

  it('implements the same modules', () => {
    const [{ module }] = engine.library(name => name)['ietf-yang-library:yang-library']['module-set'];
    const names = module.map(({ name }) => name).filter(name => /^(yang|default|ietf-yang-)/.test(name));
    assert.deepEqual(names.sort(), ['ietf-yang-library', 'ietf-yang-patch']);
  });
});
