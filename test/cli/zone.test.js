import assert from 'node:assert/strict';
import { testScope } from '../support/cleanup.js';
import { source } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';

describe('altod zone', () => {
  const scope = testScope();

  it("prints the records of a source's prefixes as they change, and fails on an omission", async () => {
    const daemon = await startDaemon(scope, {
      files: { 'plan.csv': 'prefix\n192.0.2.0/24\n' },
      server: { 'data-source': [source('plan', 'file', { path: 'plan.csv' })] },
    });
    const zone = () =>
      runAltod(['zone', '--state-dir', daemon.stateDir], { env: { ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD } });
    assert.match((await zone()).stderr, /there are no records: configure server-discovery/);

    const discovery = { 'rdns-naptr-records': { 'dynamic-prefix-source': ['plan'], 'altod-discovery:ttl': 60 } };
    await daemon.restconf('PUT', `${ALTO_SERVER}/server-discovery`, { 'ietf-alto:server-discovery': discovery });
    const record = name =>
      `${name}.in-addr.arpa. 60 IN NAPTR 100 10 "u" "ALTO:http" "!.*!${daemon.altoUrl}/directory!" .\n`;
    assert.deepEqual(await zone(), { status: 0, stdout: record('2.0.192'), stderr: '' });

    daemon.write('plan.csv', 'prefix\n198.51.100.0/24\n2001:db8::/96\n');
    await until(async () => {
      const { status, stdout, stderr } = await zone();
      assert.deepEqual([status, stdout], [3, record('100.51.198')]);
      assert.match(stderr, /left out: 2001:db8::\/96/);
    });
  });
});
