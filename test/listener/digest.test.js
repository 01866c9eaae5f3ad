import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Nonces, createNonceTable } from '../../dist/alto/listener/nonces.js';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { listenHttp, resource, source, staticMap } from '../support/config.js';
import { ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { basicLogin, request } from '../support/http.js';
import { seeded } from '../support/random.js';
import { until } from '../support/waiting.js';
import { subscribe, substreams } from '../updates/clients.js';
import { curlAs, digestLogin, digestUser, nonceOf } from './digest.js';
import { FILTER_TYPE, edit, mapAndFilter, merge, setLimits, users } from './support.js';

const SECRET = '/resources/secret';
const USERS = [digestUser('ann'), digestUser('zoë'), digestUser('guest'), ...users('bob').users.user];
const logins = user => ({ 'http-server-parameters': { 'client-authentication': { users: { user } } } });
const service = scheme => ({
  'auth-client': USERS.map(({ 'user-id': id }) => ({ 'client-id': id, [`${scheme}-auth-client`]: { 'user-id': id } })),
  role: [{ 'role-name': 'reader', client: ['ann', 'zoë', 'bob'] }],
  resource: [
    ...mapAndFilter(),
    staticMap('secret', { hidden: ['0.0.0.0/0'] }, { roles: ['reader'] }),
    resource('updates', 'update', { stream: {} }, { dependency: ['secret'] }),
  ],
});

describe('Digest authentication', () => {
  const suite = suiteScope();
  const scope = testScope();
  let daemon, server;
  before(async () => {
    daemon = await startDaemon(suite, {
      args: ['--workers', '2'],
      server: port =>
        (server = { listen: { http: { ...listenHttp(port).http, ...logins(USERS) } }, ...service('http') }),
    });
  });
  afterEach(() => edit(daemon, 'PUT', '', { 'ietf-alto:alto-server': server }));

  const get = (authorization, path = SECRET) => request(daemon.altoUrl + path, { headers: { authorization } });
  const ann = async more => ({ user: 'ann', uri: SECRET, nonce: nonceOf(await get()), ...more });
  const outcome = ({ status, headers }) => (/stale=true/.test(headers['www-authenticate']) ? 'stale' : status);
  const attempt = async (login, path) => outcome(await get(digestLogin(login), path));
  const setUsers = user => merge(daemon, { listen: { http: logins(user) } });

  it('offers the algorithms that users have, first one that all of them have, and Basic last', async () => {
    const offers = async () => (await get()).headers['www-authenticate'].match(/(?<=algorithm=)[\w-]+|Basic/g);
    assert.deepEqual(await offers(), ['SHA-256', 'MD5', 'Basic']);
    await setUsers([digestUser('old', ['MD5'])]);
    assert.deepEqual(await offers(), ['MD5', 'SHA-256', 'Basic']);
    assert.equal((await curlAs('old', daemon.altoUrl + SECRET)).status, 403);
    assert.equal(await attempt(await ann({ user: 'old' })), 401);
  });

  it('takes each count of a nonce once, on any connection and in any order', async () => {
    const login = await ann();
    const round = () => Promise.all([3, 1, 2, 9, 5, 4, 8, 6, 7].map(count => attempt({ ...login, count })));
    assert.deepEqual([...new Set(await round())], [200]);
    assert.deepEqual([...new Set(await round())], ['stale']);
    const copies = await Promise.all([1, 2, 3, 4].map(() => attempt({ ...login, algorithm: 'MD5', count: 10 })));
    assert.deepEqual(copies.sort(), [200, 'stale', 'stale', 'stale']);
  });

  it('calls an expired or a foreign nonce stale, but only if the password is right', async () => {
    await setLimits(daemon, { 'nonce-lifetime': 1 });
    const login = await ann({ count: 0 });
    await until(async () => assert.equal(await attempt({ ...login, count: ++login.count }), 'stale'));
    assert.equal(await attempt({ ...login, password: 'wrong' }), 401);
    assert.equal(await attempt({ ...login, nonce: new Nonces().issue() }), 'stale');
  });

  it('refuses the wrong scheme, URI, method and syntax', async () => {
    assert.equal((await get(basicLogin('ann', 'password of ann'))).status, 401);
    assert.equal((await get(basicLogin('bob', 'password of bob'))).status, 200);
    assert.equal(await attempt(await ann({ user: 'bob' })), 401);
    assert.equal(await attempt(await ann({ uri: '/directory' })), 400);
    assert.equal(await attempt(await ann({ method: 'POST' })), 401);
    assert.equal(outcome(await get("Digest username*=UTF-8''%ff, nc=\"")), 401);
  });

  it('delays each failure longer than the one before, and counts it', async () => {
    const login = await ann({ password: 'wrong' });
    const failures = () => daemon.metric('altod_login_failures_total');
    const [before, started] = [await failures(), performance.now()];
    for (const count of [1, 2, 3, 4]) assert.equal(await attempt({ ...login, count }), 401);
    // At best, two workers each see their first two failures.
    assert.ok(performance.now() - started >= 2 * (25 + 50) - 4);
    assert.equal(await failures(), before + 4);
  });

  it('stops a stream when the password changes', async () => {
    const authorization = digestLogin(await ann({ method: 'POST', uri: '/resources/updates' }));
    const client = await subscribe(scope, daemon, substreams('secret'), { headers: { authorization } });
    await setUsers([{ 'user-id': 'ann', 'altod-listener:digest': { 'sha-256-hash': 'A'.repeat(64) } }]);
    await until(() => assert.deepEqual(client.stopped, ['secret']));
  });

  it('lets curl read the whole directory, and post to an open resource', async () => {
    const directory = async query => JSON.parse((await curlAs('zoë', `${daemon.altoUrl}/directory${query}`)).text);
    assert.deepEqual(
      [(await directory('')).resources.secret, 'secret' in (await directory('?login')).resources],
      [undefined, true],
    );
    const post = ['-H', `Content-Type: ${FILTER_TYPE['content-type']}`, '-d', '{"pids":["east"]}'];
    assert.match((await curlAs('ann', `${daemon.altoUrl}/resources/filter`, ...post)).text, /"east"/);
    const sample = 'altod_client_requests_total{client="ann",resource="filter"}';
    assert.equal(await daemon.metric(sample), 1);
  });

  it('works with the path of base-uri, whether or not a proxy strips it', async () => {
    await merge(daemon, { listen: { http: { 'alto-server-parameters': { 'base-uri': `${daemon.altoUrl}/v1` } } } });
    assert.equal((await curlAs('ann', `${daemon.altoUrl}/v1${SECRET}`)).status, 200);
    assert.equal(await attempt(await ann({ uri: `/v1${SECRET}` })), 200);
    assert.equal(await attempt(await ann({ uri: `/v2${SECRET}` })), 400);
  });

  it('works with curl over HTTP/2', async () => {
    const dir = scratchDir(scope);
    makeCertificate(dir, 'ca');
    const { key, cert } = makeCertificate(dir, 'server', { issuer: 'ca' });
    const certificate = {
      'altod-listener:pem-files': { 'certificate-file': 'tls.pem', 'private-key-file': 'tls.pem' },
    };
    const tls = { 'tls-server-parameters': { 'server-identity': { certificate } } };
    const { altoUrl } = await startDaemon(scope, {
      tls: {},
      files: { 'tls.pem': key + cert },
      server: port => ({
        listen: { https: { ...listenHttp(port).http, ...tls, ...logins(USERS) } },
        ...service('https'),
      }),
    });
    const { status, version } = await curlAs('ann', altoUrl + SECRET, '--http2', '--cacert', join(dir, 'ca.pem'));
    assert.deepEqual([status, version], [200, '2']);
  });

  it('serves altod query, with and without --digest', async () => {
    for (const flags of [[], ['--digest']]) {
      const args = ['query', '--directory', daemon.altoUrl + '/directory', '--user', 'zoë', ...flags, 'get', 'secret'];
      const { stdout, stderr } = await runAltod(args, { env: { ALTOD_QUERY_PASSWORD: 'password of zoë' } });
      assert.match(stdout, /hidden/, stderr);
    }
  });

  it('serves an alto source, which then follows the update stream', async () => {
    const login = { username: 'ann', password: 'password of ann', 'require-digest': true };
    const follower = await startDaemon(scope, {
      server: {
        'data-source': [
          source('up', 'alto', { directory: `${daemon.altoUrl}/directory`, 'resource-id': 'secret', ...login }),
        ],
        resource: [resource('copy', 'network-map', { 'from-source': { source: ['up'] } })],
      },
    });
    await until(async () => assert.match((await follower.alto('copy')).text, /hidden/));
    await merge(daemon, { resource: [staticMap('secret', { added: ['10.0.0.0/8'] })] });
    await until(async () => assert.match((await follower.alto('copy')).text, /added/));
  });

  it('refuses a malformed hash without repeating it', async () => {
    const user = { 'user-id': 'ann', 'altod-listener:digest': { 'md5-hash': 'my password' } };
    const body = { 'ietf-alto:alto-server': { listen: { http: logins([user]) } } };
    const { status, text } = await daemon.restconf('PATCH', ALTO_SERVER, body);
    assert.deepEqual([status, /32 hexadecimal digits/.test(text)], [400, true]);
    assert.doesNotMatch(text + daemon.log, /my password/);
  });
});

describe('the counts of nonces', () => {
  it('are never accepted twice, and always once while they are recent', () => {
    const random = seeded(55);
    const table = createNonceTable();
    const workers = [new Nonces(table), new Nonces(table)];
    const serial = workers[1].serialOf(workers[0].issue(), 60_000);
    const used = new Set();
    let highest = 0;
    for (let step = 0; step < 2000; step++) {
      const count = Math.max(1, highest + random.below(60) - 30);
      assert.equal(random.pick(workers).use(serial, count), !used.has(count) && highest - count < 24, `count ${count}`);
      used.add(count);
      highest = Math.max(highest, count);
    }
    assert.equal(workers[0].use(serial, 0x10000), false);
  });

  it('are refused once a later nonce has taken their place in the table', () => {
    const nonces = new Nonces();
    assert.deepEqual([nonces.use(7n, 1), nonces.use(7n + 65_536n, 1), nonces.use(7n, 2)], [true, true, false]);
  });
});
