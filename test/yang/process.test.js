import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { silentLog } from '../../dist/support/log.js';
import { findLibyang } from '../../dist/yang/libyang/find.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { until } from '../support/waiting.js';
import { lab, start } from './lab.js';

const childrenOf = pid => readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
const isRunning = pid => existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));

(process.platform === 'linux' ? describe : describe.skip)('the libyang process', () => {
  const scope = testScope();

  it('fails only the running call when it crashes, and is replaced', async () => {
    const others = childrenOf(process.pid);
    let crashes = 0;
    const engine = await start({ onCrash: () => crashes++ });
    scope.defer(() => engine.close());
    const pid = Number(childrenOf(process.pid).find(child => !others.includes(child)));

    process.kill(pid, 'SIGSTOP');
    const [doomed, next] = [engine.validate(lab({ count: 1 })), engine.validate(lab({ count: 2 }))];
    process.kill(pid, 'SIGKILL');
    await assert.rejects(doomed, /the libyang process ended \(SIGKILL\)/);
    assert.deepEqual(await next, lab({ count: 2 }));
    await engine.close();
    assert.equal(crashes, 1);
  });

  it('ends with its parent, even if it is busy and the parent is killed', async () => {
    const script = `const { startYang } = await import('${new URL('../../dist/yang/engine.js', import.meta.url)}');
      await startYang({ yangDirs: [], log: console, mayDownload: false });
      console.log('started');`;
    const parent = spawn(process.execPath, ['--input-type=module', '-e', script]);
    scope.defer(() => parent.kill('SIGKILL'));
    await once(parent.stdout, 'data');
    const [pid] = childrenOf(parent.pid);
    process.kill(Number(pid), 'SIGSTOP');
    parent.kill('SIGKILL');
    await until(() => assert.ok(!isRunning(pid)));
  });
});

describe('finding libyang', () => {
  const scope = testScope();
  const DEBIAN = { families: ['debian'], version: '12' };
  const only = pattern => async file => (pattern.test(file) ? undefined : 'no such file');
  const find = (open, env, system = DEBIAN, mayDownload = false) =>
    findLibyang(open, { log: silentLog, mayDownload }, env, system);

  it('takes ALTOD_LIBYANG, and nothing else if that fails', async () => {
    assert.equal(await find(only(/./), { ALTOD_LIBYANG: '/opt/libyang.so' }), '/opt/libyang.so');
    await assert.rejects(
      find(only(/^libyang/), { ALTOD_LIBYANG: '/opt/x.so' }),
      /ALTOD_LIBYANG \/opt\/x\.so: no such file/,
    );
  });

  it('prefers the system’s to a private copy', async () => {
    const env = { XDG_CACHE_HOME: scratchDir(scope) };
    const folder = `${env.XDG_CACHE_HOME}/altod/libyang-debian-12-${process.arch}/usr/lib`;
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${folder}/libyang.so.2`, '');
    assert.match(await find(only(/./), env), /^libyang\./);
    assert.equal(await find(only(/usr\/lib/), env), `${folder}/libyang.so.2`);
  });

  it('gives the install command where it may not or cannot make a copy', async () => {
    const env = { XDG_CACHE_HOME: scratchDir(scope), PATH: '' };
    await assert.rejects(find(only(/^$/), env), /not found\. Install it with "sudo apt-get install libyang2"/);
    await assert.rejects(find(only(/^$/), env, DEBIAN, true), /a private copy failed: apt-get.*Install it with/);
    await assert.rejects(
      find(only(/^$/), env, { families: ['rocky', 'fedora'], version: '9' }, true),
      /dnf install libyang/,
    );
  });

  it('says how to build it, and fetches nothing, where the package is too old', async () => {
    const ubuntu = { families: ['ubuntu', 'debian'], version: '22.04' };
    await assert.rejects(
      find(only(/^$/), { XDG_CACHE_HOME: scratchDir(scope), PATH: '' }, ubuntu, true),
      /not found\. This system's package is too old.*\n.*libpcre2-dev\n.*git clone.*\n.*cmake.*\n.*ALTOD_LIBYANG=/,
    );
  });
});
