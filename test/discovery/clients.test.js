// The two users of the lookup: the alto source and altod query.
import assert from 'node:assert/strict';
import { runSource } from '../sources/support.js';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { runAltod } from '../support/daemon.js';
import { basicLogin } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';
import { SERVER_FAILURE, serveDns } from './dns-server.js';

const PREFIX = '198.51.100.0/24';
const [OWNER, LOOPBACK] = ['100.51.198.in-addr.arpa', '127.in-addr.arpa'];

describe('clients that discover their server', () => {
  const scope = testScope();

  /** Its network map has one PID. */
  async function altoServer(pid, tls) {
    const logins = [];
    const documents = {
      '/directory': { resources: { net: { uri: '/net', 'media-type': 'application/alto-networkmap+json' } } },
      '/net': { 'network-map': { [pid]: { ipv4: [PREFIX] } } },
    };
    const answer = ({ url, headers }, response) => {
      logins.push(headers.authorization);
      response.end(JSON.stringify(documents[url]));
    };
    return { record: { url: `${await serveHttp(scope, answer, { tls })}/directory` }, logins };
  }

  const follow = async (zone, params) =>
    runSource(scope, 'alto', { 'dns-server': await serveDns(scope, zone), 'resource-id': 'net', ...params });

  it("try this machine's addresses in turn, also past those for which the DNS fails", async () => {
    const { record } = await altoServer('local');
    await (await follow({ [LOOPBACK]: [record], '*': SERVER_FAILURE })).gives({ [PREFIX]: 'local' });
    await (await follow({})).fails(/the DNS names no ALTO server for .*127\.0\.0\.1/);
    await (await follow({ '*': SERVER_FAILURE })).fails(/the DNS failed for/);
  });

  it('go on to the next record when a server fails', async () => {
    const broken = await serveHttp(scope, (_, response) => response.writeHead(500).end());
    const zone = { [OWNER]: [{ url: broken, order: 1 }, (await altoServer('second')).record] };
    await (await follow(zone, { 'discover-for': PREFIX })).gives({ [PREFIX]: 'second' });
  });

  it('take only https when they have a login', async () => {
    const dir = scratchDir(scope);
    const ca = makeCertificate(dir, 'ca');
    const plain = await altoServer('plain');
    const secure = await altoServer('secure', makeCertificate(dir, 'server', { issuer: 'ca' }));
    const zone = { [OWNER]: [plain.record, secure.record] };
    const login = { 'discover-for': PREFIX, username: 'me', password: 'secret' };
    await (await follow(zone, { ...login, tls: { 'ca-certificates': ca.cert } })).gives({ [PREFIX]: 'secure' });
    assert.equal(secure.logins[0], basicLogin('me', 'secret'));
    await (await follow(zone, login)).fails(/not from a trusted authority/);
    await (await follow({ [OWNER]: [plain.record] }, login)).fails(/names only http:.*need https/);

    const [{ port }] = await serveDns(scope, { [OWNER]: [plain.record] });
    const { status, stderr } = await runAltod(
      ['query', '--discover', PREFIX, '--dns-server', `127.0.0.1:${port}`, '--user', 'me'],
      { env: { ALTOD_QUERY_PASSWORD: 'secret' } },
    );
    assert.equal(status, 1);
    assert.match(stderr, /names only http:.*need https/);
    assert.deepEqual(plain.logins, []);
  });
});
