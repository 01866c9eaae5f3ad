// Runs altod as the files under deploy/ and the installed packages do: by name, and set up by ALTOD_* variables.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { basename, delimiter } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { parseAllDocuments } from 'yaml';
import { scratchDir } from '../support/cleanup.js';
import { freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';
import { startServer } from './debian.js';

export const inProject = path => fileURLToPath(new URL(`../../${path}`, import.meta.url));
export const deployText = path => readFileSync(inProject(`deploy/${path}`), 'utf8');

export function deployYaml(path) {
  return parseAllDocuments(deployText(path), { merge: true }).map(document => {
    assert.deepEqual(document.errors, []);
    return document.toJS();
  });
}

/** Without the tools that "npm run" puts first, which a user's shell does not have. */
export const SHELL_PATH = process.env.PATH.split(delimiter)
  .filter(dir => !dir.includes('node_modules'))
  .join(delimiter);

const inShell = options => ({ ...options, env: { ...process.env, PATH: SHELL_PATH, ...options?.env } });

/** Gives { stdout, stderr }, and throws with both if the command fails. */
export function run(command, args, options) {
  return promisify(execFile)(command, args, { maxBuffer: 64 << 20, ...inShell(options) }).catch(error => {
    throw new Error(error.message + error.stdout, { cause: error });
  });
}

/** The project as a new clone has it: nothing installed, nothing built. */
export function copyProject(scope) {
  const dir = scratchDir(scope);
  const filter = path => !['.git', 'node_modules', 'dist'].includes(basename(path));
  cpSync(inProject(''), dir, { recursive: true, filter });
  return dir;
}

/** The variables that move each listener to a free port on loopback. */
export async function loopbackListeners() {
  const address = async () => `127.0.0.1:${await freePort()}`;
  return { ALTOD_ALTO_BIND: await address(), ALTOD_MANAGE: await address(), ALTOD_METRICS: await address() };
}

/** Starts a command that runs the daemon, perhaps as a child of its own, and waits until that is ready. */
export async function serve(scope, command, args, { limitMs = 90_000, ...options }) {
  const server = startServer(scope, command, args, { ...inShell(options), detached: true });
  const isRunning = () => server.child.exitCode === null && server.child.signalCode === null;
  scope.defer(() => isRunning() && process.kill(-server.child.pid, 'SIGKILL'));
  const { ALTOD_METRICS } = options.env;
  const isReady = async () => assert.equal((await request(`http://${ALTOD_METRICS}/readyz`)).status, 200, server.log);
  await until(() => isRunning() && isReady(), limitMs);
  assert.ok(isRunning(), server.log);
  return server;
}

/** The main job: a map is served, an edit changes the next answer, and the statistics count both requests. */
export async function assertMainJob(altod, options) {
  const { ALTOD_ALTO_BIND, ALTOD_METRICS } = options.env;
  const networkMap = async () => (await request(`http://${ALTOD_ALTO_BIND}/resources/network`)).json['network-map'];
  assert.ok('Denver' in (await networkMap()));
  await run(altod, ['set', 'resource=network/default-pid', 'elsewhere'], options);
  assert.deepEqual((await networkMap()).elsewhere.ipv4, ['0.0.0.0/0']);
  assert.equal((await run(altod, ['get', 'resource=network/num-res-req'], options)).stdout, '2\n');
  const { text } = await request(`http://${ALTOD_METRICS}/metrics`);
  assert.match(text, /^alto_resource_requests_total\{resource="network"\} 2$/m);
}
