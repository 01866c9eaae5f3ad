// Runs the built command on loopback, as an operator would.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { replaceFile, scratchDir } from './cleanup.js';
import { listenHttp } from './config.js';
import { basicLogin, freePort, request } from './http.js';
import { until } from './waiting.js';

export const ALTOD = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
export const ADMIN_PASSWORD = 'for-tests-only';
export const ALTO_SERVER = '/restconf/data/ietf-alto:alto/alto-server';

/** Runs one command to its end, and returns { status, stdout, stderr }. */
export async function runAltod(args, { env, input, ...options } = {}) {
  const child = spawn(process.execPath, [ALTOD, ...args], { env: { ...process.env, ...env }, ...options });
  child.stdin.end(input);
  const read = async stream => Buffer.concat(await stream.toArray()).toString();
  const [stdout, stderr, [status]] = await Promise.all([read(child.stdout), read(child.stderr), once(child, 'close')]);
  return { status, stdout, stderr };
}

class Daemon {
  log = '';
  launcher = [];

  constructor(
    dir,
    [altoPort, managePort, metricsPort],
    { args = [], env, tls, isUp = ({ status }) => status === 200 },
  ) {
    Object.assign(this, { dir, altoPort, args, env, tls, isUp, stateDir: join(dir, 'state') });
    this.altoUrl = `${tls ? 'https' : 'http'}://127.0.0.1:${altoPort}`;
    this.manageUrl = `http://127.0.0.1:${managePort}`;
    this.metricsUrl = `http://127.0.0.1:${metricsPort}`;
  }

  get running() {
    return this.child?.exitCode === null && this.child.signalCode === null;
  }

  write(name, content) {
    replaceFile(join(this.dir, name), content);
  }

  async start() {
    const [manage, metrics] = [this.manageUrl, this.metricsUrl].map(url => new URL(url).host);
    const places = ['--config', join(this.dir, 'config.json'), '--state-dir', this.stateDir];
    const [command, ...commandArgs] = [...this.launcher, process.execPath, ALTOD];
    this.child = spawn(
      command,
      [...commandArgs, 'serve', ...places, '--manage', manage, '--metrics', metrics, ...this.args],
      { env: { ...process.env, ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD, ...this.env }, stdio: ['ignore', 'pipe', 'pipe'] },
    );
    for (const output of [this.child.stdout, this.child.stderr]) output.on('data', text => (this.log += text));
    await until(async () => {
      if (this.running && !this.isUp(await request(`${this.metricsUrl}/readyz`))) throw new Error(this.log);
    });
    if (!this.running) throw new Error(`altod ended:\n${this.log}`);
  }

  /** Returns the exit code. */
  async stop(signal = 'SIGTERM') {
    if (this.running && this.child.kill(signal)) await once(this.child, 'exit');
    return this.child?.exitCode;
  }

  restconf(method, path, body, headers) {
    const json = 'application/yang-data+json';
    const authorization = basicLogin('admin', ADMIN_PASSWORD);
    const usual = { authorization, accept: json, 'content-type': body === undefined ? undefined : json };
    return request(this.manageUrl + path, { method, body, headers: { ...usual, ...headers } });
  }

  /** The directory entry, with an absolute URI. */
  async entry(id, headers) {
    const url = `${this.altoUrl}/directory`;
    const entry = (await request(url, { ...this.tls, headers })).json.resources[id];
    if (!entry) throw new Error(`"${id}" is not in the directory`);
    return { ...entry, uri: new URL(entry.uri, url).href };
  }

  /** Requests a resource by its ID: with GET, or with POST if there is an input. */
  async alto(id, input, headers) {
    const { uri, accepts } = await this.entry(id, { authorization: headers?.authorization });
    return request(uri, { ...this.tls, body: input, headers: { 'content-type': accepts, ...headers } });
  }

  /** The value of a sample, named as it is exported: alto_update_streams{resource="updates"} */
  async metric(sample) {
    const lines = (await request(`${this.metricsUrl}/metrics`)).text.split('\n');
    const line = lines.find(text => text.startsWith(`${sample} `));
    return line && Number(line.slice(sample.length));
  }
}

/**
 * Starts a daemon that the scope stops.
 *   server  the content of alto-server, or a function from the ALTO port to it; "listen" is HTTP unless given
 *   top     other top-level members
 *   files   the data directory's content, by name
 *   launcher  a function from the daemon's ports to a command that runs it, such as nsenter
 *   isUp    whether an answer of /readyz ends the wait for the start
 *   args, env, and tls: the options with which requests reach an HTTPS listener
 */
export async function startDaemon(scope, { server = {}, top, files, launcher, ...options } = {}) {
  const ports = await Promise.all([freePort(), freePort(), freePort()]);
  const daemon = new Daemon(scratchDir(scope, files), ports, options);
  if (launcher) daemon.launcher = await launcher(ports);
  scope.defer(() => daemon.stop('SIGKILL'));
  const content = typeof server === 'function' ? server(daemon.altoPort) : server;
  daemon.write('config.json', {
    'ietf-alto:alto': { 'alto-server': { listen: listenHttp(daemon.altoPort), ...content } },
    ...top,
  });
  await daemon.start();
  return daemon;
}
