import assert from 'node:assert/strict';
import { fetchBytes } from '../../dist/client/http.js';
import { digestResponse, parseAuthHeader, userHash } from '../../dist/support/http-digest.js';
import { testScope } from '../support/cleanup.js';
import { serveHttp } from '../support/mock-server.js';
import { seeded } from '../support/random.js';

const ACCESS = { timeoutMs: 10_000, maxBytes: 1000, username: 'ann', password: 'secret' };
const challenge = (algorithm, more = '') =>
  `Digest realm="r", qop="auth-int, auth", algorithm=${algorithm}, nonce="n", opaque="o"${more}`;

describe('the syntax and the hashes of Digest', () => {
  it('gives the responses of RFC 7616 §3.9.1', () => {
    const request = {
      method: 'GET',
      uri: '/dir/index.html',
      nonce: '7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v',
      nc: '00000001',
      cnonce: 'f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ',
    };
    const responseBy = algorithm =>
      digestResponse(userHash(algorithm, 'Mufasa', 'http-auth@example.org', 'Circle of Life'), {
        ...request,
        algorithm,
      });
    assert.equal(responseBy('MD5'), '8ca523f5e9506fed4657c9700eebdbec');
    assert.equal(responseBy('SHA-256'), '753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1');
  });

  it('reads back any list of challenges', () => {
    const random = seeded(7616);
    for (let round = 0; round < 300; round++) {
      const text = () => random.list(random.below(6), () => random.pick([...'a =,"\\é', ', Basic '])).join('');
      const items = random.list(1 + random.below(3), () => ({
        scheme: random.pick(['digest', 'basic']),
        params: new Map(random.list(random.below(4), at => [`p${at}`, text()])),
      }));
      const parameter = ([name, value]) => `${name}${random.pick(['=', ' = '])}"${value.replace(/["\\]/g, '\\$&')}"`;
      const written = items.map(({ scheme, params }) => `${scheme.toUpperCase()} ${[...params].map(parameter)}`);
      const header = ['Negotiate YQ==', ...written].join(', ');
      assert.deepEqual(parseAuthHeader(header).slice(1), items, header);
    }
  });
});

describe('a client with a password', () => {
  const scope = testScope();

  /** `respond` gets a summary of the credentials, and gives the challenges of a 401, or nothing for a 200. */
  async function serverThat(respond) {
    const seen = [];
    const url = await serveHttp(scope, ({ headers }, response) => {
      const [{ scheme, params } = { scheme: 'none' }] = parseAuthHeader(headers.authorization ?? '');
      const isDigest = scheme === 'digest' && params.get('opaque') === 'o';
      seen.push(isDigest ? `${params.get('algorithm')} ${Number(params.get('nc'))}` : scheme);
      const challenges = respond(seen.at(-1));
      response.writeHead(challenges ? 401 : 200, challenges && { 'www-authenticate': challenges }).end();
    });
    return { seen, status: async more => (await fetchBytes(url, { ...ACCESS, ...more })).status };
  }

  it('goes from Basic to the strongest algorithm that works, and then stays with that', async () => {
    const offers = ['SHA-512-256', 'MD5', 'SHA-256'].map(algorithm => challenge(algorithm));
    const server = await serverThat(login => (login.startsWith('MD5') ? undefined : offers));
    assert.deepEqual([await server.status(), await server.status()], [200, 200]);
    assert.deepEqual(server.seen, ['basic', 'SHA-256 1', 'MD5 1', 'MD5 2']);
  });

  it('never sends Basic if Digest is required', async () => {
    const server = await serverThat(() => ['Basic realm="r"']);
    assert.deepEqual([await server.status({ requireDigest: true }), server.seen], [401, ['none']]);
  });

  it('gives up on a server that calls every nonce stale', async () => {
    const server = await serverThat(() => [challenge('MD5', ', stale=TRUE')]);
    assert.deepEqual([await server.status(), server.seen.length], [401, 5]);
  });

  it('answers no challenge of a server that its credentials are not for', async () => {
    const [own, other] = [await serveHttp(scope, () => {}), await serverThat(() => [challenge('MD5')])];
    assert.deepEqual([await other.status({ loginOrigin: own }), other.seen], [401, ['none']]);
  });
});
