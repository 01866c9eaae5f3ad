// The NETCONF server under Debian's ncclient, yangcli, Ansible and OpenSSH, and beside a restart and etcd.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { BASE, connect, costType, hello, inServer } from '../netconf/harness.js';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { staticMap } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { install } from './debian.js';
import { startEtcd } from './etcd.js';

const MANUAL = readFileSync(new URL('../../docs/netconf.md', import.meta.url), 'utf8');

async function run(command, args, { env, input, ...options } = {}) {
  const running = promisify(execFile)(command, args, { timeout: 100_000, env: { ...process.env, ...env }, ...options });
  running.child.stdin.end(input);
  return (await running.catch(error => assert.fail(`${error.message}\n${error.stdout}`))).stdout;
}

async function startServer(scope, { args = [], top } = {}) {
  const port = await freePort();
  const server = { resource: [staticMap('net', { rest: ['0.0.0.0/0', '::/0'] })] };
  const daemon = await startDaemon(scope, { server, top, args: ['--netconf', `127.0.0.1:${port}`, ...args] });
  const altod = async (...words) =>
    (await runAltod([...words, '--url', daemon.manageUrl], { env: { ALTOD_PASSWORD: ADMIN_PASSWORD } })).stdout;
  return { daemon, port, altod };
}

describe('the NETCONF server under real clients', () => {
  const suite = suiteScope();
  let daemon, port, altod, home, env;
  const pids = async () => Object.keys((await daemon.alto('net')).json['network-map']);
  const example = language => MANUAL.split(`\`\`\`${language}\n`)[1].split('```')[0].replaceAll('8300', port);

  before(async () => {
    install('python3-ncclient', 'yangcli', 'ansible', 'openssh-client');
    home = scratchDir(suite);
    env = { HOME: home, ALTOD_PASSWORD: ADMIN_PASSWORD, LC_ALL: 'C.UTF-8' };
    const keys = [];
    for (const type of ['ed25519', 'rsa']) {
      await run('ssh-keygen', ['-q', '-t', type, '-N', '', '-f', join(home, type)]);
      keys.push(readFileSync(join(home, `${type}.pub`), 'utf8').trim());
    }
    const top = { 'altod-system:system': { user: [{ name: 'robot', 'authorized-key': keys }] } };
    ({ daemon, port, altod } = await startServer(suite, { top }));
    const { netconf } = JSON.parse(await altod('status', '--json'));
    await run('mkdir', [join(home, '.ssh')]);
    await run('tee', [join(home, '.ssh/known_hosts')], { input: `[127.0.0.1]:${port} ${netconf['host-key']}\n` });
  });

  it("runs the manual's session with ncclient", async () => {
    assert.match(
      await run('/usr/bin/python3', ['-W', 'ignore', '-c', example('python')], { env }),
      /<name>west<\/name>/,
    );
    assert.ok((await pids()).includes('west'));
  });

  it("runs the manual's playbook, whose edit changes nothing the second time", async () => {
    const playbook = example('yaml');
    const again = playbook.slice(playbook.indexOf('    - name: Add'), playbook.indexOf('    - name: Read'));
    const cwd = scratchDir(suite, { 'play.yml': playbook + again });
    const output = await run('ansible-playbook', ['-i', '127.0.0.1,', 'play.yml'], { cwd, env });
    assert.match(output, /ok=3 +changed=1 +unreachable=0 +failed=0/);
    assert.ok((await pids()).includes('east'));
  });

  it('lets yangcli load the modules from the server, edit and commit', async () => {
    const script = [
      'merge /alto/alto-server/resource[resource-id=\'net\']/description value="by yangcli"',
      'commit',
      'xget-config /alto/alto-server/resource/description source=running',
      'quit',
    ];
    const cwd = scratchDir(suite, { script: `${script.join('\n')}\n` });
    const login = ['--server=127.0.0.1', `--ncport=${port}`, '--user=admin', `--password=${ADMIN_PASSWORD}`];
    const output = await run('yangcli', [...login, '--batch-mode', `--run-script=${join(cwd, 'script')}`], {
      cwd,
      env,
    });
    assert.match(output, /description 'by yangcli'/);
    assert.match((await daemon.restconf('GET', `${ALTO_SERVER}/resource=net/description`)).text, /by yangcli/);
  });

  for (const type of ['ed25519', 'rsa']) {
    it(`admits OpenSSH by an ${type} key, with the host key that status shows`, async () => {
      const known = join(home, '.ssh/known_hosts');
      const options = [
        'BatchMode=yes',
        'IdentitiesOnly=yes',
        'StrictHostKeyChecking=yes',
        `UserKnownHostsFile=${known}`,
      ];
      const args = ['-F', 'none', ...options.map(option => `-o${option}`), '-i', join(home, type), '-p', port];
      const input = `${hello('1.0')}]]>]]><rpc xmlns="${BASE}" message-id="1"><close-session/></rpc>]]>]]>`;
      assert.match(await run('ssh', [...args, '-s', 'robot@127.0.0.1', 'netconf'], { input }), /<ok\/>/);
      const [, fingerprint] = (await run('ssh-keygen', ['-lf', known])).split(' ');
      assert.ok(daemon.log.includes(fingerprint));
    });
  }
});

describe('the NETCONF server and the store', () => {
  const scope = testScope();
  const login = { password: ADMIN_PASSWORD };

  it('shows a lock in status, and after a crash has the same host key and no unconfirmed commit', async () => {
    const { daemon, port, altod } = await startServer(scope);
    const nc = await connect(scope, port, login);
    await nc.lock('ok', 'running');
    await nc.edit('ok', 'candidate', inServer(costType('new')));
    await nc.expect('ok', '<commit><confirmed/></commit>');
    const [, line] = /(NETCONF: .*SHA256:.*)\nLocked: running, by NETCONF session 1 of admin/.exec(
      await altod('status'),
    );
    await daemon.stop('SIGKILL');
    await daemon.start();
    assert.deepEqual(await (await connect(scope, port, login)).costTypes(), []);
    assert.ok((await altod('status')).includes(line));
  });

  it('refuses the lock on running with etcd, and undoes the commit of a session when the replica stops', async () => {
    const { urls } = await startEtcd(scope);
    const { daemon, port } = await startServer(scope, { args: ['--etcd', urls[0]] });
    const nc = await connect(scope, port, login);
    await nc.lock('operation-not-supported', 'running');
    await nc.lock('ok', 'candidate');
    await nc.edit('ok', 'candidate', inServer(costType('new')));
    await nc.expect('ok', '<commit><confirmed/></commit>');
    assert.deepEqual(await nc.costTypes(), ['new']);
    assert.equal(await daemon.stop(), 0);
    await daemon.start();
    assert.deepEqual(await (await connect(scope, port, login)).costTypes(), []);
  });
});
