// After any sequence of changes, a client that applied every update has exactly what a plain request gives.
import assert from 'node:assert/strict';
import { merge } from '../listener/support.js';
import { testScope } from '../support/cleanup.js';
import { costType, resource, source } from '../support/config.js';
import { startDaemon } from '../support/daemon.js';
import { seeded } from '../support/random.js';
import { until } from '../support/waiting.js';
import { JSON_PATCH, MERGE_PATCH, openView, partsOf, subscribe } from './clients.js';

const PIDS = ['__proto__', 'a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'];
const PREFIXES = Array.from({ length: 150 }, (_, at) =>
  at % 5 ? `10.${at >> 1}.0.0/${at % 2 ? 24 : 16}` : `2001:db8:${at + 1}::/48`,
);
const ROUTING = { 'cost-mode': 'numerical', 'cost-metric': 'routingcost' };
const ENDPOINTS = ['ipv4:10.1.0.1', 'ipv4:10.3.0.1', 'ipv4:10.8.1.1', 'ipv6:2001:db8:1::1'];

const inline = (id, format, content) => source(id, 'inline', { format, content });
const csv = (header, rows) => [header, ...rows.filter(row => row.at(-1) !== undefined)].join('\n');

/** Each table is a list of cells, of which a change redraws a few. */
const TABLES = {
  net: {
    size: PREFIXES.length,
    // The last PIDs are rare, so that they come and go.
    draw: random => (random.chance(0.2) ? undefined : PIDS[random.below(random.chance(0.03) ? PIDS.length : 6)]),
    source: cells =>
      inline(
        'net',
        'csv',
        csv(
          'prefix,pid',
          cells.map((pid, at) => [PREFIXES[at], pid]),
        ),
      ),
  },
  costs: {
    size: PIDS.length ** 2,
    draw: (random, at) => (random.chance(at < 2 * PIDS.length ? 0.9 : 0.2) ? undefined : random.below(400) / 8),
    source: cells => {
      const rows = cells.map((cost, at) => [PIDS[Math.floor(at / PIDS.length)], PIDS[at % PIDS.length], cost]);
      return inline('costs', 'csv', csv('src,dst,routingcost', rows));
    },
  },
  props: {
    size: 60,
    draw: random =>
      random.pick([undefined, null, 'north', 'south', 7, ['x', null], { deep: null }, { deep: { er: 1 } }]),
    source: cells => {
      const entities = cells.map((site, at) => [`ipv${at % 5 ? 4 : 6}:${PREFIXES[at]}`, { '.site': site }]);
      return inline('props', 'alto', JSON.stringify({ meta: {}, 'property-map': Object.fromEntries(entities) }));
    },
  },
  offers: {
    size: 20,
    draw: random =>
      random.chance(0.3) ? undefined : random.list(1 + random.below(3), () => `10.${random.below(9)}.0.0/16`),
    source: cells => {
      const offer = (blocks, at) => ({
        'capability-type': 'FCI.DeliveryProtocol',
        'capability-value': { 'delivery-protocols': [at % 2 ? 'http/1.1' : 'https/1.1'] },
        footprints: [{ 'footprint-type': 'ipv4cidr', 'footprint-value': blocks }],
      });
      const offers = cells.flatMap((blocks, at) => (blocks ? [offer(blocks, at)] : []));
      return inline(
        'offers',
        'alto',
        JSON.stringify({ meta: {}, 'cdni-advertisement': { 'capabilities-with-footprints': offers } }),
      );
    },
  },
  links: {
    size: 12,
    draw: random => [1 + random.below(9), 1000 * (1 + random.below(9))],
    source: cells => {
      const keys = ['metric', 'bandwidth'].map(
        key => `<key id="${key}" for="edge" attr.name="${key}" attr.type="int"/>`,
      );
      const edges = cells.map(([metric, bandwidth], at) => {
        const ends = `source="${PIDS[at % 6]}" target="${PIDS[(at + 1 + Math.floor(at / 6)) % 6]}"`;
        return `<edge ${ends}><data key="metric">${metric}</data><data key="bandwidth">${bandwidth}</data></edge>`;
      });
      const nodes = PIDS.slice(0, 6).map(id => `<node id="${id}"/>`);
      return inline(
        'links',
        'graphml',
        `<graphml>${keys.join('')}<graph edgedefault="undirected">${[...nodes, ...edges].join('')}</graph></graphml>`,
      );
    },
  },
};

const from = (id, more) => ({ 'from-source': { source: [id], ...more } });
const costs = (name, more) => ({ dependency: ['net'], 'cost-type-name': [name], ...more });
const mapping = [
  { domain: 'ipv4', property: ['.site', 'net.pid'] },
  { domain: 'ipv6', property: ['.site'] },
];
const routed = { 'shortest-path': { source: 'links' } };

/** Each resource with its input. */
const FOLLOWED = [
  [resource('net', 'network-map', from('net'))],
  [
    resource('some-pids', 'network-map', { 'from-dependency': {} }, { dependency: ['net'], filtered: true }),
    { pids: ['a', 'g', 'h'] },
  ],
  [resource('costs', 'cost-map', from('costs'), costs('routing'))],
  [resource('ranks', 'cost-map', routed, costs('rank'))],
  [
    resource('cheap', 'cost-map', from('costs'), costs('routing', { filtered: true, 'cost-constraints': true })),
    { 'cost-type': ROUTING, constraints: ['le 30'] },
  ],
  [
    resource('lookup', 'endpoint-cost', routed, costs('routing')),
    { 'cost-type': ROUTING, endpoints: { srcs: ENDPOINTS, dsts: ENDPOINTS } },
  ],
  [
    resource('pid', 'endpoint-prop', { 'from-dependency': {} }, { dependency: ['net'], 'prop-type': ['net.pid'] }),
    { properties: ['net.pid'], endpoints: ENDPOINTS },
  ],
  [resource('props', 'property-map', from('props', { mapping }), { dependency: ['net'] })],
  [
    resource('block', 'property-map', from('props', { mapping, filtered: true }), { dependency: ['net'] }),
    { entities: ['ipv4:10.0.0.0/12'], properties: ['.site'] },
  ],
  [resource('offers', 'cdni', { 'from-source': { source: 'offers' } })],
  [
    resource('secure', 'cdni', { 'from-source': { source: 'offers', filtered: true } }),
    {
      'cdni-capabilities': [
        { 'capability-type': 'FCI.DeliveryProtocol', 'capability-value': { 'delivery-protocols': ['https/1.1'] } },
      ],
    },
  ],
  [
    resource('paths', 'cost-map', routed, costs('path', { filtered: true })),
    {
      'cost-type': { 'cost-mode': 'array', 'cost-metric': 'ane-path' },
      'ane-property-names': ['max-reservable-bandwidth'],
    },
  ],
];
const WANTED = Object.fromEntries(FOLLOWED.map(([{ 'resource-id': id }, input]) => [id, { 'resource-id': id, input }]));

/** Names of network elements are random, so path vectors compare by the bandwidths along each path. */
function bandwidthsOf(parts) {
  const [root, elements] = Object.values(parts);
  assert.ok(elements.meta['dependent-vtags'].some(({ tag }) => tag === root.meta.vtag.tag));
  const along = (_, value) =>
    Array.isArray(value) ? value.map(name => elements['property-map'][`.ane:${name}`]) : value;
  return JSON.parse(JSON.stringify(root['cost-map'], along));
}

describe('a client that applies every update', () => {
  const scope = testScope();

  it('has what a plain request gives, for every kind of resource', () => checkAgreement(undefined, 60));

  it('has the same from merge patches alone', () => checkAgreement('merge-patch', 30));

  async function checkAgreement(format, rounds) {
    const random = seeded(8895);
    const cells = Object.fromEntries(
      Object.entries(TABLES).map(([id, { size, draw }]) => [id, random.list(size, at => draw(random, at))]),
    );
    const ids = Object.keys(WANTED);
    const single = ids.filter(id => id !== 'paths');
    const choice = covered => ({ patches: format && covered.map(id => ({ resource: id, format })) });
    const daemon = await startDaemon(scope, {
      args: ['--workers', '3'],
      server: {
        'cost-type': [costType('routing'), costType('rank', 'routingcost', 'ordinal'), costType('path', 'ane-path')],
        'data-source': Object.keys(TABLES).map(id => TABLES[id].source(cells[id])),
        resource: [
          ...FOLLOWED.map(([config]) => config),
          resource('updates', 'update', { stream: choice(ids) }, { dependency: ids }),
          resource('tips', 'update', { tips: choice(single) }, { dependency: single }),
        ],
      },
    });
    const client = await subscribe(scope, daemon, WANTED);
    const views = await Promise.all(single.map(id => openView(daemon, WANTED[id])));

    for (let round = 0; round < rounds; round++) {
      const changing = new Set(random.list(1 + random.below(3), () => random.pick(Object.keys(TABLES))));
      for (const id of changing) {
        const { size, draw } = TABLES[id];
        const places = random.list(random.chance(0.15) ? 2 * size : 1 + random.below(4), () => random.below(size));
        for (const at of places) cells[id][at] = draw(random, at);
      }
      await merge(daemon, { 'data-source': [...changing].map(id => TABLES[id].source(cells[id])) });
      if (round % 3 !== 2) continue;
      for (const [at, id] of single.entries()) {
        const { json } = await daemon.alto(id, WANTED[id].input);
        await views[at].catchUp();
        assert.deepEqual(views[at].copy, json, `the view of ${id} in round ${round}`);
        await until(() => assert.deepEqual(client.copies[id], json, `the substream ${id} in round ${round}`), 10_000);
      }
      const { headers, text } = await daemon.alto('paths', WANTED.paths.input);
      await until(
        () => assert.deepEqual(bandwidthsOf(client.copies.paths), bandwidthsOf(partsOf(headers['content-type'], text))),
        10_000,
      );
    }
    const announced = (await daemon.entry('updates')).capabilities['incremental-change-media-types'];
    for (const id of ids) {
      const sent = new Set(client.typesOf(id).filter(type => [MERGE_PATCH, JSON_PATCH].includes(type)));
      assert.ok(sent.size > 0, `${id} got no patch`);
      if (format) assert.equal(announced[id], MERGE_PATCH);
      for (const type of sent) assert.ok(announced[id].includes(type), `${type} is not announced for ${id}`);
    }
  }
});
