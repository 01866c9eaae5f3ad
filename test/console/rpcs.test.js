import assert from 'node:assert/strict';
import { suiteScope } from '../support/cleanup.js';
import { resource, source } from '../support/config.js';
import { ALTO_SERVER } from '../support/daemon.js';
import { basicLogin, request } from '../support/http.js';
import { MARKUP, PASSWORD, startNetwork } from './network.js';

describe('the console on the daemon', () => {
  const scope = suiteScope();
  let daemon;
  before(async () => (daemon = await startNetwork(scope)));

  const as = user => ({ authorization: basicLogin(user, PASSWORD) });
  const call = (rpc, input, user = 'reader') =>
    daemon.restconf('POST', `/restconf/operations/altod-console:${rpc}`, { 'altod-console:input': input }, as(user));
  const output = async (...args) => {
    const { status, json, text } = await call(...args);
    assert.equal(status, 200, text);
    return json['altod-console:output'];
  };
  const cellsOf = async input => {
    const { rows, columns, cells } = await output('get-cost-window', { ...COSTS, ...input });
    return [rows, columns, [...new Float64Array(Uint8Array.from(Buffer.from(cells, 'base64')).buffer)]];
  };
  const CORE = { source: 'core', 'network-map': 'net' };
  const COSTS = { resource: 'costs', 'cost-type': 'routing' };
  const PAIR = { address: '192.0.2.1', peer: 'ipv6:2001:DB8::1' };

  it('serves its files behind the login, under a strict policy', async () => {
    for (const path of [
      '/',
      '/console/main.js',
      '/console/base.css',
      '/console/yaml/index.js',
      '/console/yang/patch.js',
    ]) {
      assert.equal((await request(daemon.manageUrl + path)).status, 401, path);
      const { status, headers } = await request(daemon.manageUrl + path, { headers: as('reader') });
      assert.equal(status, 200, path);
      assert.match(headers['content-security-policy'], /^default-src 'none'; script-src 'self'; style-src 'self';/);
    }
    for (const path of [
      '/console/missing.js',
      '/console/..%2fpages.js',
      '/console/%ff',
      '/console/yang/edit.js',
      '/main.js',
    ])
      assert.equal((await request(daemon.manageUrl + path, { headers: as('reader') })).status, 404, path);
  });

  it('serves every module that the shared YANG modules import', async () => {
    const names = new Set(['patch.js']);
    for (const name of names) {
      const { status, text } = await request(`${daemon.manageUrl}/console/yang/${name}`, { headers: as('reader') });
      assert.equal(status, 200, name);
      for (const [, imported] of text.matchAll(/ from '(?:\.\/)?(.*)';/g)) names.add(imported);
    }
    assert.ok(names.has('diff.js'));
  });

  it('gives a topology with its PIDs, and each link once', async () => {
    const { node, link } = await output('get-topology', CORE);
    assert.deepEqual(node[0], { label: 'west', latitude: '50', longitude: '0', pid: ['west'] });
    assert.deepEqual(
      node.map(({ label }) => label),
      ['west', MARKUP, 'east'],
    );
    assert.deepEqual(link.map(({ from, to }) => `${from}-${to}`).sort(), ['0-1', '0-2', '1-2']);
  });

  it('tells drained links from the others, and keeps those that are down apart', async () => {
    const path = `${ALTO_SERVER}/data-source=core/altod-source:overrides`;
    const link = [
      { from: 'w', to: 'm' },
      { from: 'east', to: 'west', metric: 7 },
    ];
    await daemon.restconf('PUT', path, { 'altod-source:overrides': { link } });
    const topology = await output('get-topology', CORE);
    await daemon.restconf('DELETE', path);
    assert.deepEqual(topology['down-link'], [{ from: 0, to: 1 }]);
    assert.deepEqual(topology.link, [
      { from: 1, to: 2 },
      { from: 0, to: 2, drained: true },
    ]);
  });

  it('names what each user may view', async () => {
    const viewable = async user => Object.values(await output('list-viewable', {}, user)).map(ids => ids.sort().join());
    assert.deepEqual(await viewable('no-source'), ['facts', 'costs,ecs,facts,net,plan']);
    assert.deepEqual(await viewable('no-map'), ['core,facts', 'plan']);
    assert.deepEqual(await viewable('no-pid'), ['core,facts', 'costs,ecs,facts,net']);
  });

  it('gives the cheapest route', async () => {
    const { hop } = await output('get-route', { ...CORE, from: 'east', to: 'west' });
    assert.deepEqual(
      hop.map(({ node, metric }) => [node, metric]),
      [
        [2, undefined],
        [1, '20'],
        [0, '10'],
      ],
    );
  });

  it('gives the costs that ALTO clients get, whole, in part and as means', async () => {
    const { source, destination } = await output('get-cost-axes', COSTS);
    const served = (await daemon.alto('costs')).json['cost-map'];
    const all = source.flatMap(src => destination.map(dst => served[src][dst]));
    assert.deepEqual(all, [0, 20, 10, 20, 0, 30, 10, 30, 0]);
    assert.deepEqual(await cellsOf({}), [3, 3, all]);
    assert.deepEqual(await cellsOf({ row: 2, column: 0, size: 2 }), [1, 2, [10, 30]]);
    assert.deepEqual(await cellsOf({ step: 2 }), [2, 2, [10, 20, 20, 0]]);
    assert.deepEqual(await cellsOf({ row: 9, column: 9, step: 2 ** 32 - 1 }), [0, 0, []]);
  });

  it('looks up PIDs, properties and costs', async () => {
    assert.deepEqual(await output('look-up', PAIR), {
      endpoint: [
        {
          address: '192.0.2.1',
          pid: [
            { resource: 'net', name: 'west', prefix: '192.0.2.0/25' },
            { resource: 'plan', name: 'open', prefix: '192.0.2.0/25' },
          ],
          property: [{ resource: 'facts', name: '.note', value: JSON.stringify(MARKUP) }],
        },
        {
          address: '2001:db8::1',
          pid: [{ resource: 'net', name: 'east', prefix: '2001:db8::/32' }],
          property: [{ resource: 'facts', name: '.region', value: '"orient"' }],
        },
      ],
      cost: [
        { resource: 'costs', 'cost-type': 'routing', forward: '30', reverse: '30' },
        { resource: 'ecs', 'cost-type': 'hops', forward: '2', reverse: '2' },
      ],
    });
    const { cost } = await output('look-up', { ...PAIR, peer: '203.0.113.1' });
    assert.deepEqual(cost[0], { resource: 'costs', 'cost-type': 'routing' });
  });

  it('looks up the distance between addresses that have coordinates', async () => {
    daemon.write('places.csv', 'prefix,latitude,longitude\n192.0.2.0/24,0,0\n2001:db8::/32,0,1\n');
    const far = resource(
      'far',
      'endpoint-cost',
      { 'geo-distance': { source: 'places' } },
      { 'cost-type-name': ['routing'] },
    );
    const added = { 'data-source': [source('places', 'file', { path: 'places.csv' })], resource: [far] };
    await daemon.restconf('PATCH', ALTO_SERVER, { 'ietf-alto:alto-server': added });
    const { cost } = await output('look-up', PAIR);
    await daemon.restconf('DELETE', `${ALTO_SERVER}/resource=far`);
    assert.equal(cost.find(({ resource }) => resource === 'far').forward, '111.195');
  });

  it('answers in XML too', async () => {
    const input = { 'altod-console:input': CORE };
    const accept = 'application/yang-data+xml';
    const { text } = await daemon.restconf('POST', '/restconf/operations/altod-console:get-topology', input, {
      accept,
    });
    assert.match(text, /<label>&lt;img src=x/);
  });

  it('says what is wrong with a question', async () => {
    for (const [rpc, input, cause] of [
      ['look-up', { address: '192.0.2' }, /192.0.2.* is not an IPv4 or IPv6 address/],
      ['get-topology', { source: 'facts' }, /no source .*facts.* topology/],
      ['get-topology', { ...CORE, 'network-map': 'costs' }, /no network map .*costs/],
      ['get-route', { ...CORE, from: 'west', to: '__proto__' }, /has no PID .*__proto__/],
      ['get-cost-axes', { ...COSTS, resource: 'net' }, /no resource .*net.* that has costs/],
      ['get-cost-axes', { ...COSTS, 'cost-type': 'hops' }, /no numerical or ordinal cost type/],
      ['get-cost-window', { ...COSTS, interval: 1 }, /has no interval 1/],
      ['get-cost-window', { ...COSTS, size: 257 }, /256/],
    ]) {
      const { status, text } = await call(rpc, input);
      assert.equal(status, 400, text);
      assert.match(text, cause);
    }
  });

  it('refuses data whose source, resource or network map the user may not read', async () => {
    for (const [user, rpc, input] of [
      ['no-source', 'get-topology', CORE],
      ['no-source', 'get-route', { ...CORE, from: 'west', to: 'east' }],
      ['no-map', 'get-topology', CORE],
      ['no-map', 'get-cost-axes', COSTS],
      ['no-map', 'get-cost-window', COSTS],
      ['no-pid', 'get-topology', { ...CORE, 'network-map': 'plan' }],
    ]) {
      assert.equal((await call(rpc, input, user)).status, 403, `${user} ${rpc}`);
    }
    assert.equal((await output('get-topology', { source: 'core' }, 'no-map')).node[0].pid, undefined);
  });

  it('leaves hidden resources out of a look-up, and those that are partly hidden', async () => {
    assert.deepEqual(await output('look-up', PAIR, 'no-map'), {
      endpoint: [
        { address: '192.0.2.1', pid: [{ resource: 'plan', name: 'open', prefix: '192.0.2.0/25' }] },
        { address: '2001:db8::1' },
      ],
    });
    const { endpoint } = await output('look-up', { address: '192.0.2.200' }, 'no-pid');
    assert.deepEqual(
      endpoint[0].pid.map(({ resource }) => resource),
      ['net'],
    );
  });
});
