// What the commands do for a user who may write more than she may read.
import assert from 'node:assert/strict';
import { source } from '../support/config.js';
import { ALTO_SERVER } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { change, operatorSuite } from './operator.js';

const SERVER = '/ietf-alto:alto/alto-server';
const HTTP = 'data-source/source-params/altod-source:http';
const hide = (path, at) => ({
  name: `hide-${at}`,
  path: `${SERVER}/${path}`,
  'access-operations': 'read',
  action: 'deny',
});
const HIDDEN = ["resource[resource-id='pops']", 'resource/description', `${HTTP}/password`, `${HTTP}/bearer-token`];
const RULES = [...HIDDEN.map(hide), { name: 'rest', path: SERVER, action: 'permit' }];
const TOP = {
  'altod-system:system': { user: [{ name: 'ann', 'hashed-password': '$0$her-password' }] },
  'ietf-netconf-acm:nacm': {
    groups: { group: [{ name: 'ops', 'user-name': ['ann'] }] },
    'rule-list': [{ name: 'ops', group: ['ops'], rule: RULES }],
  },
};
const ANN = { ALTOD_USER: 'ann', ALTOD_PASSWORD: 'her-password' };

describe('edits by a user with limited rights', () => {
  const suite = operatorSuite(TOP);
  const { ok, fails } = suite;
  const asAnn = (...visits) => ({ env: { ...suite.editor(...visits).env, ...ANN } });
  const feed = async () => (await suite.server())['data-source'].at(-1)['source-params']['altod-source:http'];
  const addLeaf = line => `sed -i.old -E 's|^( *)url:|\\1${line}\\n&|' "$1"`;

  async function addFeed(login) {
    const entry = source('feed', 'http', { url: `http://127.0.0.1:${await freePort()}/`, ...login });
    const { status, headers } = await suite.daemon.restconf('POST', ALTO_SERVER, { 'ietf-alto:data-source': [entry] });
    assert.equal(status, 201);
    return headers['altod-revision'];
  }

  /** Gives the standard error of a command of hers that has to succeed. */
  async function warnings(args, input) {
    const { status, stderr } = await suite.run(args, { env: ANN, input });
    assert.equal(status, 0, stderr);
    return stderr;
  }

  it('delete a hidden token only when the text is sent again after the warning', async () => {
    await addFeed({ 'bearer-token': 'token' });
    await fails(
      ['edit', 'data-source=feed'],
      /delete data that you may not read/,
      asAnn(addLeaf('username: u'), 'true'),
    );
    assert.equal((await feed())['bearer-token'], 'token');
    await ok(['edit', 'data-source=feed'], asAnn(addLeaf('username: u'), 'sed -i.old 1,2d "$1"'));
    assert.deepEqual(Object.keys(await feed()).sort(), ['url', 'username']);
  });

  it('do not lose a hidden password to a new name, or a hidden resource to its id', async () => {
    await addFeed({ username: 'u', password: 'secret' });
    const before = await suite.config();
    await fails(['edit'], /delete data that you may not read/, asAnn(change('id: feed', 'id: food'), 'true'));
    await fails(['edit'], /exists already: it is hidden/, asAnn(change('id: net', 'id: pops'), 'true'));
    assert.deepEqual(await suite.config(), before);
  });

  it('show the change of a password that she may not read', async () => {
    await addFeed({ username: 'u', password: 'secret' });
    assert.match(await ok(['edit'], asAnn(addLeaf('password: other'))), /password: \(secret\)\nCommitted/);
    assert.equal((await feed()).password, 'other');
  });

  it('warn of a rollback that changes hidden data', async () => {
    const { revision } = await suite.json(['set', 'resource=net/description', 'hidden']);
    await ok(['set', 'resource=net/description', 'also hidden']);
    assert.match(await warnings(['rollback']), /^altod: the rollback has also changed data that this user may not/);
    assert.match(await warnings(['rollback', `${revision - 1}`]), /^altod: this has also deleted data that this user/);
  });

  it('warn of hidden data that set, delete or apply removes, and name the revision that has it', async () => {
    const revision = await addFeed({ 'bearer-token': 'token' });
    const login = ['set', 'data-source=feed/http', '{username: u, password: p}'];
    assert.match(await warnings([...login, '--dry-run']), /would also delete data that this user may not read/);
    assert.match(await warnings(login), new RegExp(`has also deleted .* revision ${revision} still has it`));
    assert.equal(await warnings(['set', 'data-source=feed/password', 'other']), '');
    const outcome = await suite.json(['delete', 'data-source=feed'], { env: ANN });
    assert.deepEqual([outcome['hidden-changes'], outcome['hidden-deletions']], [true, true]);

    const input = await ok(['get'], { env: ANN });
    await addFeed({ 'bearer-token': 'token' });
    assert.match(await warnings(['apply', '-'], input), /has also deleted data that this user may not read/);
  });

  it('count as refused commits when they are refused', async () => {
    const refusals = () => suite.daemon.metric('altod_commits_total{outcome="failure"}');
    const before = await refusals();
    await fails(['set', 'resource=net/dependency', 'absent'], /absent/, { env: ANN });
    assert.equal(await refusals(), before + 1);
  });

  it('replace a subtree that is too large for a patch only if nothing in it is hidden', async () => {
    await ok(['set', 'resource=net/description', 'hidden']);
    const pids = Array.from({ length: 10_001 }, (_, at) => `2001:db8:${(at + 1).toString(16)}::/48`);
    const config = await suite.json(['get', '--config-only'], { env: ANN });
    const server = config['ietf-alto:alto']['alto-server'];
    server.resource[0]['alto-networkmap-params']['altod-algorithm:static'].pid[0].prefix = pids;
    const wider = structuredClone(config);
    wider['ietf-alto:alto']['alto-server']['cost-type'] = undefined;
    await fails(['apply', '-'], /in smaller steps/, { env: ANN, input: JSON.stringify(wider) });
    await ok(['apply', '-'], { env: ANN, input: JSON.stringify(config) });
    const { resource } = await suite.server();
    assert.deepEqual([resource.length, resource[0].description], [2, 'hidden']);
  });

  it('name the line on which an unclosed quote begins', async () => {
    const input =
      'alto:\n  alto-server:\n    resource:\n      - resource-id: "net\n          x\n\n\n      - resource-id: b\n';
    await fails(['apply', '-'], /:4: not valid YAML: missing closing/, { input });
  });
});
