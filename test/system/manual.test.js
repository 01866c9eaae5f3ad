// Types the commands of the README and of the guides, as they are written but for the port numbers.
import assert from 'node:assert/strict';
import { execFile, execFileSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { bothWays, isis, node, prefix } from '../formats/link-state-messages.js';
import { asPath, endOfRib, linkState, routes } from '../sources/bgp-messages.js';
import { Peer } from '../sources/bgp-peer.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { ALTOD } from '../support/daemon.js';
import { freePort } from '../support/http.js';
import { until } from '../support/waiting.js';
import { install, startServer } from './debian.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** These guides start from the running site of getting-started.md, and need nothing else. */
const SITE_GUIDES = ['changes', 'drain', 'what-if', 'explain', 'partners', 'export', 'failures', 'monitoring'];
/** Each of these has a test of its own below. */
const OTHER_GUIDES = ['getting-started', 'deployment', 'link-state', 'tables', 'git'];

/** The commands that are not typed here, with the reason. */
const NOT_TYPED = {
  sudo: 'needs root on the host; install.test.js and deploy-systemd.test.js do the same in scratch folders',
  docker: 'needs Docker; deploy-containers.test.js replays the image and the Compose file',
  kubectl: 'needs a cluster; deploy-containers.test.js runs replicas with the settings of the manifest',
  vtysh: 'needs a router; frr-lab.js reads these commands from the page, and runs them on FRR',
  'npm pack': 'takes minutes; install.test.js runs it',
  'npm run soak': 'takes many minutes; soak.test.js makes a short run',
};
const NOT_TYPED_LINES = new RegExp(`^(${Object.keys(NOT_TYPED).join('|')})\\b(.*\\\\\\n)*.*\\n`, 'gm');

const read = page => readFileSync(join(ROOT, page), 'utf8');
const step = command => ({ command, shown: [] });

/** An "sh" block is one step. In a "console" block each command is one, and "…" in its output stands for any text. */
function stepsOf(page) {
  const blocks = read(page).matchAll(/^( *)```(sh|console)\n([^]*?)^\1```/gm);
  return [...blocks].flatMap(([, indent, kind, indented]) => {
    const text = indented.replace(new RegExp(`^${indent}`, 'gm'), '');
    if (kind === 'sh') return step(text.replace(NOT_TYPED_LINES, ''));
    return text
      .split(/^\$ /m)
      .slice(1)
      .map(typed => {
        const [, command, output] = /^([^]*?[^\\])\n([^]*)/.exec(typed);
        return { command, shown: output.trim().split('…') };
      });
  });
}

describe('the commands of the manual', () => {
  const scope = testScope();
  before(() => install('curl', 'git', 'jq', 'openssl'));

  /**
   * Gives all that the steps printed. The one that starts the daemon runs on in the background. A step that is a
   * function does what the page leaves to another machine.
   */
  async function follow(steps, cwd, variables) {
    const ports = { 8181: await freePort(), 8080: await freePort(), 9464: await freePort() };
    const [ALTOD_ALTO_BIND, ALTOD_MANAGE, ALTOD_METRICS] = [8181, 8080, 9464].map(port => `127.0.0.1:${ports[port]}`);
    const outside = Object.entries(process.env).filter(([name]) => !/^(npm_|XDG_STATE_HOME|INIT_CWD)/.test(name));
    const env = { ...Object.fromEntries(outside), ALTOD_ALTO_BIND, ALTOD_MANAGE, ALTOD_METRICS, ...variables };
    let printed = '';
    for (const next of steps) {
      if (typeof next === 'function') {
        await next();
        continue;
      }
      const command = next.command.replace(/(?<=127\.0\.0\.1:)\d+/g, port => ports[port]);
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
        // With -e alone, bash would pass over a failure on the left of "&&".
        const script = `exec 2>&1\n${command}\ntest $? = 0\nprintf '\\0%s' "$PWD"`;
        const { stdout } = await promisify(execFile)('bash', ['-ec', script], { cwd, env }).catch(error =>
          assert.fail(`${command} failed:\n${error.stdout}`),
        );
        const [output, folder] = stdout.split('\0');
        for (const text of next.shown) assert.ok(output.includes(text), `${command} printed:\n${output}`);
        [cwd, printed] = [folder, printed + output];
      };
      // A question may come before the daemon has seen new data.
      await (/^altod (query|status)/.test(command) ? until(type) : type());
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

  function siteSteps() {
    const start = stepsOf('docs/getting-started.md');
    return start.slice(0, start.findIndex(({ command }) => command.startsWith('altod serve')) + 1);
  }

  for (const page of SITE_GUIDES.map(name => `docs/${name}.md`)) {
    it(`work in ${page}`, async () => {
      assert.notDeepEqual(stepsOf(page), []);
      await followAtHome([...siteSteps(), ...stepsOf(page)]);
    });
  }

  it('work in docs/git.md, for a change that has been merged', async () => {
    const merge = step(`sed -i 's/max-shrink: 50/max-shrink: 40/' config.yaml
      git init -q && git add config.yaml
      git -c user.name=test -c user.email=test@example.com commit -q -m 'Hold more back'`);
    const printed = await followAtHome([...siteSteps(), merge, ...stepsOf('docs/git.md'), step('altod history')]);
    assert.match(printed, /[0-9a-f]{7} Hold more back/);
  });

  it('work in docs/tables.md', async () => {
    assert.match(await followAtHome(stepsOf('docs/tables.md')), /Wrote .*config\.yaml/);
  });

  it('work in docs/deployment.md, as far as they need no root, Docker or cluster', async () => {
    const checkout = step(`cp -r '${ROOT}/deploy' .`);
    const printed = await followAtHome([checkout, ...stepsOf('docs/deployment.md'), step('cat .env tls/cert.pem')]);
    assert.match(printed, /Wrote [^]*^ALTOD_ADMIN_PASSWORD=\w{32}\nGRAFANA_ADMIN_PASSWORD=\w{32}\n-+BEGIN CERT/m);
  });

  it('work in docs/link-state.md, with a scripted route reflector on loopback', async () => {
    const port = await freePort();
    const [init, serve, ...questions] = stepsOf('docs/link-state.md');
    // The reflector calls altod. Being passive, altod calls no port 179.
    const initOnLoopback = step(
      `${init.command.trim().replace('192.0.2.100', '127.0.0.1').replace('192.0.2.1', '127.0.0.2')} --port ${port}
      sed -i -E 's/^( +)remote-as: .*/&\\n\\1passive: true/' site/config.yaml
      grep -q passive site/config.yaml`,
    );
    const [east, west] = [isis(1), isis(2)];
    const reflect = () =>
      Peer.dial(scope, port, '127.0.0.2').greet(
        { families: ['ipv4', 'ls'] },
        linkState(node(east, { name: 'east' }), node(west, { name: 'west' }), bothWays(east, west, 35)),
        linkState(prefix(east, '10.0.0.1/32'), prefix(west, '10.0.0.2/32')),
        routes(asPath([64500]), '10.0.0.1', '198.51.100.0/24'),
        routes(asPath([64501]), '10.0.0.2', '203.0.113.0/24'),
        endOfRib('ipv4'),
        endOfRib('ls'),
      );
    const printed = await followAtHome([initOnLoopback, serve, reflect, ...questions]);
    assert.match(printed, /established[^]*198\.51\.100\.7[^]*\b35\b/);
    const [routerLines] = /(?<=```text\n)[^]*?(?= *```)/.exec(read('docs/link-state.md'));
    for (const line of routerLines.trim().split(/\n */))
      assert.ok(printed.includes(line.replace('192.0.2.100', '127.0.0.1')), line);
  });

  it('are tested for every guide that the README lists', () => {
    const listed = /\*\*Guides\*\*([^]*)\*\*Reference\*\*/.exec(read('README.md'))[1].match(/(?<=docs\/)[\w-]+/g);
    assert.deepEqual(listed.sort(), [...SITE_GUIDES, ...OTHER_GUIDES].sort());
  });
});
