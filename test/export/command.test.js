import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { chmodSync, lstatSync, readFileSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { runCommand } from '../../dist/cli/export/output.js';
import { scratchDir, testScope } from '../support/cleanup.js';
import { ALTOD, runAltod } from '../support/daemon.js';
import { serveHttp } from '../support/mock-server.js';
import { until } from '../support/waiting.js';

const SITES = ['--site', 'ams', '--site', 'ber'];
const PIDS = { ams: { ipv4: ['10.1.0.0/16'] }, ber: { ipv4: ['10.2.0.0/16'] }, home: { ipv4: ['192.0.2.0/24'] } };

const network = (tag, pids = PIDS) => ({ meta: { vtag: { 'resource-id': 'net', tag } }, 'network-map': pids });
const costs = (tag, ams, ber) => ({
  meta: { 'dependent-vtags': [{ 'resource-id': 'net', tag }] },
  'cost-map': { ams: { home: ams }, ber: { home: ber } },
});

function directory() {
  const costMap = { 'media-type': 'application/alto-costmap+json', uses: ['net'] };
  const type = metric => ({ 'cost-mode': 'numerical', 'cost-metric': metric });
  return {
    meta: { 'cost-types': { hops: type('hopcount'), igp: type('routingcost') } },
    resources: {
      net: { uri: '/network', 'media-type': 'application/alto-networkmap+json' },
      full: { ...costMap, uri: '/full', capabilities: { 'cost-type-names': ['igp'] } },
      some: {
        ...costMap,
        uri: '/costs',
        accepts: 'application/alto-costmapfilter+json',
        capabilities: { 'cost-type-names': ['hops', 'igp'] },
      },
    },
  };
}

describe('altod export', () => {
  const scope = testScope();
  /** The mock's documents by path. A list is served in turn until its last is left; a missing document is a 503. */
  let served;
  let inputs;
  let url;
  let dir;
  let file;

  beforeEach(async () => {
    served = { directory: directory(), network: network('1'), costs: costs('1', 5, 9) };
    inputs = [];
    dir = scratchDir(scope);
    file = join(dir, 'sites');
    url = await serveHttp(scope, async (request, response) => {
      if (request.method === 'POST') inputs.push(await json(request));
      const versions = served[request.url.slice(1)];
      const document = Array.isArray(versions) && versions.length > 1 ? versions.shift() : [versions].flat()[0];
      response.writeHead(document ? 200 : 503).end(JSON.stringify(document));
    });
  });

  const argsOf = flags => ['export', ...flags, '--directory', `${url}/directory`];
  const run = (...flags) => runAltod(argsOf(flags));
  const siteIn = path => /^192\.0\.2\.0\/24 (.*)$/m.exec(readFileSync(path, 'utf8'))[1];

  function watch(command) {
    const flags = ['haproxy', ...SITES, '--output', file, '--watch', '--poll-interval', '1', '--exec', command];
    const child = spawn(process.execPath, [ALTOD, ...argsOf(flags)], { cwd: dir });
    scope.defer(() => child.kill());
    const watcher = { errors: '' };
    child.stderr.on('data', text => (watcher.errors += text));
    return watcher;
  }

  it("asks the filtered cost map for the sites' rows, and waits for maps of one version", async () => {
    served.network = [network('0', { ...PIDS, home: { ipv4: ['198.51.100.0/24'] } }), network('1')];
    const { stdout, stderr } = await run('csv', ...SITES);
    assert.match(stdout, /^192\.0\.2\.0\/24,home,ams,5$/m, stderr);
    assert.deepEqual(inputs[0], {
      'cost-type': { 'cost-mode': 'numerical', 'cost-metric': 'routingcost' },
      pids: { srcs: ['ams', 'ber'], dsts: [] },
    });
  });

  it('reads the network map twice from a server without tags', async () => {
    const untagged = home => ({ 'network-map': { ...PIDS, home: { ipv4: [home] } } });
    served.network = [untagged('198.51.100.0/24'), untagged('192.0.2.0/24')];
    assert.match((await run('nginx', ...SITES, '--cost-type', 'hops')).stdout, /^192\.0\.2\.0\/24 ams;$/m);
    assert.equal(inputs[0]['cost-type']['cost-metric'], 'hopcount');
  });

  it('says what is wrong, and keeps the file', async () => {
    writeFileSync(file, 'good');
    async function fails(status, message, ...flags) {
      const result = await run('nginx', '--output', file, ...flags);
      assert.match(result.stderr, message);
      assert.deepEqual([result.status, readFileSync(file, 'utf8'), readdirSync(dir)], [status, 'good', ['sites']]);
    }
    await fails(1, /no PID "amz"; did you mean "ams"/, '--site', 'amz', '--watch');
    await fails(1, /no cost type "delay" among "igp", "hops"/, ...SITES, '--cost-type', 'delay');
    await fails(1, /it is not a regular file/, '--output', dir);
    await fails(2, /--exec needs --watch/, '--exec', 'true');
    served.costs = costs('0', 5, 9);
    await fails(1, /another version of "net"/, ...SITES);
    served.network = network('2', {});
    await fails(1, /"net" is empty/);
  });

  it('replaces a file only if it changes, and keeps its mode and a link to it', async () => {
    const link = join(dir, 'link');
    writeFileSync(file, 'old');
    chmodSync(file, 0o664);
    symlinkSync(file, link);
    await run('mmdb', '--output', link);
    assert.deepEqual([lstatSync(link).isSymbolicLink(), statSync(file).mode & 0o777], [true, 0o664]);
    const older = readFileSync(file);
    older.writeBigUInt64BE(1n, older.length - 8);
    writeFileSync(file, older);
    assert.equal((await run('mmdb', '--output', link)).status, 0);
    assert.deepEqual(readFileSync(file), older);
  });

  it('follows the server through mixed versions, an outage and the loss of a site', async () => {
    const watcher = watch('grep ^192 sites >> runs');
    const runsAre = (...sites) =>
      until(() => assert.deepEqual(readFileSync(join(dir, 'runs'), 'utf8').match(/\w+$/gm), sites), 50_000);
    await runsAre('ams');
    served.costs = costs('2', 9, 5);
    await until(() => assert.match(watcher.errors, /another version/));
    served.directory = undefined;
    await until(() => assert.match(watcher.errors, /503/));
    assert.equal(siteIn(file), 'ams');
    Object.assign(served, { directory: directory(), network: network('2') });
    await runsAre('ams', 'ber');
    Object.assign(served, { network: network('3', { ...PIDS, ber: undefined }), costs: costs('3', 9) });
    await runsAre('ams', 'ber', 'ams');
    assert.match(watcher.errors, /no PID "ber", so that site is left out/);
  });

  it('ends a command that hangs', () => assert.rejects(runCommand('sleep 600', 0.05), /took more than 0.05 s/));

  it('runs a command that failed again', async () => {
    const watcher = watch('test -e ready && cp sites copy');
    await until(() => assert.match(watcher.errors, /ended with status 1; trying again/));
    writeFileSync(join(dir, 'ready'), '');
    await until(() => assert.equal(siteIn(join(dir, 'copy')), 'ams'));
  });
});
