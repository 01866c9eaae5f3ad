// "npm start": serves the Abilene example, and says what to try. Flags after "--" go to "altod serve".
import { spawn } from 'node:child_process';
import { relative } from 'node:path';
import { createInterface } from 'node:readline';
import { textLine } from '../dist/logging/text-line.js';

const env = { ALTOD_CONFIG: 'examples/abilene/config.yaml', ALTOD_STATE_DIR: '.altod', ...process.env };
const args = ['dist/cli/main.js', 'serve', ...process.argv.slice(2)];
const daemon = spawn(process.execPath, args, { env, stdio: ['ignore', 'inherit', 'pipe'] });

function welcome({ alto: [directory = '(no listener is configured)'], management, metrics, stateDir }) {
  const state = stateDir.startsWith(`${process.cwd()}/`) ? relative('.', stateDir) : stateDir;
  const password = env.ALTOD_ADMIN_PASSWORD ? '$ALTOD_ADMIN_PASSWORD' : `${state}/admin-password`;
  return `
altod is running. Ctrl-C stops it.

  ALTO directory        ${directory}
  Console and RESTCONF  ${management}/  (user admin, password in ${password})
  Prometheus metrics    ${metrics}

Try these in another terminal, in this folder:

  curl ${directory.replace(/directory$/, 'resources/costs')}
  npx altod query cost 192.0.2.1 192.0.2.200 --state-dir ${state}
  npx altod status --state-dir ${state}
`;
}

createInterface(daemon.stderr).on('line', line => {
  console.error(process.stderr.isTTY && line.startsWith('{"level"') ? textLine(line).trimEnd() : line);
  if (line.endsWith('"msg":"ready"}')) console.log(welcome(JSON.parse(line)));
});
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => daemon.kill(signal));
daemon.on('close', status => (process.exitCode = status ?? 1));
