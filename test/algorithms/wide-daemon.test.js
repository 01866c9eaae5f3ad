import assert from 'node:assert/strict';
import { suiteScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { ADMIN_PASSWORD, ALTO_SERVER, runAltod, startDaemon } from '../support/daemon.js';
import { until } from '../support/waiting.js';
import { openView, subscribe } from '../updates/clients.js';

const ROUTERS = Array.from({ length: 5001 }, (_, at) => at);

/** Each router hangs off r0. The link of r1 has this metric, and the others have 10. */
function star(metric) {
  const edge = at => `<edge source="r0" target="r${at}"><data key="metric">${at === 1 ? metric : 10}</data></edge>`;
  const nodes = ROUTERS.map(at => `<node id="r${at}"/>`);
  return `<graphml><graph edgedefault="undirected">${[...nodes, ...ROUTERS.slice(1).map(edge)].join('')}</graph></graphml>`;
}

const routed = (id, kind, more) =>
  resource(
    id,
    kind,
    { 'shortest-path': { source: 'core' } },
    { dependency: ['net'], 'cost-type-name': ['rc'], ...more },
  );

describe('a wide network in the daemon', () => {
  const scope = suiteScope();
  const type = { 'cost-mode': 'numerical', 'cost-metric': 'routingcost' };
  let daemon;
  before(async () => {
    const rows = ROUTERS.map(at => `10.${at >> 8}.${at & 255}.0/24,r${at}\n`);
    daemon = await startDaemon(scope, {
      files: { 'core.graphml': star(1), 'sites.csv': `prefix,pid\n${rows.join('')}` },
      server: {
        'cost-type': [costType('rc'), costType('rank', 'routingcost', 'ordinal')],
        'data-source': [
          source('core', 'file', { path: 'core.graphml' }),
          source('sites', 'file', { path: 'sites.csv' }),
        ],
        resource: [
          resource('net', 'network-map', { 'from-source': { source: ['sites'] } }),
          routed('some', 'cost-map', { filtered: true }),
          routed('lookup', 'endpoint-cost', { 'cost-type-name': ['rc', 'rank'] }),
          resource('updates', 'update', { stream: {} }, { dependency: ['net', 'some', 'lookup'] }),
          resource('tips', 'update', { tips: {} }, { dependency: ['net', 'some'] }),
        ],
      },
    });
  });

  async function printed(...args) {
    const env = { ALTOD_ADMIN_PASSWORD: ADMIN_PASSWORD };
    const { status, stdout, stderr } = await runAltod([...args, '--state-dir', daemon.stateDir], { env });
    assert.equal(status, 0, stderr);
    return stdout;
  }

  it('refuses a full cost map, and says what to use', async () => {
    const full = { 'ietf-alto:alto-server': { resource: [routed('all', 'cost-map')] } };
    const { status, text } = await daemon.restconf('PATCH', ALTO_SERVER, full);
    assert.equal(status, 400);
    assert.match(text, /5001 PIDs .* too large for a full cost map; use a filtered cost map or an endpoint cost/);
  });

  it('explains a cost', async () => {
    const text = await printed('explain', '10.0.2.1', '10.0.3.1');
    assert.match(text, /\b20\b/);
    assert.match(text, /the rank depends on the other pairs/);
  });

  it('sends a changed link to streams and TIPS views, and records it for the rows in use', async () => {
    const endpoints = { srcs: ['ipv4:10.0.1.1'], dsts: ['ipv4:10.0.2.1'] };
    const client = await subscribe(scope, daemon, {
      mine: { 'resource-id': 'lookup', input: { 'cost-type': type, endpoints } },
    });
    const input = { 'cost-type': type, pids: { srcs: ['r2'], dsts: ['r1'] } };
    const view = await openView(daemon, { 'resource-id': 'some', input });
    const costs = async () => {
      await view.catchUp();
      return [client.copies.mine['endpoint-cost-map']['ipv4:10.0.1.1']['ipv4:10.0.2.1'], view.copy['cost-map'].r2.r1];
    };
    assert.deepEqual(await costs(), [11, 11]);
    daemon.write('core.graphml', star(5));
    await until(async () => assert.deepEqual(await costs(), [15, 15]));
    const changes = await printed('changes');
    assert.match(changes, /lookup.*5,?000 costs changed.*only the rows in use, of 1 source PID/);
    assert.match(changes, /some.*\b1 cost changed.*only the rows in use, of 1 source PID/);
  });
});
