// Debian's servers and tools, for the system tests and the benchmark.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDir } from '../support/cleanup.js';

const isInstalled = name => spawnSync('dpkg-query', ['-W', '-f=${Status}', name]).stdout?.includes('ok installed');

/** Installs the packages that are missing, as root or through sudo, without starting their services. */
export function install(...packages) {
  const missing = packages.filter(name => !isInstalled(name));
  if (missing.length === 0) return;
  const cleanups = [];
  // Package scripts start services through these commands; stand-ins that do nothing come first on their PATH.
  const standIns = scratchDir({ defer: task => cleanups.push(task) });
  for (const name of ['invoke-rc.d', 'deb-systemd-invoke'])
    writeFileSync(join(standIns, name), '#!/bin/sh\n', { mode: 0o755 });
  const options = [
    '-qq',
    '-o',
    'DPkg::Lock::Timeout=600',
    '-o',
    `DPkg::Path=${standIns}:/usr/sbin:/usr/bin:/sbin:/bin`,
  ];
  const apt = (...args) => {
    const [command, ...rest] = [...(process.getuid() === 0 ? [] : ['sudo']), 'env', 'DEBIAN_FRONTEND=noninteractive'];
    execFileSync(command, [...rest, 'apt-get', ...options, ...args], { stdio: ['ignore', 'ignore', 'inherit'] });
  };
  try {
    apt('update');
    apt('install', '-y', '--no-install-recommends', ...missing);
  } finally {
    for (const task of cleanups) task();
  }
}

/** Starts a server that the scope kills. Its output gathers in "log". */
export function startServer(scope, command, args, options) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const server = {
    child,
    log: '',
    async stop(signal = 'SIGKILL') {
      if (child.exitCode === null && child.signalCode === null && child.kill(signal)) await once(child, 'exit');
    },
  };
  for (const output of [child.stdout, child.stderr]) output.on('data', text => (server.log += text));
  scope.defer(() => server.stop());
  return server;
}
