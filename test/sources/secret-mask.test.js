import assert from 'node:assert/strict';
import { polledSource } from '../../dist/sources/transports/polling.js';
import { quote } from '../../dist/support/errors.js';
import { SecretMask } from '../../dist/support/secret-mask.js';
import { testScope } from '../support/cleanup.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';
import { runSource } from './support.js';

const base64 = (text, alphabet = 'base64') => Buffer.from(text).toString(alphabet);

function masked(secret, text, publicTexts) {
  const secrets = new SecretMask(publicTexts);
  secrets.add(secret);
  return secrets.apply(text);
}

describe('secrets in the words of another server', () => {
  const scope = testScope();

  it('are found in every spelling', () => {
    for (const secret of ['pw', 'hunter2', 'a "quoted" \\ päss/word?&<>~~~', `${'0123456789abcdef'.repeat(4)}==`]) {
      const spellings = [
        secret,
        secret.replace(/[a-z]/g, letter => letter.toUpperCase()),
        JSON.stringify(secret).slice(1, -1),
        encodeURIComponent(secret),
        new URLSearchParams({ k: secret }).toString().slice(2),
        base64(secret),
        ...['a', 'ab', 'abc'].flatMap(user => [
          base64(`${user}:${secret}`),
          base64(`${user}:${secret}`, 'base64url'),
          encodeURIComponent(base64(`${user}:${secret}`)),
        ]),
      ];
      for (const spelling of spellings)
        assert.equal(masked(secret, quote(`bad: ${spelling}.`)).replace('…"', '."'), '"bad: (secret)."', spelling);
    }
  });

  it('are found wherever a quotation cuts them off', () => {
    const secret = 'Zq7-long-token-0123456789-XYZ';
    for (const spelling of [secret, base64(secret)]) {
      for (let shown = 4; shown < spelling.length; shown++)
        assert.match(masked(secret, quote(' '.repeat(120 - shown) + spelling)), /^" +\(secret\)…"$/, String(shown));
    }
  });

  it('leave other text alone, and a URL that has the password as a word', () => {
    const message = 'http://prometheus:9090/api/v1/query: the server answered 401 Unauthorized';
    for (const secret of ['1', 'a', 'swer', 'another-secret-value']) assert.equal(masked(secret, message), message);
    assert.equal(
      masked('prometheus', `${message}: "prometheus"`, ['http://prometheus:9090/']),
      `${message}: "(secret)"`,
    );
  });

  const refusal = words => ({
    status: 'error',
    error: words,
    'ietf-restconf:errors': { error: [{ 'error-message': words }] },
    meta: { code: 'E_SYNTAX', 'syntax-error': words },
  });
  const TRANSPORTS = {
    prometheus: url => ({ url, query: 'cost', 'src-label': 'from', 'dst-label': 'to', metric: 'routingcost' }),
    restconf: url => ({ url }),
    alto: url => ({ directory: url, 'resource-id': 'net' }),
  };
  for (const [transport, paramsFor] of Object.entries(TRANSPORTS)) {
    it(`are masked in the failure of a source of type ${transport}`, async () => {
      const url = await serveHttp(scope, ({ headers }, response) =>
        response.writeHead(401).end(JSON.stringify(refusal(`refused ${headers.authorization}`))),
      );
      for (const login of [{ 'bearer-token': 'the-token\n' }, { username: 'ann', password: 'her password' }]) {
        const run = await runSource(scope, transport, { ...paramsFor(url), ...login });
        await run.fails(/answered 401 .*refused (Bearer|Basic) \(secret\)\W*$/);
      }
    });
  }

  it('are masked in skipped records, and so is a token in the URL', async () => {
    const url = await serveHttp(scope, (request, response) =>
      response.end(`prefix,pid\n192.0.2.0/24,east\n${request.url},west\n`),
    );
    const run = await runSource(scope, 'http', { url: `${url}/a.csv?key=0123456789abcdef`, 'skip-invalid': true });
    await run.gives({ '192.0.2.0/24': 'east' });
    assert.match(run.readings[0].skipped.examples[0], /key=\(secret\)"/);
  });

  it('are masked if the transport learns them while it polls', async () => {
    const poll = async (_report, _signal, secrets) => {
      secrets.add('read-from-a-file\n');
      throw new Error('refused read-from-a-file');
    };
    const source = polledSource({ 'poll-interval': 1 }, { poll });
    scope.defer(() => source.close());
    const failures = [];
    source.start({ failed: message => failures.push(message) });
    await until(() => assert.equal(failures[0], 'refused (secret)'));
  });
});
