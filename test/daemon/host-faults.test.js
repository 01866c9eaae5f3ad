// The daemon on a machine that misbehaves: descriptors run short, the log is not read, and a file is slow to read.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { closeSync, constants, openSync, readFileSync, readdirSync, renameSync, writeSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { testScope } from '../support/cleanup.js';
import { listenHttp, staticMap } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { basicLogin, freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';

const server = { resource: [staticMap('net', { first: ['0.0.0.0/0'] })] };
const serves = (daemon, pid) =>
  until(async () => assert.deepEqual(Object.keys((await daemon.alto('net')).json['network-map']), [pid]));

describe('a commit that adds a port while descriptors are short', () => {
  const scope = testScope();

  /** Lets the process open only so many more descriptors. Returns the function that ends the shortage. */
  function leaveDescriptors(pid, spare) {
    const limitTo = count => execFileSync('prlimit', ['--pid', `${pid}`, `--nofile=${count}:`]);
    const before = /Max open files\s+(\d+)/.exec(readFileSync(`/proc/${pid}/limits`, 'utf8'))[1];
    const used = new Set(readdirSync(`/proc/${pid}/fd`).map(Number));
    limitTo([...Array(used.size + spare + 1).keys()].filter(fd => !used.has(fd))[spare]);
    return () => limitTo(before);
  }

  it('is refused whole or served whole, however many are left', async function () {
    if (process.platform !== 'linux') this.skip();
    const daemon = await startDaemon(scope, { server, args: ['--workers', '3'] });
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    scope.defer(() => agent.destroy());
    const headers = {
      authorization: basicLogin('admin', ADMIN_PASSWORD),
      'content-type': 'application/yang-data+json',
    };
    const listenOn = port => {
      const body = { 'ietf-alto:listen': listenHttp(port) };
      return request(`${daemon.manageUrl}${ALTO_SERVER}/listen`, { method: 'PUT', agent, headers, body });
    };
    await listenOn(daemon.altoPort);
    const port = await freePort();
    let spare = 0;
    for (; ; spare++) {
      const relieve = leaveDescriptors(daemon.child.pid, spare);
      const { status, text } = await listenOn(port);
      relieve();
      if (status === 204) break;
      assert.match(text, /EMFILE/);
      assert.equal(readdirSync(join(daemon.stateDir, 'revisions')).length, 1);
      await assert.rejects(request(`http://127.0.0.1:${port}/directory`), { code: 'ECONNREFUSED' });
    }
    assert.ok(spare > 3, `${spare} descriptors were enough`);
    assert.equal((await request(`http://127.0.0.1:${port}/directory`)).status, 200);
    assert.equal(await daemon.metric('altod_restarts_total{component="serving"}'), 0);
  });
});

describe('the log', () => {
  const scope = testScope();
  const DROPPED = 'altod_log_dropped_lines_total{destination="stderr"}';
  const refuseEdit = daemon => daemon.restconf('DELETE', `${ALTO_SERVER}/resource=${'x'.repeat(7000)}`);

  async function withStalledReader() {
    const daemon = await startDaemon(scope, { server });
    daemon.child.stderr.pause();
    while ((await daemon.metric(DROPPED)) === 0) for (let count = 0; count < 50; count++) await refuseEdit(daemon);
    return daemon;
  }

  it('drops and counts whole lines while its reader has stalled, and still ends with the last ones', async () => {
    const daemon = await withStalledReader();
    const closed = once(daemon.child, 'close');
    const dropped = await daemon.metric(DROPPED);
    daemon.child.kill();
    daemon.child.stderr.resume();
    await closed;
    const entries = daemon.log
      .trimEnd()
      .split('\n')
      .map(line => JSON.parse(line));
    assert.ok(entries.find(({ msg }) => msg === 'log lines were dropped').lines >= dropped);
    assert.equal(entries.at(-1).msg, 'stopped');
  });

  it('does not hold up the exit if its reader never comes back', async () => {
    assert.equal(await (await withStalledReader()).stop(), 0);
  });

  it('counts the lines that it writes to a reader that has gone', async () => {
    const daemon = await startDaemon(scope, { server });
    await once(daemon.child.stderr.destroy(), 'close');
    await refuseEdit(daemon);
    assert.equal(await daemon.metric(DROPPED), 1);
  });

  it('gets its last line to a collector, and counts what another one misses', async () => {
    const socket = createSocket('udp4');
    let received = '';
    await once(socket.on('message', text => (received += text)).bind(0, '127.0.0.1'), 'listening');
    scope.defer(() => socket.close());
    const collector = [
      { name: 'up', host: '127.0.0.1', port: socket.address().port },
      { name: 'down', host: '127.0.0.1', port: await freePort(), transport: 'tcp' },
    ];
    const logging = { 'syslog-params': { 'altod-logging:collector': collector } };
    const daemon = await startDaemon(scope, { server: { ...server, 'logging-system': logging } });
    await until(async () => assert.ok((await daemon.metric(DROPPED.replace('stderr', 'syslog'))) > 0));
    assert.equal(await daemon.stop(), 0);
    await until(() => assert.match(received, /"stopped"/));
  });
});

describe('a reload', () => {
  const scope = testScope();
  let daemon, file, first;

  /** Puts a named pipe in the file's place. It stands for a read that takes a while. */
  function slowDown() {
    execFileSync('mkfifo', [`${file}.slow`]);
    renameSync(`${file}.slow`, file);
  }

  /** Waits until the daemon reads the pipe, and then has it reload a newer file. Returns the end of the slow read. */
  async function overtake() {
    const pipe = await until(() => openSync(file, constants.O_WRONLY | constants.O_NONBLOCK));
    daemon.write('config.json', first.replace('first', 'newer'));
    daemon.child.kill('SIGHUP');
    await request(`${daemon.metricsUrl}/healthz`);
    return () => {
      writeSync(pipe, first.replace('first', 'older'));
      closeSync(pipe);
    };
  }

  beforeEach(async () => {
    daemon = await startDaemon(scope, { server });
    file = join(daemon.dir, 'config.json');
    first = readFileSync(file, 'utf8');
  });

  it('is neither held up nor undone by an earlier one that is slow', async () => {
    slowDown();
    daemon.child.kill('SIGHUP');
    const finishSlowRead = await overtake();
    await serves(daemon, 'newer');
    finishSlowRead();
    await until(() => assert.match(daemon.log, /"outcome":"superseded"/));
    await serves(daemon, 'newer');
  });

  it('that is asked for during the start follows it', async () => {
    await daemon.stop();
    slowDown();
    const started = daemon.start();
    (await overtake())();
    await started;
    await serves(daemon, 'newer');
  });
});
