// test/fixtures/data-format-1 was written by altod for this configuration. Every later release must serve it.
import assert from 'node:assert/strict';
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { testScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';

const FIXTURE = fileURLToPath(new URL('../fixtures/data-format-1', import.meta.url));

const files = {
  'sites.csv': 'prefix,pid\n192.0.2.0/24,a\n2001:db8::/32,b\n',
  'links.csv': 'from,to,metric\na,b,7\n',
  'delays.csv': 'src,dst,delay-ow\na,b,1500\n',
};
const costs = (id, type, algorithm) =>
  resource(id, 'cost-map', algorithm, { dependency: ['net'], 'cost-type-name': [type] });
const server = {
  'cost-type': [costType('rc'), costType('delay', 'delay-ow')],
  'data-source': Object.keys(files).map(path => source(path.split('.')[0], 'file', { path })),
  resource: [
    resource('net', 'network-map', { 'from-source': { source: ['sites'] } }),
    costs('routed', 'rc', { 'shortest-path': { source: 'links' } }),
    costs('measured', 'delay', { 'from-source': { source: ['delays'] } }),
  ],
};

describe('source data and the record of changes in format 1', () => {
  const scope = testScope();

  it('are served by a daemon whose files are gone', async () => {
    const daemon = await startDaemon(scope, { server, files });
    await daemon.stop();
    for (const name of Object.keys(files)) rmSync(join(daemon.dir, name));
    rmSync(join(daemon.stateDir, 'sources'), { recursive: true });
    cpSync(FIXTURE, daemon.stateDir, { recursive: true });
    await daemon.start();

    assert.deepEqual((await daemon.alto('net')).json['network-map'].b, { ipv6: ['2001:db8::/32'] });
    assert.deepEqual((await daemon.alto('routed')).json['cost-map'].a, { a: 0, b: 9 });
    assert.deepEqual((await daemon.alto('measured')).json['cost-map'].a, { b: 1500 });
    const { json } = await daemon.restconf('GET', '/restconf/data/altod-system:system/data-changes');
    const [first] = json['altod-system:data-changes'].change;
    assert.deepEqual(
      [first['resource-id'], first['source-id'], Number(first['costs-changed'])],
      ['routed', 'links', 2],
    );
  });
});
