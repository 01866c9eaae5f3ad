import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ssh2 from 'ssh2';
import { checkPublicKeys } from '../../dist/management/public-keys.js';
import { openHostKey } from '../../dist/netconf/host-key.js';
import { silentLog } from '../../dist/support/log.js';
import { frame } from '../../dist/support/netconf-framing.js';
import { users } from '../management/harness.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { seeded } from '../support/random.js';
import { until } from '../support/waiting.js';
import { BASE, IETF, costType, hello, inServer, netconfFactory, outcome, texts } from './harness.js';

const limits = values => ({ top: { 'altod-system:system': { limits: values } } });
const subscribe = (inner = '') =>
  `<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0">${inner}</create-subscription>`;
const STATE = `<get><filter><netconf-state xmlns="${IETF}ietf-netconf-monitoring"/></filter></get>`;

function keyPair(type, options, encoding) {
  const privateKey = generateKeyPairSync(type, options).privateKey.export({ type: encoding, format: 'pem' });
  const key = ssh2.utils.parseKey(privateKey);
  return { privateKey, line: `${key.type} ${key.getPublicSSH().toString('base64')} a comment` };
}
const ecdsaKey = () => keyPair('ec', { namedCurve: 'P-256' }, 'sec1');

describe('NETCONF sessions', () => {
  const start = netconfFactory();
  const scope = testScope();

  it('keeps its host key, and never replaces a damaged one', async () => {
    const dir = scratchDir(scope);
    const file = join(dir, 'netconf-host-key');
    assert.deepEqual(await openHostKey(dir, silentLog), await openHostKey(dir, silentLog));
    for (const damaged of ['', readFileSync(file, 'utf8').slice(0, 100)]) {
      writeFileSync(file, damaged);
      await assert.rejects(openHostKey(dir, silentLog), /netconf-host-key is not an SSH private key/);
    }
  });

  it('admits a configured key until it is removed, and no other', async () => {
    const keys = [ecdsaKey(), keyPair('rsa', { modulusLength: 2048 }, 'pkcs1')];
    const user = [{ name: 'robot', 'authorized-key': keys.map(({ line }) => line) }];
    const { connect, logged } = await start({ top: { 'altod-system:system': { user } } });
    const [first, second] = await Promise.all(keys.map(({ privateKey }) => connect({ username: 'robot', privateKey })));
    for (const login of [
      { username: 'robot', privateKey: ecdsaKey().privateKey },
      { username: 'admin', privateKey: keys[0].privateKey },
      { username: 'robot', password: 'a-guess' },
    ]) {
      await assert.rejects(connect(login), /authentication methods failed/);
    }
    assert.ok(logged.some(({ message, user }) => message === 'login refused' && user === 'robot'));
    const removal = `<user><name>robot</name><authorized-key nc:operation="delete">${keys[0].line}</authorized-key></user>`;
    await (await connect()).edit('ok', 'running', `<system xmlns="urn:altod:yang:altod-system">${removal}</system>`);
    await first.ended();
    assert.deepEqual(await second.costTypes(), ['rc']);
  });

  it('refuses a configured key without its signature', async () => {
    const [known, other] = [ecdsaKey(), ecdsaKey()];
    const { logIn } = await start({
      top: { 'altod-system:system': { user: [{ name: 'robot', 'authorized-key': [known.line] }] } },
    });
    const key = ssh2.utils.parseKey(other.privateKey);
    key.getPublicSSH = () => ssh2.utils.parseKey(known.line).getPublicSSH();
    await assert.rejects(
      logIn({ username: 'robot', authHandler: [{ type: 'publickey', username: 'robot', key }] }),
      /methods failed/,
    );
  });

  it('refuses a key that is cut short', () => {
    const user = [{ name: 'robot', 'authorized-key': [ecdsaKey().line.slice(0, 100)] }];
    assert.throws(() => checkPublicKeys({ 'altod-system:system': { user } }), /key 1 of "robot" is not a whole/);
  });

  it('offers no shell, command or other subsystem', async () => {
    const ssh = await (await start()).logIn();
    for (const ask of [
      done => ssh.shell(false, done),
      done => ssh.exec('true', done),
      done => ssh.subsys('sftp', done),
    ]) {
      assert.ok((await new Promise(ask)) instanceof Error);
    }
  });

  it('answers a bad message in either framing, and goes on', async () => {
    const { connect } = await start();
    for (const [version, tag] of [
      ['1.0', 'operation-failed'],
      ['1.1', 'malformed-message'],
    ]) {
      const nc = await connect({ version });
      assert.equal(outcome(await nc.send('<rpc>')), tag);
      assert.equal(outcome(await nc.send(`${'<a>'.repeat(65)}${'</a>'.repeat(65)}`)), tag);
      assert.equal(outcome(await nc.send(`<rpc xmlns="${BASE}"><get/></rpc>`)), 'missing-attribute');
      nc.channel.write(
        frame(
          `<rpc xmlns="${BASE}" xmlns:x="urn:x" message-id="é" x:y="z"><discard-changes/></rpc>`,
          version === '1.1',
        ),
      );
      assert.match(String(await nc.bytes()), /xmlns:x="urn:x" message-id="&#233;" x:y="z"><ok\/>/);
      assert.equal(texts(await nc.expect('data', STATE), 'in-bad-rpcs').at(-2), '3');
    }
  });

  it('takes a hello in chunks, and ends a session whose hello is wrong', async () => {
    const { connect } = await start();
    for (const text of [hello('2.0'), hello('1.1').replace('</hello>', '<session-id>4</session-id></hello>')]) {
      const bad = await connect({ version: null });
      bad.channel.write(frame(text, false));
      await bad.ended();
    }
    const nc = await connect({ version: null });
    nc.channel.write(frame(hello('1.0'), true));
    assert.deepEqual(texts(await nc.expect('data', STATE), 'in-bad-hellos'), ['2']);
  });

  it('keeps to its limits of sessions, size and idle time', async () => {
    const { connect, logged } = await start(
      limits({ 'max-netconf-sessions': 2, 'max-body-size': 4096, 'netconf-idle-timeout': 2 }),
    );
    const subscriber = await connect();
    await subscriber.expect('ok', subscribe('<filter><netconf-session-end xmlns=""/></filter>'));
    const large = await connect();
    await assert.rejects(connect(), /subsystem/);
    await large.expect('too-big', `<get>${' '.repeat(4096)}</get>`);
    await large.ended();
    await (await connect()).ended();
    for (const reason of ['other', 'timeout'])
      assert.deepEqual(texts(await subscriber.next(), 'termination-reason'), [reason]);
    await subscriber.expect('operation-failed', subscribe());
    assert.ok(logged.some(({ cause }) => /at most 2 NETCONF sessions/.test(cause)));
  });

  it('lets admin in to free a lock when others have taken every place', async () => {
    const system = { ...users('ann')['altod-system:system'], limits: { 'max-netconf-sessions': 1 } };
    const { connect } = await start({ top: { 'altod-system:system': system } });
    const ann = await connect({ username: 'ann' });
    await ann.lock('ok', 'running');
    await assert.rejects(connect({ username: 'ann' }), /subsystem/);
    const admin = await connect();
    await admin.expect('ok', `<kill-session><session-id>${ann.id}</session-id></kill-session>`);
    await admin.lock('ok', 'running');
  });

  it('replays after its reply, completes, and tells of confirmed commits', async () => {
    const { connect } = await start();
    const [nc, other] = [await connect(), await connect()];
    const startTime = `<startTime>${new Date(0).toISOString()}</startTime>`;
    await nc.expect('missing-element', subscribe('<stopTime>2020-01-01T00:00:00Z</stopTime>'));
    await nc.expect('bad-element', subscribe('<startTime>2999-01-01T00:00:00Z</startTime>'));
    await nc.expect('invalid-value', subscribe('<stream>other</stream>'));
    await nc.expect('ok', subscribe(`${startTime}<stopTime>${new Date().toISOString()}</stopTime>`));
    const names = [];
    while (names.at(-1) !== 'notificationComplete') names.push((await nc.next()).children[1].name);
    assert.deepEqual(names.slice(0, -1), [
      'netconf-config-change',
      'netconf-session-start',
      'netconf-session-start',
      'replayComplete',
    ]);
    await nc.expect('ok', subscribe('<filter type="xpath" select="/ncn:netconf-confirmed-commit"/>'));
    const confirmed = seconds => `<commit><confirmed/><confirm-timeout>${seconds}</confirm-timeout></commit>`;
    const steps = [
      [confirmed(60), 'start'],
      ['<commit/>', 'complete'],
      [confirmed(60), 'start'],
      [confirmed(1), 'extend', 'timeout'],
      [confirmed(60), 'start'],
      ['<close-session/>', 'cancel'],
    ];
    for (const [rpc, ...events] of steps) {
      await other.expect('ok', rpc);
      for (const event of events) assert.deepEqual(texts(await nc.next(), 'confirm-event'), [event]);
    }
  });

  it('survives damaged framing and damaged messages, and is left holding nothing', async () => {
    const { connect, logged, datastore } = await start();
    const random = seeded(6241);
    const edit = `<edit-config><target><candidate/></target><config>${inServer(costType('a', ' nc:operation="create"'))}</config></edit-config>`;
    const message = () => `<rpc xmlns="${BASE}" xmlns:nc="${BASE}" message-id="1">${random.pick([edit, STATE])}</rpc>`;
    const nc = await connect();
    for (let round = 0; round < 300; round++) {
      assert.equal((await nc.send(`${random.mutate(Buffer.from(message()))} `)).name, 'rpc-reply');
    }
    for (let round = 0; round < 20; round++) {
      const version = random.pick(['1.0', '1.1']);
      const victim = await connect({ version });
      await until(() => victim.lock('ok', 'running'));
      victim.channel.end(random.mutate(Buffer.from(frame('<rpc/>', version === '1.1').repeat(3))));
    }
    await until(async () => assert.equal(texts(await nc.expect('data', STATE), 'login-time').length, 1));
    await until(() => assert.equal(datastore.lockState, undefined));
    assert.deepEqual(
      logged.filter(({ level }) => level === 'error'),
      [],
    );
  });
});
