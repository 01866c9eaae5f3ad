import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { suiteScope, testScope } from '../support/cleanup.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { ADMIN_PASSWORD, ALTOD, runAltod, startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';

const costs = value => `src,dst,routingcost,hopcount\neast,west,${value},3\nwest,east,20,4\n`;
const fromTable = { 'from-source': { source: ['table'] } };
const onNet = (...types) => ({ dependency: ['net'], 'cost-type-name': types });

describe('altod query', () => {
  const suite = suiteScope();
  const scope = testScope();
  let daemon;
  const query = (...args) => runAltod(['query', '--directory', daemon.altoUrl, ...args]);

  before(async () => {
    daemon = await startDaemon(suite, {
      files: { 'costs.csv': costs(10) },
      server: {
        'cost-type': [costType('routing'), costType('hops', 'hopcount')],
        'data-source': [source('table', 'file', { path: 'costs.csv' })],
        resource: [
          staticMap('net', { east: ['192.0.2.0/24'], west: ['2001:db8::/32'] }),
          resource('costs', 'cost-map', fromTable, onNet('routing')),
          resource('viewed', 'cost-map', fromTable, onNet('hops')),
          resource('some', 'cost-map', fromTable, { ...onNet('hops'), filtered: true }),
          resource('lookup', 'endpoint-cost', fromTable, onNet('routing')),
          resource(
            'where',
            'endpoint-prop',
            { 'from-dependency': {} },
            { dependency: ['net'], 'prop-type': ['net.pid'] },
          ),
          resource('stream', 'update', { stream: {} }, { dependency: ['net', 'costs'] }),
          resource('tips', 'update', { tips: {} }, { dependency: ['net', 'viewed'] }),
        ],
      },
    });
  });

  it('lists the directory of the daemon on this machine', async () => {
    const env = { ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD };
    const { stdout, stderr } = await runAltod(['query', '--state-dir', daemon.stateDir], { env });
    assert.match(stdout, /^net +networkmap \(default\) +GET /m, stderr);
    assert.match(stdout, /^some +costmap +POST +hops +net +http:/m);
  });

  it("prints a map as a table, and the server's error for a bad input", async () => {
    const [map, refused] = await Promise.all([query('get', 'costs'), query('get', 'some', '--input', '{}')]);
    assert.match(map.stdout, /^FROM +TO +COST\neast +west +10\n/);
    assert.equal(refused.status, 1);
    assert.match(refused.stderr, /400 Bad Request: "E_MISSING_FIELD, field cost-type/);
  });

  it('looks up PIDs, by the service and in the map', async () => {
    const answers = await Promise.all([
      query('pid', 'ipv6:2001:DB8:0::1', '--json'),
      query('pid', '192.0.2.128/25', '--json'),
    ]);
    assert.deepEqual(
      answers.map(({ stdout }) => JSON.parse(stdout)[0].pid),
      ['west', 'east'],
    );
  });

  it('gets each cost from the resource with the smallest response', async () => {
    const [addresses, none] = await Promise.all([
      query('cost', '192.0.2.1', '2001:db8::1', '--json'),
      query('cost', 'east', 'nowhere'),
    ]);
    assert.deepEqual(
      JSON.parse(addresses.stdout).map(({ resource, cost }) => [resource, cost]),
      [
        ['lookup', 10],
        ['some', 3],
      ],
    );
    assert.equal(none.status, 3);
  });

  it('watches by update stream and by TIPS', async () => {
    const watchers = ['costs', 'viewed'].map(id => {
      const args = ['query', 'watch', id, '--directory', daemon.altoUrl, '--count', '2', '--poll-interval', '3600'];
      const child = spawn(process.execPath, [ALTOD, ...args]);
      scope.defer(() => child.kill());
      const watcher = { output: '', closed: once(child, 'close') };
      for (const stream of [child.stdout, child.stderr]) stream.on('data', text => (watcher.output += text));
      return watcher;
    });
    await until(() => watchers.forEach(({ output }) => assert.match(output, /watching/)));
    daemon.write('costs.csv', costs(25).replace('20,4', '20,'));
    assert.deepEqual(await Promise.all(watchers.map(({ closed }) => closed)), [
      [0, null],
      [0, null],
    ]);
    assert.match(watchers[0].output, /costs: 1 change.*\n {2}~ east west: 10 -> 25\n$/);
    assert.match(watchers[1].output, /viewed: 1 change.*\n {2}- west east: 4\n$/);
  });
});
