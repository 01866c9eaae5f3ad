import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDir, testScope } from '../support/cleanup.js';
import { listenHttp, resource, source, staticMap } from '../support/config.js';
import { ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { freePort, request } from '../support/http.js';
import { until } from '../support/waiting.js';

const files = { 'sites.csv': 'prefix,pid\n192.0.2.0/24,east\n' };
const server = {
  'data-source': [source('sites', 'file', { path: 'sites.csv' })],
  resource: [resource('net', 'network-map', { 'from-source': { source: ['sites'] } })],
};
const configOf = (port, content) => ({ 'ietf-alto:alto': { 'alto-server': { listen: listenHttp(port), ...content } } });
const addMap = (daemon, id) =>
  daemon.restconf('POST', ALTO_SERVER, { 'ietf-alto:resource': [staticMap(id, { all: ['0.0.0.0/0'] })] });
const listed = async daemon => Object.keys((await request(`${daemon.altoUrl}/directory`)).json.resources).sort();

describe('the daemon', () => {
  const scope = testScope();

  it('logs lines of JSON, and stops cleanly on SIGTERM', async () => {
    const daemon = await startDaemon(scope, { files, server });
    assert.equal((await request(`${daemon.metricsUrl}/healthz`)).status, 200);
    assert.equal(await daemon.stop(), 0);
    await until(() => assert.match(daemon.log, /"stopped"/));
    const entries = daemon.log
      .trimEnd()
      .split('\n')
      .map(line => JSON.parse(line));
    assert.deepEqual(entries.find(({ msg }) => msg === 'ready').alto, [`${daemon.altoUrl}/directory`]);
    assert.deepEqual(
      entries.filter(({ level }) => level !== 'info'),
      [],
    );
    assert.ok(!existsSync(join(daemon.stateDir, 'management-url')));
  });

  it('applies its file on SIGHUP only if it has changed, and keeps serving if it is invalid', async () => {
    const daemon = await startDaemon(scope, { files, server });
    const reload = async outcome => {
      daemon.child.kill('SIGHUP');
      await until(() => assert.ok(daemon.log.includes(`"outcome":"${outcome}"`), daemon.log));
    };
    await addMap(daemon, 'edited');
    await reload('unchanged');
    assert.deepEqual(await listed(daemon), ['edited', 'net']);
    daemon.write('config.json', configOf(daemon.altoPort, { ...server, resorce: [] }));
    await reload('refused');
    assert.match(daemon.log, /config\.json:1.*resorce.*resource/);
    assert.equal(await daemon.metric('altod_last_commit_successful'), 0);
    daemon.write('config.json', configOf(daemon.altoPort, { resource: [staticMap('other', { all: ['::/0'] })] }));
    await reload('applied');
    assert.deepEqual(await listed(daemon), ['other']);
  });

  it('starts although a file and its stored copy are gone, and answers 503 until it is back', async () => {
    const daemon = await startDaemon(scope, { files, server });
    await daemon.stop();
    rmSync(join(daemon.dir, 'sites.csv'));
    rmSync(join(daemon.stateDir, 'sources'), { recursive: true });
    await daemon.start();
    const waiting = await daemon.alto('net');
    assert.deepEqual([waiting.status, 'retry-after' in waiting.headers], [503, true]);
    daemon.write('sites.csv', files['sites.csv']);
    await until(async () => assert.equal((await daemon.alto('net')).status, 200));
  });

  it('replaces a crashed libyang, while ALTO keeps answering', async () => {
    const daemon = await startDaemon(scope, { files, server });
    const libyang = Number(execFileSync('pgrep', ['-P', String(daemon.child.pid)]));
    process.kill(libyang, 'SIGSEGV');
    assert.equal((await daemon.alto('net')).status, 200);
    await until(async () => assert.equal(await daemon.metric('altod_restarts_total{component="libyang"}'), 1));
    assert.equal((await addMap(daemon, 'later')).status, 201);
  });

  it('serves ALTO at --alto-bind in place of local-bind', async () => {
    const port = await freePort();
    const daemon = await startDaemon(scope, { files, server, env: { ALTOD_ALTO_BIND: `127.0.0.1:${port}` } });
    assert.equal((await request(`http://127.0.0.1:${port}/resources/net`)).status, 200);
    await assert.rejects(request(`${daemon.altoUrl}/directory`), { code: 'ECONNREFUSED' });
  });

  it('says why it cannot start', async () => {
    const daemon = await startDaemon(scope, { files, server });
    const dir = scratchDir(scope, { ...files, 'taken.json': configOf(daemon.altoPort, server) });
    for (const [args, cause, status = 1] of [
      [['--state-dir', daemon.stateDir], /in use by another altod/],
      [['--metrics', new URL(daemon.metricsUrl).host], /--metrics.*port is in use/],
      [['--config', join(dir, 'taken.json')], new RegExp(`taken\\.json:1.*listen.*${daemon.altoPort}`)],
      [['--config', join(dir, 'absent.json')], /absent\.json/],
      [['--manage', '0.0.0.0:0'], /--tls-cert/],
      [['--tls-cert', 'cert.pem'], /go together/],
      [['--etcd-user', 'altod'], /need --etcd/],
      [['--manage', '8080'], /HOST:PORT/, 2],
      [['--workers', '0'], /from 1/, 2],
    ]) {
      const usual = ['--state-dir', join(dir, 'state'), '--manage', '127.0.0.1:0', '--metrics', '127.0.0.1:0'];
      const result = await runAltod(['serve', ...usual, ...args]);
      assert.equal(result.status, status, result.stderr);
      assert.match(result.stderr, cause);
    }
  });
});

describe('altod validate', () => {
  const scope = testScope();
  const yaml = params => `ietf-alto:alto:
  alto-server:
    listen: { http: { tcp-server-parameters: { local-bind: [{ local-address: 127.0.0.1 }] } } }
    data-source:
      - source-id: sites
        source-type: altod-source:file
        source-params: { altod-source:file: { path: sites.csv, ${params} } }
`;
  const validate = (params, ...args) => {
    const dir = scratchDir(scope, {
      'config.yaml': yaml(params),
      'sites.csv': `${files['sites.csv']}192.0.2.0/33,west\n`,
    });
    return runAltod(['validate', join(dir, 'config.yaml'), ...args]);
  };

  it('names the line of the configuration, the line of the data, and the cause', async () => {
    const { status, stderr } = await validate('');
    assert.equal(status, 1);
    assert.match(stderr, /config\.yaml:5: .*source-id='sites'.*sites\.csv line 3.*192\.0\.2\.0\/33/);
    assert.equal(JSON.parse((await validate('', '--json')).stdout).valid, false);
  });

  it('names a file that cannot be read, and the cause', async () => {
    const dir = scratchDir(scope);
    for (const [path, cause] of [
      [dir, 'it is a directory'],
      [join(dir, 'absent.yaml'), 'no such file'],
    ]) {
      const { status, stderr } = await runAltod(['validate', path]);
      assert.deepEqual([status, stderr], [1, `altod: ${path}: ${cause}\n`]);
    }
  });

  it('accepts a file whose bad records are skipped, and lists them', async () => {
    const { status, stdout, stderr } = await validate('skip-invalid: true');
    assert.equal(status, 0);
    assert.match(stdout, /is valid/);
    assert.match(stderr, /skipped[^]*192\.0\.2\.0\/33/);
  });
});
