import assert from 'node:assert/strict';
import { curlAs } from '../listener/digest.js';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir, suiteScope } from '../support/cleanup.js';
import { costType, listenHttp, resource, staticMap } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { basicLogin, openRequest, request } from '../support/http.js';
import { until } from '../support/waiting.js';

const PIDS = { east: ['192.0.2.0/24'] };
const RESOURCES = [
  staticMap('net', PIDS),
  staticMap('other', PIDS),
  resource(
    'costs',
    'cost-map',
    { static: { cost: [{ src: 'east', dst: 'east', value: '1' }] } },
    { dependency: ['net'], 'cost-type-name': ['rc'] },
  ),
];
const OPENED = /Warning: resource net: it is now open to whoever can connect/;

/** Starts one daemon for a suite. `optionsOf` gives the options of startDaemon. */
function partnerSuite(optionsOf) {
  const scope = suiteScope();
  const suite = {
    run: (args, input, env) =>
      runAltod([...args, '--state-dir', suite.daemon.stateDir], {
        input,
        env: { ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD, ...env },
      }),
    async ok(args, input) {
      const { status, stdout, stderr } = await suite.run(args, input);
      assert.equal(status, 0, stderr);
      return stdout + stderr;
    },
    async fails(args, pattern, env) {
      const { status, stderr } = await suite.run(args, 'secret\n', env);
      assert.match(stderr, pattern);
      assert.equal(status, 1);
    },
    get: (path, login, options) =>
      request(suite.daemon.altoUrl + path, {
        ...suite.daemon.tls,
        ...options,
        headers: { authorization: login && basicLogin(...login), ...options?.headers },
      }),
    statuses: (ids, login) => Promise.all(ids.map(async id => (await suite.get(`/resources/${id}`, login)).status)),
    server: async () =>
      (await suite.daemon.restconf('GET', `${ALTO_SERVER}?content=config`)).json['ietf-alto:alto-server'],
  };
  before(async () => (suite.daemon = await startDaemon(scope, optionsOf(scope))));
  return suite;
}

describe('the life of a partner', () => {
  const updates = [
    resource('stream', 'update', { stream: {} }, { dependency: ['net', 'other'] }),
    resource('tips', 'update', { tips: {} }, { dependency: ['net', 'other'] }),
  ];
  const suite = partnerSuite(() => ({
    server: { 'cost-type': [costType('rc')], resource: [...RESOURCES, ...updates] },
    top: { 'altod-system:system': { user: [{ name: 'reader', 'hashed-password': '$0$reads' }] } },
  }));
  const cdn = ['cdn', 'first'];
  const all = ['net', 'costs', 'other'];

  it('starts with a dry run, and with the mistakes that change nothing', async () => {
    const shown = await suite.ok(['client', 'add', 'cdn', '--resource', 'costs', '--dry-run'], 'first\n');
    assert.match(shown, /resource net: it was open to everyone, and is now only for "cdn".*dry run/s);
    assert.doesNotMatch(shown, /\$6\$|first/);
    await suite.fails(['client', 'add', 'cdn', '--resource', 'cost'], /no resource "cost"; did you mean "costs"/);
    await suite.fails(['client', 'add', 'a:b', '--resource', 'net'], /colon/);
    const asReader = ['client', 'add', 'cdn', '--resource', 'net', '--user', 'reader'];
    await suite.fails(asReader, /access rules/, { ALTOD_PASSWORD: 'reads' });
    assert.deepEqual(await suite.statuses(all), [200, 200, 200]);
  });

  it('gets a resource with its network map, and later more under the same password', async () => {
    assert.match(await suite.ok(['client', 'add', 'cdn', '--resource', 'costs'], 'first\n'), /Committed revision 2/);
    assert.deepEqual(await suite.statuses(all), [401, 401, 200]);
    assert.match(await suite.ok(['client', 'add', 'cdn', '--resource', 'stream', 'tips']), /keeps its password/);
    assert.deepEqual(await suite.statuses(all, cdn), [200, 200, 200]);
    assert.deepEqual(JSON.parse(await suite.ok(['client', 'list', '--json'])), {
      'default-access': 'permit',
      clients: [
        {
          name: 'cdn',
          username: 'cdn',
          auth: 'basic',
          certificate: false,
          roles: ['cdn'],
          resources: ['net', 'costs', 'stream', 'tips'],
        },
      ],
      open: ['other'],
      closed: [],
    });
  });

  it('loses the open resources to default-access, in the directory, in streams and in TIPS too', async () => {
    const post = (type, body) => ({ body, headers: { 'content-type': `application/alto-${type}+json` } });
    const subscription = post('updatestreamparams', { add: { mine: { 'resource-id': 'other' } } });
    const headers = { ...subscription.headers, authorization: basicLogin(...cdn) };
    const stream = await openRequest(`${suite.daemon.altoUrl}/resources/stream`, { ...subscription, headers });
    assert.equal(stream.statusCode, 200);
    await suite.ok(['set', 'default-access', 'deny']);
    assert.match(Buffer.concat(await stream.toArray()).toString(), /"stopped":\["mine"\]/);
    assert.deepEqual(await suite.statuses(all, cdn), [200, 200, 403]);
    assert.deepEqual(await suite.statuses(all), [401, 401, 401]);
    assert.deepEqual((await suite.get('/directory')).json.resources, {});
    const { resources } = (await suite.get('/directory', cdn)).json;
    assert.deepEqual([resources.other, resources.stream.uses], [undefined, ['net']]);
    assert.equal((await suite.get('/resources/stream', cdn, subscription)).status, 403);
    assert.equal((await suite.get('/resources/tips', cdn, post('tipsparams', { 'resource-id': 'other' }))).status, 403);
    assert.match(await suite.ok(['delete', 'default-access']), /resource other: it is now open/);
  });

  it('is warned of when it can read what default-access closes, while a closed resource exposes nothing', async () => {
    const warningsOf = async id => {
      const { resource: resources, ...rest } = await suite.server();
      const resource = resources.map(entry => ({
        ...entry,
        'accepted-role': entry['resource-id'] === id ? ['cdn'] : undefined,
      }));
      const body = { 'ietf-alto:alto-server': { ...rest, resource, 'altod-listener:default-access': 'deny' } };
      const { json } = await suite.daemon.restconf('PUT', `${ALTO_SERVER}?dry-run=true`, body);
      return json['altod-system:changes'].warning?.map(({ message }) => message);
    };
    assert.deepEqual(await warningsOf('costs'), [
      '"net" is for nobody by default-access, but some clients can read its PID names through "costs"',
    ]);
    assert.equal(await warningsOf('net'), undefined);
  });

  it('gets a new password, but not from the command for management users', async () => {
    await suite.fails(['passwd', 'cdn'], /"cdn" is an ALTO client.*altod client passwd cdn/s);
    await suite.fails(['client', 'passwd', 'cnd'], /no ALTO client "cnd"; did you mean "cdn"/);
    await suite.ok(['client', 'passwd', 'cdn'], 'second\n');
    assert.deepEqual(await suite.statuses(['net'], cdn), [401]);
    assert.deepEqual(await suite.statuses(['net'], ['cdn', 'second']), [200]);
  });

  it('is removed without opening anything, and leaves nothing to a namesake', async () => {
    assert.doesNotMatch(await suite.ok(['client', 'remove', 'cdn']), /now open/);
    assert.deepEqual(await suite.statuses(all), [401, 401, 200]);
    const server = await suite.server();
    assert.deepEqual([server['auth-client'], server.role], [undefined, [{ 'role-name': 'nobody' }]]);
    await suite.ok(['client', 'add', 'cdn', '--resource', 'net'], 'third\n');
    assert.deepEqual(await suite.statuses(all, ['cdn', 'third']), [200, 403, 200]);
  });

  it('ends with a warning when the last role goes: in a dry run, from the commit, and in the log', async () => {
    const opening = ['delete', 'resource=net/accepted-role'];
    assert.match(await suite.ok([...opening, '--dry-run']), OPENED);
    assert.doesNotMatch(suite.daemon.log, /"resource":"net".*resource was opened/);
    assert.match(await suite.ok(opening), OPENED);
    await until(() => assert.match(suite.daemon.log, /"resource":"net".*resource was opened/));
  });
});

describe('altod client, with TLS and beside users and roles that were written by hand', () => {
  const user = (id, username) => ({ 'user-id': id, basic: { username, password: { 'hashed-password': '$0$old' } } });
  const client = (id, userId) => ({ 'client-id': id, 'https-auth-client': { 'user-id': userId } });
  const suite = partnerSuite(scope => {
    const dir = scratchDir(scope);
    const root = makeCertificate(dir, 'root', {});
    const { cert, key } = makeCertificate(dir, 'server', { issuer: 'root' });
    const pem = { 'altod-listener:pem-files': { 'certificate-file': 'tls.pem', 'private-key-file': 'tls.key' } };
    const server = port => ({
      listen: {
        https: {
          ...listenHttp(port).http,
          'http-server-parameters': {
            'client-authentication': { users: { user: [user('u1', 'ann'), user('u2', 'bob')] } },
          },
          'tls-server-parameters': { 'server-identity': { certificate: pem } },
        },
      },
      'auth-client': [client('c1', 'u1'), client('c2', 'u2'), client('c3', 'u2')],
      role: [{ 'role-name': 'cdn', client: ['c1', 'c2'] }],
      resource: [staticMap('net', PIDS, { roles: ['cdn'] }), staticMap('other', PIDS)],
    });
    return { server, files: { 'tls.pem': cert, 'tls.key': key }, tls: { ca: root.cert } };
  });
  const both = ['net', 'other'];

  it('grants nothing through a shared role of the same name, and takes nothing from it', async () => {
    await suite.ok(['client', 'add', 'cdn', '--resource', 'other'], 'new\n');
    assert.deepEqual(await suite.statuses(both, ['cdn', 'new']), [403, 200]);
    assert.deepEqual(await suite.statuses(both, ['ann', 'old']), [200, 403]);
    await suite.ok(['client', 'remove', 'cdn']);
    assert.deepEqual(await suite.statuses(both, ['ann', 'old']), [200, 403]);
  });

  it('finds a client by its login, and keeps a user that another client has', async () => {
    await suite.fails(['client', 'add', 'bob', '--resource', 'other'], /name one of them: "c2", "c3"/);
    await suite.ok(['client', 'passwd', 'ann'], 'new\n');
    await suite.ok(['client', 'remove', 'c2']);
    assert.deepEqual(await suite.statuses(['net'], ['ann', 'new']), [200]);
    assert.deepEqual(await suite.statuses(['net'], ['bob', 'old']), [403]);
    await suite.ok(['client', 'remove', 'ann']);
    assert.deepEqual(await suite.statuses(['net'], ['ann', 'new']), [401]);
    assert.match(await suite.ok(['client', 'list']), /c3 +password of bob +- +-\n.*For nobody: net, other/s);
  });
});

describe('altod client, with Digest', () => {
  const suite = partnerSuite(() => ({ server: { 'cost-type': [costType('rc')], resource: RESOURCES } }));

  it('adds a client, renews its password, and moves it between the schemes', async () => {
    const statuses = async () => [
      (await curlAs('cdn', `${suite.daemon.altoUrl}/resources/net`)).status,
      (await suite.get('/resources/net', ['cdn', 'password of cdn'])).status,
    ];
    const output = await suite.ok(
      ['client', 'add', 'cdn', '--resource', 'net', '--auth', 'digest'],
      'password of cdn\n',
    );
    assert.doesNotMatch(output, /unencrypted|[\da-f]{32}/);
    assert.deepEqual(await statuses(), [200, 401]);
    assert.match(await suite.ok(['client', 'add', 'cdn', '--resource', 'other']), /keeps its password/);
    assert.match(await suite.ok(['client', 'list']), /password of cdn \(Digest\).*net, other/);
    await suite.fails(['client', 'add', 'cdn', '--resource', 'net', '--auth', 'basic'], /client passwd --auth basic/);
    await suite.ok(['client', 'passwd', 'cdn'], 'another\n');
    assert.deepEqual(await statuses(), [401, 401]);
    await suite.ok(['client', 'passwd', 'cdn', '--auth', 'basic'], 'password of cdn\n');
    assert.deepEqual(await statuses(), [401, 200]);
    await suite.ok(['client', 'passwd', 'cdn', '--auth', 'digest'], 'password of cdn\n');
    assert.deepEqual(await statuses(), [200, 401]);
  });
});
