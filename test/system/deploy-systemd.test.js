// The unit is checked by systemd's tools, and its commands are run by hand. No service manager is started.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDir, testScope } from '../support/cleanup.js';
import { ALTOD } from '../support/daemon.js';
import { until } from '../support/waiting.js';
import { install } from './debian.js';
import { SHELL_PATH, assertMainJob, deployText, loopbackListeners, run, serve } from './deployment.js';

const unit = deployText('systemd/altod.service');
const settings = name => [...unit.matchAll(new RegExp(`^${name}=(.*)$`, 'gm'))].map(([, value]) => value);
const found = (text, pattern) => [...new Set([...text.matchAll(pattern)].map(([, name]) => name))];

async function systemCallsOf(names) {
  const groups = names.filter(name => name.startsWith('@'));
  if (groups.length === 0) return names;
  const { stdout } = await run('systemd-analyze', ['syscall-filter', ...groups]);
  return [...names, ...(await systemCallsOf(found(stdout, /^ +([@\w-]+)$/gm)))];
}

/** A folder with the command "altod" in it. */
function commandDir(scope) {
  const dir = scratchDir(scope);
  writeFileSync(join(dir, 'altod'), `#!/bin/sh\nexec "${process.execPath}" "${ALTOD}" "$@"\n`, { mode: 0o755 });
  return dir;
}

describe('the systemd unit', () => {
  const scope = testScope();
  before(() => install('systemd', 'strace', 'procps', 'libyang2'));

  it('passes systemd-analyze verify, and has an exposure of at most 1.6', async () => {
    const installed = unit.replace(/^(Exec\w+=)altod/gm, `$1${commandDir(scope)}/altod`);
    const file = join(scratchDir(scope, { 'altod.service': installed }), 'altod.service');
    assert.deepEqual(await run('systemd-analyze', ['verify', file]), { stdout: '', stderr: '' });
    await run('systemd-analyze', ['security', '--offline=true', '--threshold=16', file]);
  });

  it('starts, reloads and stops within the system calls and address families that it allows', async () => {
    const [root, bin] = [scratchDir(scope), commandDir(scope)];
    const variables = settings('Environment').flatMap(line => line.replaceAll('=/', `=${root}/`).split(' '));
    const env = { ...Object.fromEntries(variables.map(pair => pair.split('='))), ...(await loopbackListeners()) };
    env.PATH = `${bin}:${SHELL_PATH}`;
    await run('altod', ['init', join(root, 'etc/altod')], { env });
    // Not in a folder that the daemon watches, where each line of the trace would cause another.
    const trace = join(scratchDir(scope), 'trace');
    const daemon = await serve(scope, 'strace', ['-f', '-o', trace, ...settings('ExecStart')[0].split(' ')], { env });
    await assertMainJob('altod', { env });

    const MAINPID = readFileSync(join(env.ALTOD_STATE_DIR, 'lock'), 'utf8').trim();
    const reload = () => run('sh', ['-ec', settings('ExecReload').join('\n')], { env: { ...env, MAINPID } });
    appendFileSync(env.ALTOD_CONFIG, 'altod-system:system: { user: [{ name: added, hashed-password: $0$secret }] }\n');
    await reload();
    await until(() => assert.match(daemon.log, /"outcome":"applied"/));
    writeFileSync(env.ALTOD_CONFIG, 'nonsense: 1');
    await assert.rejects(reload(), /config\.yaml:1: .*nonsense/);
    process.kill(Number(MAINPID), 'SIGTERM');
    assert.deepEqual(await once(daemon.child, 'exit'), [0, null]);

    const text = readFileSync(trace, 'utf8');
    const filters = settings('SystemCallFilter').map(line => systemCallsOf(line.replace('~', '').split(' ')));
    const [allowed, denied] = await Promise.all(filters);
    const calls = found(text, /^\d+ +(\w+)\(/gm);
    assert.ok(calls.includes('flock'));
    assert.deepEqual(
      calls.filter(call => !allowed.includes(call) || denied.includes(call)),
      [],
    );
    const families = settings('RestrictAddressFamilies')[0].split(' ');
    assert.deepEqual(
      found(text, /socket(?:pair)?\((\w+)/g).filter(family => !families.includes(family)),
      [],
    );
  });
});
