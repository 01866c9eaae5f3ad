import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';
import { makeCertificate } from '../support/certificates.js';
import { scratchDir } from '../support/cleanup.js';
import { ADMIN_PASSWORD, ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { operatorSuite } from './operator.js';

describe('the commands that read', () => {
  const suite = operatorSuite();
  const { run, ok, fails, json } = suite;

  it('show the status, and say by the exit code when a source is unhealthy', async () => {
    await suite.daemon.alto('net');
    assert.match(
      await ok(['status']),
      /^net +network-map +ready +\w{8} +0 +\d+ +1 +0 +[\d.]+\n[^]*^sites +file +healthy +csv +1 /m,
    );
    suite.daemon.write('sites.csv', 'prefix,pid\nnonsense,a\n');
    await until(async () => assert.match((await suite.daemon.restconf('GET', ALTO_SERVER)).text, /stale/));
    const { status, stdout } = await run(['status', '--json']);
    const { healthy, sources } = JSON.parse(stdout);
    assert.deepEqual([status, healthy, sources[0].health], [3, false, 'stale']);
    assert.match(sources[0]['last-error'], /nonsense/);
    suite.daemon.write('sites.csv', 'prefix,pid\n203.0.113.0/24,a\n');
  });

  it('show the status of a daemon that has no ALTO service', async () => {
    await suite.daemon.restconf('DELETE', '/restconf/data/ietf-alto:alto');
    const [text, { healthy, resources }] = await Promise.all([ok(['status']), json(['status'])]);
    assert.match(text, /no ALTO service is configured/);
    assert.deepEqual([healthy, resources], [true, []]);
  });

  it('get leaves bare, and other nodes as YAML or JSON', async () => {
    assert.equal(await ok(['get', 'resource/net/pid/east/prefix']), '192.0.2.0/24\n');
    assert.deepEqual(parse(await ok(['get'])), await suite.config());
    assert.deepEqual(await json(['get', 'resource=net/pid=west', '--revision', '1']), {
      name: 'west',
      prefix: ['198.51.100.0/24'],
    });
    await fails(['get', 'resource=absent'], /^altod: resource=absent: .*does not exist/);
    await fails(['get', 'local-port'], /name one entry of "local-bind"/);
  });

  it("escape control characters in users' text, and lose none of it", async () => {
    const description = 'red \u009b31m \u202eback\r\nnext\tline ';
    await suite.daemon.restconf('PUT', `${ALTO_SERVER}/resource=net/description`, {
      'ietf-alto:description': description,
    });
    const commands = [
      ['get', 'resource=net'],
      ['get', 'resource=net', '--json'],
      ['get', 'resource=net/description'],
    ];
    const outputs = await Promise.all(commands.map(args => ok(args)));
    assert.doesNotMatch(outputs.join(''), /[\u009b\u202e\r]/);
    assert.deepEqual([parse(outputs[0]).description, JSON.parse(outputs[1]).description], [description, description]);
  });

  it('draw the schema', async () => {
    assert.match(await ok(['schema', 'data-source/file']), /\+--rw path +string\n[ |]+\w/);
    const [rpc] = await json(['schema', 'rollback']);
    assert.equal(rpc.children[0].children[0].name, 'revision');
  });

  it('draw the schema without a daemon, and with further modules', async () => {
    const modules = fileURLToPath(new URL('../fixtures/yang', import.meta.url));
    const [bundled, further] = await Promise.all([
      ok(['schema', 'data-source/file', '--state-dir', scratchDir(suite.scope)]),
      ok(['schema', 'lab', '--yang-dir', modules]),
    ]);
    assert.match(bundled, /\+--rw path +string/);
    assert.match(further, /\+--rw sample\* \[name]/);
  });

  it('draw the schema after the daemon was killed, unless a flag names that daemon', async () => {
    const killed = await startDaemon(suite.scope);
    await killed.stop('SIGKILL');
    const [drawn] = await Promise.all([
      ok(['schema', 'data-source/file', '--state-dir', killed.stateDir]),
      fails(['schema', '--url', killed.manageUrl], /Is the daemon running/),
    ]);
    assert.match(drawn, /\+--rw path +string/);
  });

  it('find the daemon and the password in several ways', async () => {
    const { manageUrl } = suite.daemon;
    const dir = scratchDir(suite.scope, {
      'management-url': `${manageUrl}\n`,
      'admin-password': `${ADMIN_PASSWORD}\n`,
    });
    const env = { ALTOD_ADMIN_PASSWORD: '' };
    writeFileSync(join(dir, 'saved'), `\ufeff${ADMIN_PASSWORD}\r\n`);
    await Promise.all([
      ok(['history', '--state-dir', dir], { env: { ...env, ALTOD_URL: `http://127.0.0.1:${await freePort()}` } }),
      ok(['history', '--url', `${manageUrl}/restconf`, '--password-file', join(dir, 'saved')], { env }),
      ok(['history', '--manage', new URL(manageUrl).host], { env: { ...env, ALTOD_PASSWORD: ADMIN_PASSWORD } }),
    ]);
  });

  it('trust a private CA that --ca names', async () => {
    const dir = scratchDir(suite.scope);
    makeCertificate(dir, 'ca');
    makeCertificate(dir, 'daemon', { issuer: 'ca' });
    const args = ['--tls-cert', join(dir, 'daemon.pem'), '--tls-key', join(dir, 'daemon.key')];
    const command = ['history', '--state-dir', (await startDaemon(suite.scope, { args })).stateDir];
    await Promise.all([ok([...command, '--ca', join(dir, 'ca.pem')]), fails(command, /with --ca/)]);
  });

  it('say why the daemon is unreachable', async () => {
    await Promise.all([
      fails(['status', '--state-dir', scratchDir(suite.scope)], /no daemon runs on the state directory/),
      fails(['status', '--manage', `127.0.0.1:${await freePort()}`], /refused[^]*Is the daemon running/),
      fails(['status', '--user', 'alice'], /alice needs a password/),
      fails(['status'], /does not accept the password of "admin"/, { env: { ALTOD_PASSWORD: 'wrong' } }),
    ]);
  });
});
