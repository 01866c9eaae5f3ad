// Random commits on a daemon. The impact of each dry run must equal the record of its commit, and a plain comparison of
// what ALTO serves.
import assert from 'node:assert/strict';
import { suiteScope } from '../support/cleanup.js';
import { costType, resource, source, staticMap } from '../support/config.js';
import { ALTO_SERVER, startDaemon } from '../support/daemon.js';
import { seeded } from '../support/random.js';

const ROUTERS = ['a', 'b', 'c', 'd', 'e', 'f'];
const PREFIXES = ['10.0.0.0/8', '10.1.0.0/16', '10.1.1.0/24', '10.2.0.0/16', '2001:db8::/32', '2001:db8:1::/48'];
const RING = ROUTERS.map((from, at) => ({ from, to: ROUTERS[(at + 1) % ROUTERS.length] }));
const CORE = `from,to,metric\n${RING.map(({ from, to }, at) => `${from},${to},${at + 1}\n`).join('')}`;
const TYPES = { rc: 'routingcost', hops: 'hopcount' };

function randomServer(random) {
  const pids = { a: ['0.0.0.0/0'], b: ['::/0'] };
  for (const prefix of PREFIXES) if (random.chance(0.8)) (pids[random.pick(ROUTERS)] ??= []).push(prefix);
  const some = (items, make) => items.filter(() => random.chance(0.2)).map(make);
  const overrides = {
    node: some(ROUTERS, name => ({ name, state: random.pick(['down', 'no-transit']) })),
    link: some(RING, link => ({ ...link, ...(random.chance(0.6) && { metric: random.below(20) }) })),
  };
  const rows = [...PREFIXES.map(prefix => `ipv${prefix.includes(':') ? 6 : 4}:${prefix}`)].filter(() =>
    random.chance(0.7),
  );
  // Each entity has values of its own, so the answer cannot leave one out for what it inherits.
  const facts = `entity,.note\nipv4:192.0.2.0/24,x\n${rows.map(row => `${row},${row}#${random.below(2)}\n`).join('')}`;
  const mapping = ['ipv4', 'ipv6'].map(domain => ({ domain, property: ['.note'] }));
  const routed = (id, more) =>
    resource(id, 'cost-map', { 'shortest-path': { source: 'core' } }, { dependency: ['net'], ...more });
  return {
    'data-source': [
      { ...source('core', 'file', { path: 'core.csv' }), 'altod-source:overrides': overrides },
      source('facts', 'inline', { format: 'csv', content: facts }),
    ],
    resource: [
      staticMap('net', pids),
      routed('costs', { 'cost-type-name': ['rc'] }),
      routed('both', { 'cost-type-name': ['rc', 'hops'], filtered: true }),
      resource('facts', 'property-map', { 'from-source': { source: ['facts'], mapping } }),
    ],
  };
}

/** Each resource as a flat map from a key to a text. */
async function served(daemon) {
  const pairsOf = ({ json }) =>
    Object.entries(json['cost-map']).flatMap(([src, row]) =>
      Object.entries(row).map(([dst, cost]) => [`${src} ${dst}`, cost]),
    );
  const ofType = async metric =>
    new Map(pairsOf(await daemon.alto('both', { 'cost-type': { 'cost-mode': 'numerical', 'cost-metric': metric } })));
  const [rc, hops] = await Promise.all(Object.values(TYPES).map(ofType));
  const pids = Object.entries((await daemon.alto('net')).json['network-map']);
  const entities = Object.entries((await daemon.alto('facts')).json['property-map']);
  return {
    net: new Map(
      pids.flatMap(([pid, groups]) => Object.values(groups).flatMap(group => group.map(prefix => [prefix, pid]))),
    ),
    costs: new Map(pairsOf(await daemon.alto('costs'))),
    both: new Map([...rc].map(([pair, cost]) => [pair, `${cost} ${hops.get(pair)}`])),
    facts: new Map(entities.map(([entity, values]) => [entity, `.note=${JSON.stringify(values['.note'])}`])),
  };
}

function plainCounts(id, before, after) {
  const noun = { net: 'prefixes', facts: 'entities' }[id] ?? 'costs';
  const counts = {};
  for (const key of new Set([...before.keys(), ...after.keys()])) {
    if (before.get(key) === after.get(key)) continue;
    const changed = id === 'net' ? 'moved' : 'changed';
    const name = `${noun}-${!before.has(key) ? 'added' : after.has(key) ? changed : 'removed'}`;
    counts[name] = (counts[name] ?? 0) + 1;
  }
  return counts;
}

describe('the impact of a dry run', () => {
  const scope = suiteScope();

  it('equals the record of the commit, and the difference of what ALTO serves', async () => {
    const random = seeded(17);
    const types = Object.entries(TYPES).map(([name, metric]) => costType(name, metric));
    const server = { 'cost-type': types, ...randomServer(random) };
    const daemon = await startDaemon(scope, { server, files: { 'core.csv': CORE }, args: ['--workers', '1'] });
    const { listen } = (await daemon.restconf('GET', `${ALTO_SERVER}?content=config`)).json['ietf-alto:alto-server'];
    const kinds = new Set();
    let before = await served(daemon);
    for (let round = 0; round < 20; round++) {
      const body = { 'ietf-alto:alto-server': { listen, 'cost-type': types, ...randomServer(random) } };
      const dryRun = await daemon.restconf('PUT', `${ALTO_SERVER}?dry-run=true`, body);
      assert.equal(dryRun.status, 200, dryRun.text);
      const { impact = [] } = dryRun.json['altod-system:changes'];
      const revision = Number((await daemon.restconf('PUT', ALTO_SERVER, body)).headers['altod-revision']);
      const { json } = await daemon.restconf('GET', '/restconf/data/altod-system:system/data-changes');
      const recorded = json['altod-system:data-changes'].change.filter(change => change.revision === revision);
      assert.deepEqual(
        recorded,
        impact.map((entry, at) => ({ ...entry, revision, time: recorded[at]?.time, tag: recorded[at]?.tag })),
      );

      const after = await served(daemon);
      for (const id of Object.keys(after)) {
        const { example = [], ...entry } = impact.find(each => each['resource-id'] === id) ?? {};
        const counts = Object.entries(entry).filter(([name]) => /^(prefixes|costs|entities)-/.test(name));
        assert.deepEqual(Object.fromEntries(counts), plainCounts(id, before[id], after[id]), `${id} in round ${round}`);
        for (const [name] of counts) kinds.add(name);
        if (id === 'both') continue;
        assert.equal(
          example.length,
          Math.min(
            5,
            counts.reduce((sum, [, count]) => sum + count, 0),
          ),
        );
        for (const shown of example) {
          const key = shown.prefix ?? shown.entity ?? `${shown.src} ${shown.dst}`;
          assert.deepEqual(
            [shown.before, shown.after],
            [before, after].map(each => each[id].get(key)?.toString()),
          );
        }
      }
      before = after;
    }
    assert.equal(kinds.size, 9);
  });
});
