// The daemon under the soak test: its configuration, its remote source, and the changes and faults that it is put through.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { resource, source, staticMap } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { openRequest, request } from '../support/http.js';
import { until } from '../support/waiting.js';

const MEMORY_PROBE = fileURLToPath(new URL('memory-probe.cjs', import.meta.url));
const WORKERS = 2;
/** The serving threads, the build thread and the main thread. */
const THREADS = WORKERS + 2;
const PIDS_IN_A_TABLE = 200;
export const SOURCES = ['file', 'remote'];

/** Every PID names the table's version, so that a client can tell a whole table from a part or a mix. */
function table(version, pids = PIDS_IN_A_TABLE) {
  const rows = Array.from({ length: pids }, (_, at) => `10.0.${at}.0/24,v${version}-${at}\n`);
  return `prefix,pid\n${rows.join('')}`;
}

const BAD_TABLES = [() => '', () => table(0, 0), version => table(version, 3), () => '<html>Sign in</html>'];

const REMOTE_FAULTS = [
  function hang() {},
  function halfAnswer(response, text) {
    response.writeHead(200, { 'content-length': text.length });
    response.write(text.slice(0, 0.8 * text.length), () => response.destroy());
  },
  function refuse(response) {
    response.writeHead(500).end();
  },
];

const editedMap = number => staticMap('edited', { [`e${number}`]: ['0.0.0.0/0'] });

export class Site {
  /** The newest good version of each source's table. */
  versions = { file: 1, remote: 1 };
  /** The edits that may be in force: the last that was acknowledged, and later ones that got no answer. */
  possibleEdits = [0];
  counts = { edits: 0, refusedEdits: 0, changes: 0, subscribers: 0, answers: 0, faults: 0 };
  #lastEdit = 0;
  #answerRemote = response => response.end(table(1));

  static async start(scope, random) {
    const site = Object.assign(new Site(), { random });
    const remote = createServer((_, response) => site.#answerRemote(response));
    await once(remote.listen(0, '127.0.0.1'), 'listening');
    scope.defer(() => remote.close().closeAllConnections());
    const url = `http://127.0.0.1:${remote.address().port}/sites.csv`;
    const server = {
      'data-source': [
        source('file', 'file', { path: 'sites.csv', 'max-shrink': 50 }),
        source('remote', 'http', { url, 'poll-interval': 1, timeout: 1, 'max-shrink': 50 }),
      ],
      resource: [
        editedMap(0),
        ...SOURCES.map(id => resource(id, 'network-map', { 'from-source': { source: [id] } })),
        resource('updates', 'update', { stream: {} }, { dependency: ['edited', ...SOURCES] }),
      ],
    };
    const env = { NODE_OPTIONS: `--require ${JSON.stringify(MEMORY_PROBE)}` };
    site.daemon = await startDaemon(scope, {
      server,
      files: { 'sites.csv': table(1) },
      args: ['--workers', String(WORKERS)],
      env,
    });
    const stored = () => readdirSync(join(site.daemon.stateDir, 'sources')).filter(name => name.endsWith('.data'));
    await until(() => assert.equal(stored().length, SOURCES.length));
    return site;
  }

  /** Commits a new version of the static map, and notes what its answer promises. */
  async edit() {
    const number = ++this.#lastEdit;
    this.possibleEdits.push(number);
    const body = { 'ietf-alto:resource': [editedMap(number)] };
    const answer = await this.daemon.restconf('PUT', `${ALTO_SERVER}/resource=edited`, body).catch(() => undefined);
    if (!answer) return;
    if (answer.status < 300) this.possibleEdits = [number];
    else this.possibleEdits = this.possibleEdits.filter(other => other !== number);
    this.counts[answer.status < 300 ? 'edits' : 'refusedEdits']++;
  }

  /** Gives a source a new table, which is good unless `bad` is set. */
  change(id, bad = false) {
    const { random } = this;
    const version = bad ? this.versions[id] + 1 : ++this.versions[id];
    const text = bad ? random.pick(BAD_TABLES)(version) : table(version);
    const isUnreadable = bad && random.chance(0.5);
    this.counts.changes++;
    if (id === 'remote') {
      const fault = isUnreadable && random.pick(REMOTE_FAULTS);
      this.#answerRemote = response => (fault ? fault(response, table(version)) : response.end(text));
    } else if (isUnreadable) rmSync(join(this.daemon.dir, 'sites.csv'), { force: true });
    else this.daemon.write('sites.csv', text);
  }

  /** Opens an update stream, and gives the function that hangs up. Some subscribers never read. */
  async subscribe() {
    const add = Object.fromEntries(['edited', ...SOURCES].map(id => [id, { 'resource-id': id }]));
    const headers = { 'content-type': 'application/alto-updatestreamparams+json' };
    const reads = this.random.chance(0.7);
    const stream = await openRequest(`${this.daemon.altoUrl}/resources/updates`, { body: { add }, headers });
    assert.equal(stream.statusCode, 200);
    stream.on('error', () => {});
    if (reads) stream.resume();
    this.counts.subscribers++;
    return () => stream.destroy();
  }

  /** Fetches a map, checks that it is whole, and gives the number of its version. */
  async servedVersion(id) {
    const answer = await request(`${this.daemon.altoUrl}/resources/${id}`);
    assert.equal(answer.status, 200, `the map "${id}" was answered with ${answer.status}`);
    const pids = Object.keys(answer.json['network-map']).filter(pid => pid !== 'default');
    const versions = new Set(pids.map(pid => Number(/\d+/.exec(pid))));
    assert.equal(pids.length, id === 'edited' ? 1 : PIDS_IN_A_TABLE, `the map "${id}" is not whole`);
    assert.equal(versions.size, 1, `the map "${id}" mixes versions`);
    this.counts.answers++;
    return [...versions][0];
  }

  /** No file of the daemon can grow, as on a full disk. Gives the function that ends the fault. */
  fillDisk() {
    return this.#limit('fsize', 1, 'unlimited');
  }

  /** The daemon can open only a few more descriptors, or none. Gives the function that ends the fault. */
  exhaustDescriptors() {
    const usual = /Max open files\s+(\d+)/.exec(readFileSync(`/proc/${this.daemon.child.pid}/limits`, 'utf8'))[1];
    return this.#limit('nofile', this.descriptors() + this.random.below(4) - 2, usual);
  }

  descriptors() {
    return readdirSync(`/proc/${this.daemon.child.pid}/fd`).length;
  }

  /** What all threads hold after a garbage collection. */
  async liveMegabytes() {
    this.daemon.log = '';
    this.daemon.child.kill('SIGUSR2');
    const reports = () => [...this.daemon.log.matchAll(/live bytes: (\d+)\n/g)];
    await until(() => assert.equal(reports().length, THREADS));
    return reports().reduce((sum, [, bytes]) => sum + bytes / 1e6, 0);
  }

  residentMegabytes() {
    return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${this.daemon.child.pid}/status`, 'utf8'))[1]) / 1000;
  }

  #limit(name, value, usual) {
    const setTo = limit => execFileSync('prlimit', ['--pid', String(this.daemon.child.pid), `--${name}=${limit}:`]);
    this.counts.faults++;
    setTo(value);
    return () => setTo(usual);
  }
}
