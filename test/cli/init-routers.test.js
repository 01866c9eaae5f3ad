import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { scratchDir, testScope } from '../support/cleanup.js';
import { runAltod } from '../support/daemon.js';

const TOPOLOGY = `<graphml><graph><node id="ams"><data key="prefixes">192.0.2.1/32</data></node></graph></graphml>`;
const BMP = ['--bmp', '192.0.2.1,192.0.2.2', '--address', '192.0.2.100'];

describe('altod init, for routers', () => {
  const scope = testScope();

  /** Returns what it prints, the parameters of its last source, and the algorithm of its network map. */
  async function init(args, files = {}) {
    const cwd = scratchDir(scope, files);
    const { status, stdout, stderr } = await runAltod(['init', ...Object.keys(files), ...args], { cwd });
    assert.equal(status, 0, stderr);
    const server = parse(readFileSync(join(cwd, 'config.yaml'), 'utf8'))['ietf-alto:alto']['alto-server'];
    const [params] = Object.values(server['data-source'].at(-1)['source-params']);
    return { stdout, params, algorithm: server.resource[0]['alto-networkmap-params'] };
  }

  it('takes routes and topology from the routers, and says what they must export', async () => {
    const { stdout, params, algorithm } = await init(BMP);
    assert.deepEqual(params, { address: '192.0.2.100', port: 11019, router: ['192.0.2.1', '192.0.2.2'] });
    assert.deepEqual(algorithm, { 'altod-algorithm:from-topology': { topology: 'routers', routes: ['routers'] } });
    assert.match(stdout, /bmp connect 192\.0\.2\.100 port 11019[^]*BGP-LS[^]*show isis database detail/);
  });

  it('prints the lines that activate link state for a BGP neighbour, unless a file has the topology', async () => {
    const bgp = ['--bgp', '192.0.2.1', '--as', '64496', '--address', '192.0.2.100'];
    const lines = /add:\n\n {2}router bgp 64496\n +address-family link-state\n +neighbor 192\.0\.2\.100 activate\n/;
    assert.match((await init(bgp)).stdout, lines);
    assert.doesNotMatch((await init(bgp, { 'core.graphml': TOPOLOGY })).stdout, /link-state/);
  });

  it('prefers the topology of a file, and needs none to group routes by a column', async () => {
    const placed = await init(BMP, { 'core.graphml': TOPOLOGY });
    assert.deepEqual(placed.algorithm, { 'altod-algorithm:from-topology': { topology: 'core', routes: ['routers'] } });
    const grouped = await init([...BMP, '--group-by', 'origin-as']);
    assert.deepEqual(Object.values(grouped.algorithm), [{ source: ['routers'], 'group-by': 'origin-as' }]);
    assert.doesNotMatch(placed.stdout + grouped.stdout, /BGP-LS/);
  });

  it('places a table of next hops on a topology', async () => {
    const { algorithm } = await init([], {
      'core.graphml': TOPOLOGY,
      'rib.csv': 'prefix,next-hop\n10.0.0.0/8,192.0.2.1',
    });
    assert.deepEqual(algorithm, { 'altod-algorithm:from-topology': { topology: 'core', routes: ['rib'] } });
  });

  it('says which flag is missing, and writes nothing', async () => {
    const cwd = scratchDir(scope);
    for (const [flags, message] of [
      ['--bgp 192.0.2.1 --as 64496', /--address must give/],
      ['--bgp 192.0.2.1 --address 192.0.2.100', /--bgp needs --as/],
      ['--bgp 2001:db8::1 --address 2001:db8::2 --as 64496', /--router-id must give/],
      ['--as 64496', /need --bgp or --bmp/],
    ]) {
      assert.match((await runAltod(['init', ...flags.split(' ')], { cwd })).stderr, message);
    }
    assert.deepEqual(readdirSync(cwd), []);
  });
});
