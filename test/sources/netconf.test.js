import assert from 'node:assert/strict';
import { createHash, generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import ssh2 from 'ssh2';
import { replaceFile, scratchDir, testScope } from '../support/cleanup.js';
import { networksXml, newSource, runSource } from './support.js';

const BASE = 'urn:ietf:params:netconf:base';
const XMLNS = 'xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"';
const REFUSAL = '<rpc-error><error-tag>access-denied</error-tag><error-message>not you</error-message></rpc-error>';

function keyPair(namedCurve, passphrase) {
  const privateKeyEncoding = { type: 'sec1', format: 'pem', ...(passphrase && { cipher: 'aes-128-cbc', passphrase }) };
  const { privateKey } = generateKeyPairSync('ec', { namedCurve, privateKeyEncoding });
  const parsed = ssh2.utils.parseKey(privateKey, passphrase);
  const blob = parsed.getPublicSSH();
  const fingerprint = `SHA256:${createHash('sha256').update(blob).digest('base64').slice(0, 43)}`;
  return { privateKey, blob, fingerprint, line: `${parsed.type} ${blob.toString('base64')}` };
}

describe('netconf source', () => {
  const scope = testScope();
  const [first, second, stranger] = ['P-256', 'P-384', 'P-256'].map(curve => keyPair(curve));
  const user = keyPair('P-256', 'phrase');

  function converse(channel, { capabilities = [`${BASE}:1.0`], reply = () => `<data>${networksXml(7)}</data>` }) {
    const listed = capabilities.map(uri => `<capability>\n ${uri}\n</capability>`).join('');
    channel.write(`<hello ${XMLNS}><capabilities>${listed}</capabilities></hello>]]>]]>`);
    const chunked = capabilities.includes(`${BASE}:1.1`);
    channel.on('data', bytes => {
      const [, id, operation] = /message-id="(\d+)"><([\w-]+)/.exec(bytes) ?? [];
      const content = id && String(bytes).endsWith(chunked ? '\n##\n' : ']]>]]>') && reply(operation, String(bytes));
      if (!content) return;
      const text = `<rpc-reply ${XMLNS} message-id="${id}">${content}</rpc-reply>`;
      channel.write(chunked ? `\n#1\n<\n#${text.length - 1}\n${text.slice(1)}\n##\n` : `${text}]]>]]>`);
    });
  }

  /** Gives the running source, with the number of logins that the server saw. */
  async function connect(params, { method = 'password', subsystem = true, algorithms, secretsDir, ...behaviour } = {}) {
    const seen = { logins: 0 };
    const server = new ssh2.Server({ hostKeys: [first.privateKey, second.privateKey], algorithms }, client => {
      client.on('error', () => {});
      client.on('authentication', login => {
        seen.logins++;
        const decide = right => (right ? login.accept() : login.reject([method]));
        if (login.method !== method) decide(false);
        else if (method === 'keyboard-interactive') login.prompt('Password:', ([typed]) => decide(typed === 'sesame'));
        else decide(login.password === 'sesame' || login.key?.data.equals(user.blob));
      });
      client.on('session', open =>
        open().on('subsystem', (accept, reject) => (subsystem ? converse(accept(), behaviour) : reject())),
      );
    }).listen(0, '127.0.0.1');
    scope.defer(() => server.close());
    await once(server, 'listening');
    const place = { host: '127.0.0.1', port: server.address().port, username: 'altod', password: 'sesame' };
    return Object.assign(
      await runSource(scope, 'netconf', { ...place, 'host-key': first.line, ...params }, { secretsDir }),
      { seen },
    );
  }

  for (const version of ['1.0', '1.1']) {
    it(`reads the topology in the framing of NETCONF ${version}, and follows it`, async () => {
      let metric = 7;
      const reply = () => `<data>${networksXml(metric)}</data>`;
      const source = await connect({}, { capabilities: [`${BASE}:${version}`], reply });
      await source.staysUnchanged();
      metric = 9;
      await source.gives({ 'A B': 9 });
    });
  }

  it('takes a key and its passphrase from files, and follows their rotation', async () => {
    const secretsDir = scratchDir(scope, { key: keyPair('P-256', 'phrase').privateKey, phrase: 'phrase\n' });
    const params = { password: undefined, 'private-key-file': 'key', 'passphrase-file': 'phrase' };
    const source = await connect(params, { method: 'publickey', secretsDir });
    await source.fails(/refused the login/);
    replaceFile(join(secretsDir, 'key'), user.privateKey);
    await source.gives({ 'A B': 7 });
  });

  it('asks an NMDA server for its operational data, and falls back to <get>', async () => {
    const capabilities = [`${BASE}:1.1`, 'urn:ietf:params:netconf:capability:yang-library:1.1?content-id=1'];
    let operational = `<data>${networksXml(2)}</data>`;
    const reply = operation => (operation === 'get-data' ? operational : `<data>${networksXml(1)}</data>`);
    const source = await connect({}, { capabilities, reply });
    await source.gives({ 'A B': 2 });
    operational = REFUSAL;
    await source.gives({ 'A B': 1 });
  });

  it('reads ietf-network-state from a server that has nothing else, and shows its warnings', async () => {
    const state = networksXml(9).replaceAll(/(yang:ietf-[\w-]+)/g, '$1-state');
    const warning = '<rpc-error><error-severity>warning</error-severity><error-tag>slow</error-tag></rpc-error>';
    for (const otherwise of ['<data/>', REFUSAL]) {
      const reply = (_, request) => (request.includes('network-state') ? `${warning}<data>${state}</data>` : otherwise);
      const source = await connect({}, { reply });
      await source.gives({ 'A B': 9 });
      assert.match(source.readings[0].warnings.join(), /the server warns: "slow"$/);
    }
  });

  for (const algorithms of [
    { kex: ['diffie-hellman-group14-sha1'] },
    { cipher: ['aes128-cbc'] },
    { cipher: ['aes128-ctr'], hmac: ['hmac-sha1-96'] },
    { kex: ['diffie-hellman-group1-sha1'], cipher: ['3des-cbc'], hmac: ['hmac-md5'] },
  ]) {
    it(`uses ${Object.values(algorithms)} only with legacy-algorithms, and says so`, async () => {
      const refused = await connect({}, { algorithms });
      await refused.fails(/offers no .* algorithm that altod accepts.*set legacy-algorithms to true$/);
      assert.equal(refused.seen.logins, 0);
      await (await connect({ 'legacy-algorithms': true }, { algorithms })).gives({ 'A B': 7 });
    });
  }

  it('accepts the server by any of its keys, as a line or as a fingerprint', async () => {
    for (const key of [
      `# comment\n[127.0.0.1]:830 ${second.line}\r\n`,
      `384 ${second.fingerprint} router (ECDSA)`,
      `${stranger.line} old\n${first.line} new`,
    ])
      await (await connect({ 'host-key': key })).gives({ 'A B': 7 });
  });

  it('sends no login to a server with another key, and names that key', async () => {
    for (const key of [stranger.line, stranger.fingerprint]) {
      const source = await connect({ 'host-key': key });
      await source.fails(/is not the configured host-key/);
      assert.ok(source.failures[0].includes(first.fingerprint));
      assert.equal(source.seen.logins, 0);
    }
  });

  it('logs in by an encrypted, indented key, and by keyboard-interactive', async () => {
    const key = { 'private-key': `\n${user.privateKey}`.replaceAll('\n', '\r\n   '), passphrase: 'phrase' };
    await (await connect(key, { method: 'publickey' })).gives({ 'A B': 7 });
    await (await connect({}, { method: 'keyboard-interactive' })).gives({ 'A B': 7 });
  });

  for (const [title, params, behaviour, cause] of [
    ['a wrong password', { password: 'wrong' }, {}, /^NETCONF server 127.0.0.1:\d+: the server refused the login$/],
    ['a server without NETCONF', {}, { subsystem: false }, /subsystem "netconf"/],
    ['a hello without a base', {}, { capabilities: [] }, /neither NETCONF 1.0 nor 1.1/],
    ['an rpc-error', {}, { reply: () => REFUSAL }, /access-denied: not you/],
    ['an empty reply', {}, { reply: () => '<data/>' }, /no ietf-network data/],
    ['a reply past the limit', { 'max-size': 400 }, {}, /limit of 400 bytes/],
    ['a silent server', { timeout: 0.4 }, { reply: () => undefined }, /timed out after 0.4 s/],
  ]) {
    it(`reports ${title}`, async () => (await connect(params, behaviour)).fails(cause));
  }

  it('refuses keys that it cannot use, without repeating them', async () => {
    const prepare = params =>
      newSource(scope, 'netconf', { host: '127.0.0.1', 'host-key': first.line, ...params }).prepare();
    for (const key of ['yes', `@revoked * ${first.line}`, user.privateKey])
      await assert.rejects(prepare({ 'host-key': key }), { name: 'InputError', message: /^host-key must be/ });
    await assert.rejects(prepare({ 'private-key': user.privateKey }), /private-key cannot be read.*passphrase/);
    await assert.rejects(prepare({ 'private-key': user.line }), /holds a public key/);
  });
});
