// Random networks are built as the engine builds them, and each explanation is checked against what ALTO answers.
import assert from 'node:assert/strict';
import { answerQuery } from '../../dist/alto/queries.js';
import { explain } from '../../dist/analysis/explain/explain.js';
import { Scope } from '../../dist/analysis/explain/scope.js';
import { findAlgorithm } from '../../dist/algorithms/registry.js';
import { EMPTY_ASSEMBLY, assemble } from '../../dist/engine/assembly.js';
import { requirePrefix } from '../../dist/model/address.js';
import { byKind } from '../../dist/model/dataset.js';
import { greatCircleKm } from '../../dist/model/metrics.js';
import { covers } from '../../dist/model/prefix-list.js';
import { read, topology } from '../algorithms/support.js';
import { seeded } from '../support/random.js';

const ROUTERS = ['a', 'b', 'c', 'd', 'e', 'f'];
const CALENDAR = { costTypeNames: ['routingcost'], intervalSeconds: 60, intervals: 3, repeated: 1 };
const ROUTED = ['routingcost', 'hopcount', 'delay-ow', 'delay-rt', 'lossrate', 'bw-residual'];

/** Few prefixes, so that they often nest and repeat. */
const randomPrefix = ({ pick, below, chance }) =>
  chance(0.2)
    ? pick(['2001:db8::/32', `2001:db8:${1 + below(2)}::/48`])
    : pick(['10.0.0.0/8', `10.${below(3)}.0.0/16`, `10.${below(3)}.${below(2)}.0/24`]);
const randomAddress = ({ pick, below }) =>
  pick([`10.${below(3)}.${below(2)}.1`, `10.${below(4)}.${below(3)}.1`, `2001:db8:${1 + below(3)}::1`, '192.0.2.1']);

function randomTopology(random) {
  const { list, pick, below, chance } = random;
  const sometimes = value => (chance(0.85) ? value : undefined);
  const nodeOf = (id, at) => ({
    prefixes: list(below(3), () => randomPrefix(random)),
    metric: below(2),
    addresses: [requirePrefix(`172.16.0.${at}`)],
    ...((at === 0 || chance(0.8)) && { latitude: below(60), longitude: below(60) }),
  });
  const links = list(14, () => [
    pick(ROUTERS),
    pick(ROUTERS),
    {
      metric: below(9),
      delay: sometimes(below(99)),
      loss: sometimes(below(3)),
      bandwidth: sometimes(8 + 8 * below(9)),
    },
  ]);
  return topology(Object.fromEntries(ROUTERS.map((id, at) => [id, nodeOf(id, at)])), links);
}

/** The lines of each table. They have conflicts, empty cells and unknown PIDs, which skip-invalid tolerates. */
function randomTables(random) {
  const { list, pick, below, chance } = random;
  const rows = (header, count, cellsOf) => [header, ...list(count, () => cellsOf().join())];
  const sites = () => rows('prefix,pid', 7, () => [randomPrefix(random), pick([...ROUTERS, '', 'g h'])]);
  const pair = () => [pick(ROUTERS), pick(ROUTERS)];
  const intervals = ends => list(3, interval => [...ends, chance(0.9) ? below(50) : '', interval].join());
  return {
    sites: sites(),
    moreSites: sites(),
    routes: rows('prefix,next-hop', 8, () => [
      randomPrefix(random),
      pick([`172.16.0.${below(8)}`, randomAddress(random)]),
    ]),
    places: rows('prefix,latitude,longitude', 6, () => [randomPrefix(random), below(50), below(50)]),
    prices: rows('src,dst,routingcost,hopcount', 40, () => [...pair(), chance(0.8) ? below(50) : '', below(9) - 1]),
    hourly: ['src,dst,routingcost,interval', ...list(12, pair).flatMap(intervals)],
  };
}

function planOf(sourceIds, overrides) {
  const entry = (spec, name, params) => {
    const inputs = findAlgorithm(name, spec.kind).inputs(params, spec.kind);
    return { spec: { roles: [], dependencies: [], ...spec }, algorithm: { name, params, inputs } };
  };
  const map = (id, name, params) =>
    entry({ id, kind: 'network-map', filtered: false }, name, { 'group-by': 'pid', 'default-pid': 'rest', ...params });
  const costs = (id, networkMap, name, params, metrics, calendar) => {
    const types = metrics.map(metric => ({ name: metric, metric, mode: 'numerical' }));
    const offer = { types, calendar, constraints: false, maxCostTypes: 0, testableNames: [], hideTopology: false };
    return entry(
      { id, kind: 'endpoint-cost', offer, networkMap, dependencies: networkMap ? [networkMap] : [] },
      name,
      params,
    );
  };
  return {
    catalog: { costTypes: [], meta: {} },
    sources: sourceIds.map(id => ({ id, transport: 'inline', params: { 'skip-invalid': true } })),
    overrides,
    resources: [
      map('net', 'from-source', { source: ['sites', 'core', 'moreSites'] }),
      map('routers', 'from-topology', { topology: 'core', routes: ['routes'] }),
      map('fixed', 'static', { pid: ROUTERS.slice(0, 3).map((name, at) => ({ name, prefix: [`10.${at}.0.0/16`] })) }),
      costs('routed', 'net', 'shortest-path', { source: 'core' }, ROUTED),
      costs('igp', 'routers', 'shortest-path', { source: 'core' }, ROUTED),
      costs('tables', 'net', 'from-source', { source: ['prices', 'hourly'] }, ['routingcost', 'hopcount'], CALENDAR),
      costs('listed', 'fixed', 'static', { cost: [{ src: 'a', dst: 'b', value: '7' }] }, ['routingcost']),
      costs('near', 'net', 'geo-distance', { source: 'core' }, ['routingcost']),
      costs('located', undefined, 'geo-distance', { source: 'places' }, ['routingcost']),
    ],
  };
}

async function randomNetwork(random) {
  const { pick, below } = random;
  const tables = randomTables(random);
  const datasets = { core: byKind(randomTopology(random)) };
  for (const [id, lines] of Object.entries(tables)) datasets[id] = byKind(await read(`${id}.csv`, lines.join('\n')));
  const link = effect => ({ from: pick(ROUTERS), to: pick(ROUTERS), ...effect });
  const overrides = {
    nodes: [{ name: pick(ROUTERS), state: pick(['down', 'no-transit']) }],
    links: [link({ down: true }), link({ down: false, metric: below(20) })],
  };
  const sources = Object.keys(datasets);
  const build = plan => assemble(plan, id => ({ datasets: datasets[id] }), EMPTY_ASSEMBLY, 'refuse').snapshot;
  const plan = planOf(sources, new Map([['core', overrides]]));
  const snapshot = build(plan);
  const visible = { resources: [...snapshot.resources.keys()], sources, overrides: sources };
  const scope = new Scope({ plan, snapshot }, id => datasets[id], visible);
  return { tables, datasets, snapshot, scope, undrained: build(planOf(sources, new Map())) };
}

function servedCost(snapshot, id, metric, addresses, now) {
  const [src, dst] = addresses.map(address => `${address.includes(':') ? 'ipv6' : 'ipv4'}:${address}`);
  const input = {
    'cost-type': { 'cost-mode': 'numerical', 'cost-metric': metric },
    endpoints: { srcs: [src], dsts: [dst] },
  };
  const answer = answerQuery({ snapshot, resource: snapshot.resources.get(id), input, now, maxAnswerItems: 9 });
  return JSON.parse(answer.body())['endpoint-cost-map'][src]?.[dst];
}

/** The longest match in the document that a client downloads. */
function servedPlace(snapshot, id, address) {
  const pids = JSON.parse(Buffer.from(snapshot.resources.get(id).document.body))['network-map'];
  const [best] = Object.entries(pids)
    .flatMap(([pid, { ipv4 = [], ipv6 = [] }]) => [...ipv4, ...ipv6].map(prefix => ({ pid, prefix })))
    .filter(({ prefix }) => covers(requirePrefix(prefix), requirePrefix(address)))
    .sort((a, b) => requirePrefix(b.prefix).length - requirePrefix(a.prefix).length);
  return { pid: best?.pid, prefix: best?.prefix };
}

const cellsAt = (tables, location) => {
  const [, id, line] = /^(\w+)\.csv line (\d+)$/.exec(location);
  return tables[id][line - 1].split(',');
};

/** Each check returns the kind of case that it met. */
function checkPlacement(
  { tables, datasets, snapshot },
  address,
  { resource, pid, prefix, origin, ignored = [], reason },
) {
  assert.deepEqual({ pid, prefix }, servedPlace(snapshot, resource, address));
  for (const claim of ignored) assert.ok(claim.reason && covers(requirePrefix(claim.prefix), requirePrefix(address)));
  if (!origin) {
    assert.ok(reason && (pid === undefined || prefix.endsWith('/0')));
    return 'no origin';
  }
  assert.equal(origin.prefix, prefix);
  if (origin.source === undefined) {
    assert.equal(origin.location, `pid=${pid}`);
    return 'entry';
  }
  if (origin.source === 'core') {
    const { prefixes } = datasets.core.topology.nodes.find(({ label }) => label === origin.router);
    assert.ok(origin.router === pid && prefixes.some(claim => covers(claim.prefix, requirePrefix(prefix))));
    return 'advertisement';
  }
  const [rowPrefix, cell] = cellsAt(tables, origin.location);
  assert.equal(requirePrefix(rowPrefix).length, requirePrefix(prefix).length);
  assert.ok(covers(requirePrefix(rowPrefix), requirePrefix(address)));
  const nextHop = origin['next-hop'];
  if (nextHop) assert.deepEqual([nextHop.address, origin.router], [cell, pid]);
  else assert.equal(cell.replace(' ', '_'), pid);
  return nextHop ? 'route' : 'row';
}

function checkCost({ tables, snapshot, undrained }, addresses, now, costs, cost) {
  const { resource, from, to, hop, point, override = [] } = costs;
  const served = servedCost(snapshot, resource, cost.metric, addresses, now);
  assert.equal(cost.value, served?.toString());
  assert.equal(cost.reason === undefined, served !== undefined);
  if (override.length === 0) assert.equal(servedCost(undrained, resource, cost.metric, addresses, now), served);
  if (served === undefined) return cost.reason.replace(/".*?"|\S*\d\S*/g, 'X');
  if (point) {
    assert.equal(
      greatCircleKm(...point.flatMap(({ latitude, longitude }) => [latitude, longitude].map(Number))),
      served,
    );
    for (const { location, latitude } of point) if (location) assert.equal(cellsAt(tables, location)[1], latitude);
    return `${resource} distance`;
  }
  if (hop) {
    const sum = member => hop.slice(1).reduce((total, link) => total + Number(link[member]), 0);
    if (cost.metric === 'routingcost') assert.equal(sum('metric'), served);
    if (cost.metric === 'hopcount') assert.equal(hop.length - 1, served);
    if (cost.metric === 'delay-ow') assert.ok(Math.abs(sum('delay') - served) < 1e-3);
    return costs['usual-hop'] ? 'detour' : 'hops';
  }
  assert.equal(cost['row-value'], cost.value);
  if (cost.source === undefined) return cost.location;
  const [src, dst, routingcost, last] = cellsAt(tables, cost.location);
  assert.deepEqual([src, dst, cost.metric === 'hopcount' ? last : routingcost], [from, to, cost.value]);
  if (cost.source === 'hourly') assert.equal(Number(last), cost.interval);
  return cost.source;
}

describe('explanations', () => {
  it('agree with what ALTO serves, for every algorithm', async () => {
    const random = seeded(17);
    const met = new Set();
    for (let round = 0; round < 30; round++) {
      const network = await randomNetwork(random);
      for (let question = 0; question < 12; question++) {
        const addresses = random.list(2, () => randomAddress(random));
        const now = 60_000 * random.below(9);
        const { endpoint, costs } = explain(network.scope, { from: addresses[0], to: addresses[1] }, now);
        for (const [at, { placement }] of endpoint.entries())
          for (const each of placement) met.add(checkPlacement(network, addresses[at], each));
        for (const each of costs) for (const cost of each.cost) met.add(checkCost(network, addresses, now, each, cost));
      }
    }
    const expected = [
      ...['no origin', 'entry', 'advertisement', 'route', 'row'],
      ...['hops', 'detour', 'near distance', 'located distance', 'prices', 'hourly', 'cost=a,b'],
      ...['no route from X to X', 'no route back from X to X', 'the link from X to X has no loss'],
      ...['the row has no routingcost', 'no row gives a cost from X to X', 'no row gives X coordinates'],
    ];
    assert.deepEqual(
      expected.filter(kind => !met.has(kind)),
      [],
    );
  });
});
