import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { verifyPassword } from '../../dist/support/crypt.js';
import { scratchDir } from '../support/cleanup.js';
import { ALTOD } from '../support/daemon.js';
import { change, operatorSuite } from './operator.js';

const rule = (name, module) => ({ name, 'module-name': module, 'access-operations': '*', action: 'permit' });
const NACM = {
  'ietf-netconf-acm:nacm': {
    groups: { group: [{ name: 'ops', 'user-name': ['alice'] }] },
    'rule-list': [{ name: 'ops', group: ['ops'], rule: [rule('a', 'ietf-alto'), rule('b', 'altod-algorithm')] }],
  },
};

describe('the commands that change the configuration', () => {
  const suite = operatorSuite(NACM);
  const { run, ok, fails, json } = suite;
  const net = async () => (await suite.server()).resource.find(entry => entry['resource-id'] === 'net');
  const east = async () => (await suite.daemon.alto('net')).json['network-map'].east;

  it('set a leaf, and say what changed', async () => {
    const set = ['set', 'resource=net/description', '007'];
    assert.match(await ok([...set, '--dry-run']), /^\+ resource=net\/description: "007"\n.*dry run/);
    assert.match(await ok(set), /\nCommitted revision \d+\.\n$/);
    assert.equal(await ok(set), 'Nothing changed.\n');
    assert.equal((await net()).description, '007');
  });

  it('add to a leaf-list, or replace it', async () => {
    await ok(['set', 'resource=net/pid=east/prefix=2001:db8::/32']);
    assert.deepEqual(await east(), { ipv4: ['192.0.2.0/24'], ipv6: ['2001:db8::/32'] });
    await ok(['set', 'resource=net/pid=east/prefix', '--replace', '--file', '-'], { input: '203.0.113.0/24\r\n\r\n' });
    assert.deepEqual(await east(), { ipv4: ['203.0.113.0/24'] });
  });

  it('replace more entries than one YANG Patch can name', async () => {
    const prefixes = Array.from({ length: 10_001 }, (_, at) => `2001:db8:${(at + 1).toString(16)}::/48`);
    await ok(['set', 'resource=net/pid=east/prefix', '--replace', '--file', '-'], { input: prefixes.join('\n') });
    assert.deepEqual([(await east()).ipv6.length, (await east()).ipv4], [prefixes.length, undefined]);
  });

  it('create an entry from YAML, and delete several nodes in one commit', async () => {
    const { revision } = await json(['set', 'cost-type=hops', '{cost-mode: numerical, cost-metric: hopcount}']);
    const deleted = await json(['delete', 'cost-type', 'cost-type=hops', 'resource=net/pid=east']);
    assert.deepEqual([deleted.revision, deleted.changes.length], [revision + 1, 3]);
    assert.deepEqual([(await suite.server())['cost-type'], await east()], [undefined, undefined]);
  });

  it('refuse bad input, with the place and the cause', async () => {
    const before = await suite.config();
    await Promise.all([
      fails(['set', 'resource=net/descripton', 'x'], /did you mean "description"/),
      fails(['set', 'resource=net/description', 'two', 'words'], /takes one value/),
      fails(['set', 'resource=net/pid=east/prefix', 'nonsense'], /^altod: resource=net\/.*pid=east.*nonsense/),
      fails(['set', 'cost-type=a', '{cost-type-name: b}'], /key in the value differs/),
      fails(['delete', 'resource=net/num-res-req'], /state data/),
      fails(['delete', 'resource=net', 'resource=absent'], /resource=absent: .*does not exist/),
      fails(['delete', ''], /whole configuration/),
    ]);
    assert.deepEqual(await suite.config(), before);
    assert.equal((await run(['apply', '-', '--confirm-timeout', 'soon'])).status, 2);
  });

  it('lose no edit when they race', async () => {
    await Promise.all([
      ok(['delete', 'resource=net/pid=west']),
      ok(['delete', 'cost-type=rc']),
      ok(['set', 'resource=net/pid=east/prefix', '203.0.113.0/24', '--replace']),
    ]);
    const map = (await suite.daemon.alto('net')).json['network-map'];
    assert.deepEqual(
      [map.west, map.east.ipv4, (await suite.server())['cost-type']],
      [undefined, ['203.0.113.0/24'], undefined],
    );
  });

  it('compare a file, apply it, confirm it and roll it back', async () => {
    const saved = await ok(['get', '--config-only']);
    const input = saved.replace('192.0.2.0/24', '192.0.2.0/25');
    assert.equal(await ok(['diff', '-'], { input: saved }), '');
    const { status, stdout } = await run(['diff', '-'], { input });
    assert.equal(status, 3);
    assert.match(
      stdout,
      /^- .*pid=east\/prefix=192.0.2.0\/24\n\+ .*pid=east\/prefix=192.0.2.0\/25\nImpact on net: 1 prefix added, 1 prefix removed\n.*\n.*\nCompared with revision \d+\.\n$/,
    );
    assert.match(await ok(['apply', '-', '--confirm-timeout', '600'], { input }), /Unless admin runs "altod confirm"/);
    await ok(['confirm']);
    await fails(['confirm'], /no commit awaits/);
    const { revision } = await json(['rollback']);
    assert.deepEqual(await east(), { ipv4: ['192.0.2.0/24'] });
    assert.match(
      await ok(['history']),
      new RegExp(`${revision} .* admin +rollback +delete resource=net/.*, and 1 more\n$`),
    );
    assert.equal(await ok(['history', String(revision - 1)]), stdout.replace(/Impact on.*/s, ''));
  });

  it('cancel a change that awaits its confirmation', async () => {
    await ok(['delete', 'resource=net/pid=east', '--confirm-timeout', '600']);
    assert.match(await ok(['cancel']), /^\+ resource=net\/.*pid=east\n[^]*Committed revision \d+\.\n$/);
  });

  it('give the line of an error in a file', async () => {
    const text = (await ok(['get', '--config-only'])).replace('path: sites.csv', 'path: absent.csv');
    const file = join(scratchDir(suite.scope, { 'site.yaml': text }), 'site.yaml');
    await fails(['apply', file], /site\.yaml:\d+: .*absent\.csv/);
  });

  it('make a user, who then applies a file without touching what is hidden', async () => {
    const made = await ok(['passwd', 'alice'], { input: 'correct horse\n' });
    assert.match(made, /hashed-password: \(secret\)/);
    const env = { ALTOD_USER: 'alice', ALTOD_PASSWORD: 'correct horse' };
    const input = (await ok(['get', '--config-only'], { env })).replace('name: east', 'name: north');
    await ok(['apply', '-'], { env, input });
    const config = await suite.config();
    assert.deepEqual([await east(), config['ietf-netconf-acm:nacm']], [undefined, NACM['ietf-netconf-acm:nacm']]);
    assert.match(config['altod-system:system'].user[0]['hashed-password'], /^\$6\$/);
    await fails(['passwd', 'bob'], /access rules/, { env, input: 'battery staple' });
  });

  it('print a hash, and leave the password of admin alone', async () => {
    assert.ok(
      await verifyPassword('correct horse', (await ok(['passwd', '--hash'], { input: 'correct horse\r\n' })).trim()),
    );
    await Promise.all([fails(['passwd'], /ALTOD_ADMIN_PASSWORD/), fails(['passwd', 'alice'], /empty/)]);
  });

  describe('in an editor', () => {
    const { editor } = suite;
    const theirEdit = () =>
      `'${process.execPath}' '${ALTOD}' set resource=net/description theirs --url ${suite.daemon.manageUrl}`;

    it('reopen a refused edit with the error and its line', async () => {
      const pointsAtIt = `line=$(sed -n '1s/.*yaml:\\([0-9]*\\):.*nonsense.*/\\1/p' "$1"); sed -n "\${line}p" "$1" | grep -q 'nonsense\\|prefix'`;
      const visits = [change('192.0.2.0/24', 'nonsense'), `${pointsAtIt} && ${change('nonsense', '203.0.113.0/24')}`];
      await ok(['edit', 'resource=net'], editor(...visits));
      assert.deepEqual(await east(), { ipv4: ['203.0.113.0/24'] });
    });

    it('cancel when nothing is typed, and keep the text of an abandoned edit', async () => {
      assert.equal(await ok(['edit'], editor('true')), '');
      const stderr = await fails(
        ['edit', 'resource=net'],
        /outside resource=net/,
        editor(change('id: net', 'id: other'), 'true'),
      );
      assert.match(readFileSync(/kept in (.*)/.exec(stderr)[1], 'utf8'), /id: other/);
    });

    it('keep what others commit meanwhile', async () => {
      await ok(['edit'], editor(`${theirEdit()}; ${change('name: east', 'name: north')}`));
      assert.deepEqual([(await net()).description, await east()], ['theirs', undefined]);
    });

    it('overwrite a conflicting commit only when the text is sent again', async () => {
      await ok(['set', 'resource=net/description', 'old']);
      const clash = `${theirEdit()}; ${change(': old', ': mine')}`;
      await ok(['edit', 'resource=net'], editor(clash, `grep -q 'someone else' "$1" && sed -i.old 1,2d "$1"`));
      assert.equal((await net()).description, 'mine');
    });

    it('keep the order of a list that is ordered by the user', async () => {
      const rules = [rule('b', 'altod-algorithm'), rule('new', 'altod-source'), rule('a', 'ietf-alto')];
      const text = JSON.stringify({ nacm: { 'rule-list': [{ name: 'ops', rule: rules }] } });
      const report = await ok(['edit', 'rule-list=ops/rule'], editor(`echo '${text}' > "$1"`));
      assert.match(report, /rule=new \(after \S*rule=b\)/);
      assert.match(report, /rule=[ab] \(moved (first|after)/);
      assert.deepEqual((await suite.config())['ietf-netconf-acm:nacm']['rule-list'][0].rule, rules);
    });
  });
});
