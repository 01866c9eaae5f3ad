import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { withSecrets } from '../../dist/sources/transports/secrets.js';
import { readDataFile, readSecretFile } from '../../dist/support/data-files.js';
import { SecretMask } from '../../dist/support/secret-mask.js';
import { replaceFile, scratchDir, testScope } from '../support/cleanup.js';
import { source } from '../support/config.js';
import { ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { basicLogin } from '../support/http.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';
import { runSource } from './support.js';

describe('secrets in files', () => {
  const scope = testScope();

  it('lose one final line break and a byte order mark, and nothing else', async () => {
    for (const [content, secret] of [
      ['a\n', 'a'],
      ['\ufeffa\r\n', 'a'],
      [' a \n\n', ' a \n'],
    ])
      assert.equal(await readSecretFile({ secretsDir: scratchDir(scope, { s: content }) }, 's'), secret);
  });

  it('are refused with the cause', async () => {
    const secretsDir = scratchDir(scope, { empty: '\n', binary: Buffer.from([0xff]), large: 'x'.repeat(70_000) });
    const stateDir = join(secretsDir, 'state');
    mkdirSync(stateDir);
    replaceFile(join(stateDir, 'admin-password'), 'private');
    symlinkSync(join(scratchDir(scope, { other: 'private' }), 'other'), join(secretsDir, 'link'));
    for (const [name, message] of Object.entries({
      absent: /"absent": no such file in the secrets directory/,
      empty: /is empty/,
      binary: /not text/,
      large: /more than the limit/,
      link: /outside the secrets directory/,
      '../other': /outside the secrets directory/,
      'state/admin-password': /state directory, which is private/,
    }))
      await assert.rejects(readSecretFile({ secretsDir, stateDir }, name), { name: 'InputError', message });
    await assert.rejects(readSecretFile({}, 'any'), /no --secrets-dir/);
  });

  it('cannot be read as data', async () => {
    const dataDir = scratchDir(scope);
    const secretsDir = join(dataDir, 'secrets');
    mkdirSync(secretsDir);
    replaceFile(join(secretsDir, 'token'), 'private');
    symlinkSync('secrets/token', join(dataDir, 'link'));
    for (const path of ['secrets/token', 'link'])
      await assert.rejects(readDataFile({ dataDir, secretsDir }, path), /secrets directory, which is private/);
  });

  it('stand for every kind of secret, and those that are sent are masked', async () => {
    const files = { one: 'first-one', two: 'Token second-one', three: 'third-one', four: 'fourth-one', key: 'a key' };
    const mask = new SecretMask();
    const params = {
      'password-file': 'one',
      header: [{ name: 'x-api', 'value-file': 'two' }],
      proxy: { 'password-file': 'three' },
      'bearer-token-file': 'four',
      'private-key-file': 'key',
      'passphrase-file': 'one',
    };
    const filled = await withSecrets(params, { secretsDir: scratchDir(scope, files) }, mask);
    assert.deepEqual(
      [filled.password, filled.header[0].value, filled.proxy.password, filled['bearer-token'], filled['private-key']],
      Object.values(files),
    );
    assert.deepEqual([filled.passphrase, params.header[0].value], [files.one, undefined]);
    assert.equal(mask.apply('first-one second-one third-one fourth-one'), '(secret) (secret) (secret) (secret)');
  });

  it('are rotated without a commit, checked by validate, and neither stored nor logged', async () => {
    const seen = [];
    const url = await serveHttp(scope, ({ headers }, response) => {
      seen.push(headers.authorization);
      response.writeHead(401).end(JSON.stringify({ error: `${headers.authorization} is wrong` }));
    });
    const secretsDir = scratchDir(scope, { token: 'first-token\n' });
    const params = {
      url,
      query: 'up',
      'src-label': 'from',
      'dst-label': 'to',
      metric: 'delay',
      'bearer-token-file': 'token',
    };
    const env = { CREDENTIALS_DIRECTORY: secretsDir };
    const daemon = await startDaemon(scope, { server: { 'data-source': [source('s', 'prometheus', params)] }, env });
    await until(() => assert.equal(seen[0], 'Bearer first-token'));
    replaceFile(join(secretsDir, 'token'), 'second-token');
    await until(() => assert.equal(seen.at(-1), 'Bearer second-token'));
    assert.match(daemon.log, /Bearer \(secret\) is wrong/);
    const stored = readdirSync(daemon.stateDir, { recursive: true }).filter(name => name.includes('.'));
    const texts = stored.map(name => readFileSync(join(daemon.stateDir, name), 'latin1'));
    assert.doesNotMatch(daemon.log + texts.join(), /(first|second)-token/);

    const validate = (...flags) => runAltod(['validate', join(daemon.dir, 'config.json'), ...flags]);
    assert.equal((await validate('--secrets-dir', secretsDir)).status, 0);
    assert.match((await validate()).stderr, /no --secrets-dir/);
  });

  it('are read again for each poll of another ALTO server', async () => {
    const type = 'application/alto-networkmap+json';
    const directory = { resources: { net: { uri: '/net', 'media-type': type } } };
    const map = { meta: { vtag: { 'resource-id': 'net', tag: '1' } }, 'network-map': { east: { ipv6: ['::/0'] } } };
    let login;
    const origin = await serveHttp(scope, ({ url, headers }, response) => {
      login = headers.authorization;
      const [body, bodyType] = url === '/net' ? [map, type] : [directory, 'application/alto-directory+json'];
      response.writeHead(200, { 'content-type': bodyType }).end(JSON.stringify(body));
    });
    const secretsDir = scratchDir(scope, { peer: 'first' });
    const params = { directory: `${origin}/directory`, 'resource-id': 'net', username: 'u', 'password-file': 'peer' };
    const run = await runSource(scope, 'alto', params, { secretsDir });
    await run.gives({ '::/0': 'east' });
    replaceFile(join(secretsDir, 'peer'), 'second');
    await until(() => assert.equal(login, basicLogin('u', 'second')));
    assert.deepEqual(run.failures, []);
  });

  it('are read again for each request to a TIPS view', async () => {
    const summary = { 'updates-graph-summary': { 'end-seq': 1, 'start-edge-rec': { 'seq-j': 1 } } };
    const tips = {
      uri: '/tips',
      'media-type': 'application/alto-tips+json',
      accepts: 'application/json',
      uses: ['net'],
    };
    const mapOf = pid => JSON.stringify({ 'network-map': { [pid]: { ipv6: ['::/0'] } } });
    const secretsDir = scratchDir(scope, { peer: 'first' });
    const answers = {
      '/': { resources: { net: { uri: '/net', 'media-type': 'application/alto-networkmap+json' }, tips } },
      '/tips': { 'tips-view-uri': '/v', 'tips-view-summary': summary },
    };
    let password = 'first';
    const directory = await serveHttp(scope, ({ url, headers }, response) => {
      if (headers.authorization !== basicLogin('u', password)) return response.writeHead(401).end();
      if (url in answers) return response.end(JSON.stringify(answers[url]));
      if (url === '/v/ug/1/2') response.end(mapOf('west'));
      if (url !== '/v/ug/0/1') return;
      password = 'second';
      replaceFile(join(secretsDir, 'peer'), password);
      response.end(mapOf('east'));
    });
    const params = { directory, 'resource-id': 'net', username: 'u', 'password-file': 'peer' };
    const run = await runSource(scope, 'alto', params, { secretsDir });
    await run.gives({ '::/0': 'west' });
    assert.deepEqual(run.failures, []);
  });

  it('are named only by a user who may write the secret, and only inside the folder', async () => {
    const daemon = await startDaemon(scope, {
      server: { 'data-source': [source('s', 'http', { url: await serveHttp(scope, () => {}), username: 'u' })] },
      top: {
        'altod-system:system': { user: [{ name: 'ann', 'hashed-password': '$0$editor' }] },
        'ietf-netconf-acm:nacm': { 'write-default': 'permit' },
      },
      args: ['--secrets-dir', scratchDir(scope, { ipam: 'sesame' })],
    });
    const put = async (leaf, value, headers) => {
      const path = `${ALTO_SERVER}/data-source=s/source-params/altod-source:http/${leaf}`;
      return (await daemon.restconf('PUT', path, { [`altod-source:${leaf}`]: value }, headers)).status;
    };
    const asAnn = { authorization: basicLogin('ann', 'editor') };
    assert.deepEqual([await put('username', 'v', asAnn), await put('password-file', 'ipam', asAnn)], [204, 403]);
    for (const name of ['../ipam', '/ipam', 'absent']) assert.equal(await put('password-file', name), 400);
    assert.equal(await put('password-file', 'ipam'), 201);
  });
});
