// Measures the rate of endpoint cost queries, against a server that only parses the request and sends fixed bytes.
import assert from 'node:assert/strict';
import { makeCertificate } from '../../test/support/certificates.js';
import { scratchDir } from '../../test/support/cleanup.js';
import { listenHttp } from '../../test/support/config.js';
import { startDaemon } from '../../test/support/daemon.js';
import { basicLogin, request } from '../../test/support/http.js';
import { startBareNode } from '../support/baselines.js';
import { Carrier, LOOKUP_TYPE, costResource } from '../support/carrier.js';
import { compare } from '../support/figures.js';
import { compareRates } from '../support/wrk.js';

const QUERIES = 20_000;
const VERIFIED_QUERIES = 20;
const PASSWORD = 'for-the-benchmark';

/** A daemon on HTTPS, whose resource "private" needs a login. */
function startSecure(scope, carrier, tls) {
  const user = { 'user-id': 'cdn', basic: { username: 'cdn', password: { 'hashed-password': `$0$${PASSWORD}` } } };
  const pemFiles = { 'certificate-file': 'tls.pem', 'private-key-file': 'tls.key' };
  const https = {
    'http-server-parameters': { 'client-authentication': { users: { user: [user] } } },
    'tls-server-parameters': { 'server-identity': { certificate: { 'altod-listener:pem-files': pemFiles } } },
  };
  const server = port =>
    carrier.server({
      listen: { https: { ...listenHttp(port).http, ...https } },
      'auth-client': [{ 'client-id': 'cdn', 'https-auth-client': { 'user-id': 'cdn' } }],
      role: [{ 'role-name': 'reader', client: ['cdn'] }],
      resource: [costResource('private', 'endpoint-cost', { roles: ['reader'] })],
    });
  const files = { ...carrier.files, 'tls.pem': tls.cert, 'tls.key': tls.key };
  return startDaemon(scope, { server, files, tls: { ca: tls.ca } });
}

/**
 * Verifies some answers of a resource. Returns it as a load target, with the last response for the baseline to repeat.
 */
async function verifiedTarget(daemon, id, queries, login) {
  const url = (await daemon.entry(id, login)).uri;
  const headers = { ...LOOKUP_TYPE, ...login };
  let response;
  for (const { body, expected } of queries.slice(0, VERIFIED_QUERIES)) {
    response = await request(url, { ...daemon.tls, headers, body });
    assert.deepEqual(response.json['endpoint-cost-map'], expected());
  }
  return { url, headers, response };
}

const bare = async (scope, { response }, tls) => ({
  url: await startBareNode(scope, response, tls),
  headers: LOOKUP_TYPE,
});
const ratesOf = (scope, targets, queries) => compareRates(scope, targets, { bodies: queries.map(({ body }) => body) });
const figure = (name, values, baselines, against) => ({ name, ...compare(values, baselines), against, unit: '/s' });

export async function* lookups(scope) {
  const carrier = new Carrier();
  const queries = carrier.lookups(QUERIES);
  const dir = scratchDir(scope);
  const tls = { ca: makeCertificate(dir, 'root').cert, ...makeCertificate(dir, 'server', { issuer: 'root' }) };
  const plain = await verifiedTarget(await carrier.start(scope), 'lookup', queries);
  const secure = await startSecure(scope, carrier, tls);
  const targets = {
    plain,
    bare: await bare(scope, plain),
    tls: await verifiedTarget(secure, 'lookup', queries),
    bareTls: await bare(scope, plain, tls),
    login: await verifiedTarget(secure, 'private', queries, { authorization: basicLogin('cdn', PASSWORD) }),
    workers: await verifiedTarget(await carrier.start(scope, {}, { args: ['--workers', '2'] }), 'lookup', queries),
  };
  const rates = await ratesOf(scope, targets, queries);
  yield { ...figure('endpoint cost, 1 × 10', rates.plain, rates.bare, 'node:http'), atLeast: 0.75 };
  yield figure('  over TLS', rates.tls, rates.bareTls, 'node:https');
  yield figure('  over TLS with a login', rates.login, rates.bareTls, 'node:https');
  yield figure('  with --workers 2', rates.workers, rates.plain, '1 worker');
}

export async function* ipv6(scope) {
  const carrier = new Carrier(1, 'ipv6');
  const queries = carrier.lookups(QUERIES);
  const plain = await verifiedTarget(await carrier.start(scope), 'lookup', queries);
  const rates = await ratesOf(scope, { plain, bare: await bare(scope, plain) }, queries);
  yield { ...figure('endpoint cost, 1 × 10, all in IPv6', rates.plain, rates.bare, 'node:http'), atLeast: 0.65 };
}
