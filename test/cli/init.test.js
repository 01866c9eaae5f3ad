import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { scratchDir, testScope } from '../support/cleanup.js';
import { runAltod, startDaemon } from '../support/daemon.js';

const TOPOLOGY = `<graphml><graph edgedefault="undirected">
  <node id="Oslo"/><node id='Bergen, "west"'/><edge source="Oslo" target='Bergen, "west"'/></graph></graphml>`;

describe('altod init', () => {
  const scope = testScope();

  /** Runs it among these files, and serves what it writes into "site". */
  async function serveStarter(files) {
    const cwd = scratchDir(scope, files);
    const result = await runAltod(['init', 'site', ...Object.keys(files)], { cwd });
    assert.equal(result.status, 0, result.stderr);
    const { listen, ...server } = parse(readFileSync(join(cwd, 'site/config.yaml'), 'utf8'))['ietf-alto:alto'][
      'alto-server'
    ];
    assert.equal(listen.http['tcp-server-parameters']['local-bind'][0]['local-port'], 8181);
    return { ...result, daemon: await startDaemon(scope, { server, args: ['--data-dir', join(cwd, 'site')] }) };
  }

  it('serves the sample backbone when it is given nothing', async () => {
    const { daemon } = await serveStarter({});
    assert.ok((await daemon.alto('costs')).json['cost-map'].Seattle.Atlanta > 3000);
  });

  it('adds a table of prefixes to fill in to a topology that has none', async () => {
    const { daemon, stderr } = await serveStarter({ 'core.graphml': TOPOLOGY });
    assert.match(stderr, /put yours in site\/prefixes\.csv/);
    assert.equal((await daemon.alto('costs')).json['cost-map'].Oslo.Bergen_west_, 1);
  });

  it('finds the column of the PIDs, takes costs from a table, and reports bad records', async () => {
    const { daemon, stderr } = await serveStarter({
      'plan.csv': 'prefix;Region\n192.0.2.0/24;north\n192.0.2.0/99;north\n198.51.100.0/24;south\n',
      'measured.csv': 'src,dst,delay-ow\nnorth,south,900\n',
    });
    assert.match(stderr, /plan\.csv line 3/);
    assert.deepEqual((await daemon.alto('costs')).json['cost-map'], { north: { south: 900 } });
  });

  it('replaces nothing without --force, and makes no folder of a mistyped file', async () => {
    const cwd = scratchDir(scope, { 'config.yaml': 'mine' });
    assert.match((await runAltod(['init'], { cwd })).stderr, /config\.yaml would be replaced/);
    assert.match((await runAltod(['init', 'cor.graphml'], { cwd })).stderr, /no file cor\.graphml/);
    assert.deepEqual([readdirSync(cwd), readFileSync(join(cwd, 'config.yaml'), 'utf8')], [['config.yaml'], 'mine']);
    assert.equal((await runAltod(['init', '--force'], { cwd })).status, 0);
  });
});
