// Types the commands of the README and of the guides, as they are written but for the port numbers.
import assert from 'node:assert/strict';
import { execFile, execFileSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { scratchDir, testScope } from '../support/cleanup.js';
import { ALTOD } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { install, startServer } from './debian.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** These pages start from the running site of getting-started.md. */
const GUIDES = ['docs/changes.md', 'docs/drain.md', 'docs/what-if.md', 'docs/explain.md', 'docs/partners.md'];

/** An "sh" block is one step. In a "console" block each command is one, and "…" in its output stands for any text. */
function stepsOf(page) {
  const blocks = readFileSync(join(ROOT, page), 'utf8').matchAll(/^```(sh|console)\n([^]*?)^```/gm);
  return [...blocks].flatMap(([, kind, text]) => {
    if (kind === 'sh') return { command: text, shown: [] };
    return text
      .split(/^\$ /m)
      .slice(1)
      .map(step => {
        const [, command, output] = /^([^]*?[^\\])\n([^]*)/.exec(step);
        return { command, shown: output.trim().split('…') };
      });
  });
}

describe('the commands of the manual', () => {
  const scope = testScope();
  before(() => install('curl'));

  /** Gives all that the steps printed. The one that starts the daemon runs on in the background. */
  async function follow(steps, cwd, variables) {
    const ports = { 8181: await freePort(), 8080: await freePort(), 9464: await freePort() };
    const [ALTOD_ALTO_BIND, ALTOD_MANAGE, ALTOD_METRICS] = [8181, 8080, 9464].map(port => `127.0.0.1:${ports[port]}`);
    const outside = Object.entries(process.env).filter(([name]) => !/^(npm_|XDG_STATE_HOME|INIT_CWD)/.test(name));
    const env = { ...Object.fromEntries(outside), ALTOD_ALTO_BIND, ALTOD_MANAGE, ALTOD_METRICS, ...variables };
    let printed = '';
    for (const step of steps) {
      const command = step.command.replace(/(?<=127\.0\.0\.1:)\d+/g, port => ports[port]);
      if (/^(npm start|altod serve)/.test(command)) {
        const daemon = startServer(scope, 'bash', ['-c', command], { cwd, env, detached: true });
        scope.defer(() => process.kill(-daemon.child.pid, 'SIGKILL'));
        await until(() => daemon.child.exitCode !== null || assert.match(daemon.log, /"msg":"ready"/), 400_000);
        assert.equal(daemon.child.exitCode, null, daemon.log);
        await until(() => command.startsWith('altod') || assert.match(daemon.log, /altod status/));
        printed += daemon.log;
        continue;
      }
      const type = async () => {
        const { stdout } = await promisify(execFile)('bash', ['-ec', `${command}\nprintf '\\0%s' "$PWD"`], {
          cwd,
          env,
        });
        const [output, folder] = stdout.split('\0');
        for (const text of step.shown) assert.ok(output.includes(text), `${command} printed:\n${output}`);
        [cwd, printed] = [folder, printed + output];
      };
      // A query may come before the daemon has seen a changed file.
      await (command.startsWith('altod query') ? until(type) : type());
    }
    return printed.replace(/(?<=127\.0\.0\.1:)\d+/g, port =>
      Object.keys(ports).find(usual => String(ports[usual]) === port),
    );
  }

  it('work in the README, on a fresh clone, and are those that npm start suggests', async () => {
    const clone = scratchDir(scope);
    const tracked = execFileSync('git', ['ls-files'], { cwd: ROOT, encoding: 'utf8' }).trim().split('\n');
    for (const name of tracked) cpSync(join(ROOT, name), join(clone, name));
    const printed = await follow(stepsOf('README.md'), clone, {});
    for (const line of stepsOf('README.md')[1].command.trim().split('\n')) assert.ok(printed.includes(line), line);
    assert.match(printed, /"New_York":\{"Atlanta":\d+/);
    assert.match(printed, /backbone .*healthy/);
    assert.match(printed, /203\.0\.113\.250 +elsewhere/);
  });

  function followAtHome(steps) {
    const home = scratchDir(scope);
    writeFileSync(join(home, 'altod'), `#!/bin/sh\nexec '${process.execPath}' '${ALTOD}' "$@"\n`, { mode: 0o755 });
    return follow(steps, home, { HOME: home, PATH: `${home}:${process.env.PATH}` });
  }

  it('work in docs/getting-started.md', async () => {
    assert.match(await followAtHome(stepsOf('docs/getting-started.md')), /Wrote/);
  });

  for (const page of GUIDES) {
    it(`work in ${page}`, async () => {
      const start = stepsOf('docs/getting-started.md');
      const site = start.slice(0, start.findIndex(({ command }) => command.startsWith('altod serve')) + 1);
      assert.notDeepEqual(stepsOf(page), []);
      await followAtHome([...site, ...stepsOf(page)]);
    });
  }
});
