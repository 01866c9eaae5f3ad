// Machines for FRR's routers and their neighbours, each made of namespaces that have no link to this machine's network.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { scratchDir } from '../support/cleanup.js';
import { startServer } from './debian.js';

/** Namespaces that last until the scope ends or this process dies. The kernel then ends every process in them. */
export async function startMachine(scope, name) {
  const privateFolders = ['/run', '/var/tmp', '/etc/frr'].map(path => `mount -t tmpfs lab ${path}`);
  const setUp = [
    ...privateFolders,
    'install -d -o frr -g frr /run/frr /var/tmp/frr',
    'touch /etc/frr/vtysh.conf',
    `hostname ${name}`,
    'ip link set lo up',
    'echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad',
    'echo 1 >/proc/sys/net/ipv4/ip_forward',
    'echo ready',
    'exec cat',
  ];
  const namespaces = ['--net', '--mount', '--uts', '--pid', '--fork', '--kill-child'];
  const holder = spawn('unshare', [...namespaces, 'sh', '-ec', setUp.join('\n')], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const ended = once(holder, 'exit');
  scope.defer(async () => {
    holder.stdin.end();
    await ended;
  });
  await Promise.race([once(holder.stdout, 'data'), ended]);
  if (holder.exitCode !== null) throw new Error('the lab cannot make its namespaces; it needs root');

  const at = `/proc/${holder.pid}/ns`;
  const enter = [`--net=${at}/net`, `--mount=${at}/mnt`, `--uts=${at}/uts`, `--pid=${at}/pid_for_children`];
  async function run(command, input) {
    const running = promisify(execFile)('nsenter', [...enter, ...command]);
    running.child.stdin.on('error', () => {}).end(input);
    const { stdout } = await running.catch(error => Promise.reject(new Error(`${error.message}${error.stdout}`)));
    return stdout;
  }
  return {
    pid: holder.pid,
    enterNetwork: ['nsenter', `--net=${at}/net`],
    start: (...command) => spawn('nsenter', [...enter, ...command], { stdio: 'ignore' }),
    ip: (...lines) => run(['ip', '-batch', '-'], `${lines.join('\n')}\n`),
    show: (...commands) => run(['vtysh', ...commands.flatMap(command => ['-c', command])]),
    /** Enters lines as an operator would after "configure terminal". A line that FRR refuses throws. */
    configure: lines => run(['vtysh', ...['configure terminal', ...lines].flatMap(line => ['-c', line])]),
  };
}

/** Makes ports of a machine's loopback reachable on this one's. A Unix socket carries them across the namespaces. */
export async function forwardPorts(scope, machine, ports) {
  const dir = scratchDir(scope);
  const relay = (listenOn, target) =>
    createServer(near => {
      const far = connect(target);
      near.on('error', () => far.destroy()).pipe(far.on('error', () => near.destroy()));
      far.pipe(near);
    }).listen(listenOn);
  const inside = ports.map(port => [join(dir, String(port)), { port, host: '127.0.0.1' }]);
  const script = `const { connect, createServer } = require('node:net');
    for (const ends of ${JSON.stringify(inside)}) (${relay})(...ends);`;
  const [command, ...args] = [...machine.enterNetwork, process.execPath, '-e', script];
  startServer(scope, command, args);
  for (const [path, address] of inside) {
    const server = relay(address, path);
    scope.defer(() => server.close());
    await once(server, 'listening');
  }
}
