// The netconf source against netconfd behind OpenSSH, both run from a scratch folder as the current user.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { install, startServer } from './debian.js';
import { reachesHealth, servesCosts } from './sources.js';

const { username } = userInfo();

/** links: "A B", one direction each. The unused nodes make the reply span many chunks. */
function startupWith(links) {
  const nodes = ['A', 'B', 'C', ...Array.from({ length: 500 }, (_, at) => `spare-${at}`)];
  const link = ([from, to]) => `<link xmlns="urn:ietf:params:xml:ns:yang:ietf-network-topology">
    <link-id>${from}-${to}</link-id><source><source-node>${from}</source-node></source>
    <destination><dest-node>${to}</dest-node></destination></link>`;
  return `<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">
    <networks xmlns="urn:ietf:params:xml:ns:yang:ietf-network"><network><network-id>core</network-id>
    ${nodes.map(id => `<node><node-id>${id}</node-id></node>`).join('')}
    ${links.map(text => link(text.split(' '))).join('')}</network></networks></config>`;
}

describe('netconf source, with netconfd and OpenSSH', () => {
  const [suite, scope] = [suiteScope(), testScope()];
  let dir, port, sshd;
  const read = name => readFileSync(join(dir, name), 'utf8');

  before(async () => {
    install('netconfd', 'openssh-server');
    [dir, port] = [scratchDir(suite), await freePort()];
    for (const [name, type] of Object.entries({ host: 'ed25519', rsa: 'rsa', user: 'ed25519' }))
      execFileSync('ssh-keygen', ['-q', '-t', type, '-N', '', '-f', join(dir, name)]);
  });

  beforeEach(async () => (sshd = await startSshd()));

  async function startSshd(...more) {
    const settings = [
      ...more,
      `ListenAddress 127.0.0.1:${port}`,
      ...[`HostKey ${dir}/host`, `HostKey ${dir}/rsa`, `AuthorizedKeysFile ${dir}/user.pub`, 'PidFile none'],
      ...['StrictModes no', 'UsePAM no', 'AuthenticationMethods publickey', 'DisableForwarding yes', 'PermitUserRC no'],
      `Subsystem netconf /usr/sbin/netconf-subsystem --ncxserver-sockname=${port}@${dir}/netconfd.sock`,
    ];
    writeFileSync(join(dir, 'sshd.conf'), settings.join('\n'));
    const command = ['/usr/sbin/sshd', '-D', '-e', '-f', join(dir, 'sshd.conf')];
    // As root, sshd needs /run/sshd. It gets one in a mount namespace of its own.
    const privateRun = [
      'unshare',
      '--mount',
      'sh',
      '-c',
      'mount -t tmpfs run /run && mkdir /run/sshd && exec "$@"',
      '-',
    ];
    const [program, ...args] = process.getuid() === 0 ? [...privateRun, ...command] : command;
    const server = startServer(scope, program, args);
    await until(() => assert.match(server.log, /Server listening/));
    return server;
  }

  async function netconfd(links, ...options) {
    writeFileSync(join(dir, 'startup.xml'), startupWith(links));
    rmSync(join(dir, 'netconfd.sock'), { force: true });
    const args = [`--port=${port}`, `--ncxserver-sockname=${dir}/netconfd.sock`, `--startup=${dir}/startup.xml`];
    args.push('--module=ietf-network', '--module=ietf-network-topology', `--superuser=${username}`, ...options);
    const server = startServer(scope, '/usr/sbin/netconfd', args, { cwd: dir, env: { HOME: dir } });
    await until(() => assert.match(server.log, /Running netconfd server/));
    return server;
  }

  const altod = (hostKey, user = username, more) =>
    startDaemon(scope, {
      server: {
        'cost-type': [costType('hops', 'hopcount')],
        'data-source': [
          source('igp', 'netconf', {
            ...{ host: '127.0.0.1', port, username: user, 'poll-interval': 1 },
            ...{ 'private-key': read('user'), 'host-key': hostKey, ...more },
          }),
        ],
        resource: [
          staticMap('net', { A: ['192.0.2.0/24'], C: ['198.51.100.0/24'] }),
          resource(
            'costs',
            'cost-map',
            { 'shortest-path': { source: 'igp' } },
            { dependency: ['net'], 'cost-type-name': ['hops'] },
          ),
        ],
      },
    });

  for (const [protocol, ...options] of [['netconf1.0'], ['netconf1.1'], ['netconf1.1', '--with-nmda=true']]) {
    it(`follows the topology through an outage, with ${[protocol, ...options].join(' ')}`, async () => {
      const server = await netconfd(['A B', 'B C'], `--protocols=${protocol}`, ...options);
      const daemon = await altod(read('host.pub'));
      await servesCosts(daemon, { 'A C': 2 });
      await server.stop();
      await reachesHealth(daemon, 'igp', 'stale');
      await servesCosts(daemon, { 'A C': 2 });
      await netconfd(['A B', 'B C', 'A C'], `--protocols=${protocol}`, ...options);
      await servesCosts(daemon, { 'A C': 1 });
      assert.ok(!daemon.log.includes(read('user').split('\n')[3]));
    });
  }

  it("knows the server by the fingerprint of a key that is not the server's first choice", async () => {
    await netconfd(['A C']);
    await servesCosts(await altod(String(execFileSync('ssh-keygen', ['-lf', join(dir, 'rsa.pub')]))), { 'A C': 1 });
  });

  it('reaches a server with only SHA-1 and CBC by legacy-algorithms, which the error names', async () => {
    await sshd.stop();
    await startSshd('KexAlgorithms diffie-hellman-group14-sha1', 'Ciphers aes128-cbc', 'HostKeyAlgorithms ssh-rsa');
    await netconfd(['A C']);
    const refused = await altod(read('rsa.pub'));
    await until(() => assert.match(refused.log, /no key exchange algorithm .* set legacy-algorithms/));
    await servesCosts(await altod(read('rsa.pub'), username, { 'legacy-algorithms': true }), { 'A C': 1 });
  });

  it('does not log in to a server with another host key', async () => {
    await netconfd(['A C']);
    // sshd logs the name at any attempt to log in, and no earlier session has this one.
    const daemon = await altod(read('user.pub'), 'never-sent');
    await until(() => assert.match(daemon.log, /is not the configured host-key/));
    assert.equal((await daemon.alto('costs')).status, 503);
    assert.doesNotMatch(sshd.log, /never-sent/);
  });
});
