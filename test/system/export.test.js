// Exported files, read by the programs that they are for.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'yaml';
import { FORMATS } from '../../dist/cli/export/formats.js';
import { buildTable } from '../../dist/cli/export/table.js';
import { randomNetwork } from '../export/random-network.js';
import { scratchDir, suiteScope, testScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { ALTOD, runAltod, startDaemon } from '../support/daemon.js';
import { seeded } from '../support/random.js';
import { until } from '../support/waiting.js';
import { install, startServer } from './debian.js';
import { startGdnsd, startHaproxy, startNginx } from './export-readers.js';
import { ALTOD_ADDRESS, AS, REFLECTOR_ADDRESS, customerPrefix, startLab } from './frr-lab.js';

async function exportFile(daemon, format, flags) {
  const file = join(daemon.dir, `sites.${format}`);
  const { status, stderr } = await runAltod([
    'export',
    format,
    '--directory',
    daemon.altoUrl,
    '--output',
    file,
    ...flags,
  ]);
  assert.equal(status, 0, stderr);
  return file;
}

describe('exports, against the answers of ALTO', () => {
  const SITES = ['ams', 'ber:1', 'cph@2'];
  const PIDS = [...SITES, 'east', 'west', 'island'];
  const suite = suiteScope();
  const scope = testScope();
  const expected = new Map();
  let daemon;

  const exported = format =>
    exportFile(
      daemon,
      format,
      SITES.flatMap(site => ['--site', site]),
    );

  before(async () => {
    install('nginx', 'haproxy', 'gdnsd', 'mmdb-bin');
    const random = seeded(22);
    const { prefixes, addresses } = randomNetwork(random, PIDS);
    const rows = [...prefixes.map(({ text, pid }) => `${text},${pid}`), '255.255.255.255/32,east', '2002:1::/32,west'];
    const costRows = SITES.flatMap(src => PIDS.slice(0, -1).map(dst => `${src},${dst},${1 + random.below(4)}`));
    const costs = (id, type) =>
      resource(id, type, { 'from-source': { source: ['costs'] } }, { dependency: ['net'], 'cost-type-name': ['igp'] });
    daemon = await startDaemon(suite, {
      files: {
        'prefixes.csv': ['prefix,pid', ...rows].join('\n'),
        'costs.csv': ['src,dst,routingcost', ...costRows].join('\n'),
      },
      server: {
        'cost-type': [costType('igp')],
        'data-source': ['prefixes', 'costs'].map(id => source(id, 'file', { path: `${id}.csv` })),
        resource: [
          resource('net', 'network-map', { 'from-source': { source: ['prefixes'] } }),
          costs('costs', 'cost-map'),
          resource(
            'pid',
            'endpoint-prop',
            { 'from-dependency': {} },
            { dependency: ['net'], 'prop-type': ['net.pid'] },
          ),
        ],
      },
    });
    const endpoints = addresses.map(({ family, text }) => `${family}:${text}`);
    const found = (await daemon.alto('pid', { properties: ['net.pid'], endpoints })).json['endpoint-properties'];
    const costMap = (await daemon.alto('costs')).json['cost-map'];
    for (const endpoint of endpoints) {
      const pid = found[endpoint]['net.pid'];
      const reaching = SITES.filter(site => costMap[site][pid] !== undefined);
      const [site = 'none'] = reaching.sort((one, other) => costMap[one][pid] - costMap[other][pid]);
      expected.set(endpoint.slice(5), site);
    }
    assert.ok(new Set(expected.values()).size >= 3);
  });

  async function compare(ask) {
    for (const [address, site] of expected) assert.equal(await ask(address), site, address);
  }

  it('agree in nginx', async () => compare((await startNginx(scope, await exported('nginx'))).ask));

  it('agree in HAProxy', async () => compare(await startHaproxy(scope, await exported('haproxy'))));

  it('agree in gdnsd', async () => compare(await startGdnsd(scope, await exported('gdnsd'), SITES)));

  it('agree in mmdblookup', async () => {
    const file = await exported('mmdb');
    const lookUp = address => execFileSync('mmdblookup', ['--file', file, '--ip', address, 'city', 'names', 'en']);
    await compare(address => /"(.*)"/.exec(lookUp(address))[1]);
  });

  it('keep a name that is full of syntax as text', async () => {
    const name = '$a; "b" \\ {c} #d, [e]';
    const network = { 'network-map': { [name]: { ipv4: ['10.0.0.0/8'] } } };
    const dir = scratchDir(scope);
    const written = format => {
      writeFileSync(
        join(dir, format),
        FORMATS[format].write(buildTable({ network }, { networkMap: 'net', sites: [] })),
      );
      return join(dir, format);
    };
    const readers = [
      (await startNginx(scope, written('nginx'))).ask,
      await startHaproxy(scope, written('haproxy')),
      await startGdnsd(scope, written('gdnsd'), [name]),
    ];
    for (const ask of readers) assert.equal(await ask('10.0.0.1'), name);
  });
});

describe('exports, from real routers', () => {
  const scope = testScope();
  /** Each try starts a program, so it is repeated slowly. */
  const eventually = check => until(() => sleep(500).then(check), 120_000);

  it('make nginx send a customer to another site when a link is shut', async () => {
    install('nginx');
    const lab = await startLab(scope, 'ospf');
    await eventually(async () => assert.equal(Object.keys(await lab.metrics()).length, 20));
    const cwd = scratchDir(scope, { 'igp.txt': await lab.database() });
    const flags = ['--bgp', REFLECTOR_ADDRESS, '--address', ALTOD_ADDRESS, '--as', String(AS)];
    const { stdout } = await runAltod(['init', 'igp.txt', ...flags], { cwd });
    const server = parse(readFileSync(join(cwd, 'config.yaml'), 'utf8'))['ietf-alto:alto']['alto-server'];
    delete server.listen;
    const daemon = await lab.startAltod({ server, files: { 'igp.txt': await lab.database() } });
    await lab.routers[1].configure(stdout.slice(stdout.indexOf('  router bgp')).trimEnd().split('\n'));

    // The customer is at router 2. Router 1 reaches it for 10, or for 78 without their link, and router 5 for 12.
    const customer = customerPrefix(2).split('/')[0];
    const sites = ['--site', lab.pidOf(1), '--site', lab.pidOf(5)];
    const file = await eventually(() => exportFile(daemon, 'nginx', sites));
    const nginx = await startNginx(scope, file);
    const watch = ['--directory', daemon.altoUrl, '--output', file, '--watch', '--exec', nginx.reload];
    const watcher = startServer(scope, process.execPath, [ALTOD, 'export', 'nginx', ...sites, ...watch]);
    const customerGoesTo = router =>
      eventually(async () => {
        // An operator's timer copies the database in the same way.
        daemon.write('igp.txt', await lab.database());
        assert.equal(await nginx.ask(customer), lab.pidOf(router), watcher.log);
      });

    await customerGoesTo(1);
    await lab.setLink(1, 2, 'down');
    await customerGoesTo(5);
  });
});
