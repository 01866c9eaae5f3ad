// A map that follows a few changed routes must be the one that a whole build gives: the same arrays, bytes and tags.
import assert from 'node:assert/strict';
import { partsOfIndex, tagOf } from '../../dist/algorithms/tags.js';
import { applyUpdate } from '../../dist/client/patches.js';
import { documentPatch } from '../../dist/encoding/patches/documents.js';
import { EMPTY_ASSEMBLY, assemble } from '../../dist/engine/assembly.js';
import { formatPrefix, parseAddress, requirePrefix, truncate } from '../../dist/model/address.js';
import { byKind } from '../../dist/model/dataset.js';
import { changedRows } from '../../dist/model/prefix-history.js';
import { EMPTY_SNAPSHOT, applyChange, changeBetween } from '../../dist/model/snapshot.js';
import { LiveTable } from '../../dist/sources/formats/bgp/live-table.js';
import { Rib } from '../../dist/sources/formats/bgp/rib.js';
import { csv, topology } from '../algorithms/support.js';
import { rowsOf } from '../sources/support.js';
import { seeded } from '../support/random.js';

const HOPS = ['192.0.2.1', '192.0.2.2', '192.0.2.3', '192.0.2.77', '198.51.100.1', '2001:db8::1', undefined];

/** The router "d" has only an address, so its PID comes and goes with its routes. "b b" and "b_b" clash as names. */
const backbone = metric =>
  topology(
    {
      a: { prefixes: ['192.0.2.1/32', '10.0.0.0/9'], attributes: { 'next-hop': 'edge' } },
      'b b': { prefixes: ['192.0.2.2/32', '2001:db8::/64'] },
      b_b: { addresses: [parseAddress('192.0.2.3')] },
      d: { addresses: [parseAddress('198.51.100.1')] },
      far: { prefixes: ['10.128.0.0/24'] },
    },
    ['b b', 'b_b', 'd', 'far'].flatMap(node => [
      ['a', node, { metric }],
      [node, 'a', { metric: 1.5 }],
    ]),
  );

const TABLE = ['prefix-table'];
const spec = (id, kind, more) => ({ id, kind, roles: [], dependencies: [], filtered: false, ...more });
const mapOf = (id, name, params, inputs) => ({
  spec: spec(id, 'network-map'),
  algorithm: {
    name,
    params: { 'default-pid': 'rest', ...params },
    inputs: inputs.map(source => ({ source, kinds: source === 'igp' ? ['topology'] : TABLE })),
  },
});
const costsOn = map => ({
  spec: spec(`${map}-costs`, 'cost-map', {
    networkMap: map,
    dependencies: [map],
    offer: { types: [{ name: 'cost', mode: 'numerical', metric: 'routingcost' }] },
  }),
  algorithm: { name: 'shortest-path', params: {}, inputs: [{ source: 'igp', kinds: ['topology'] }] },
});

const PLAN = {
  catalog: EMPTY_SNAPSHOT.catalog,
  sources: [{ id: 'file', params: { 'skip-invalid': true } }],
  resources: [
    mapOf('by-origin', 'from-source', { 'group-by': 'origin-as' }, ['one']),
    mapOf('layered', 'from-source', { 'group-by': 'next-hop' }, ['file', 'one', 'igp', 'two']),
    mapOf('overridden', 'from-source', { 'group-by': 'next-hop' }, ['one', 'file']),
    mapOf('by-router', 'from-topology', { topology: 'igp' }, ['igp', 'file', 'one', 'two']),
    costsOn('by-origin'),
    costsOn('by-router'),
  ],
};

/** Prefixes that nest, repeat, and now and then cover a whole family. IPv6 has zeros in all places. */
function randomPrefix(random) {
  const ipv6 = random.chance(0.3);
  if (random.chance(0.04))
    return truncate(
      requirePrefix(random.pick(ipv6 ? ['::', 'ff::', '8000::'] : ['0.0.0.0', '200.0.0.0'])),
      random.below(2),
    );
  if (!ipv6)
    return truncate(
      requirePrefix(`10.${random.pick([0, 7, 128])}.${random.pick([0, 64, 255])}.0`),
      random.pick([8, 9, 16, 18, 24, 32]),
    );
  const groups = random.list(8, () => random.pick(['0', '0', '0', '1', 'abc', 'ffff']));
  return truncate(requirePrefix(groups.join(':')), random.pick([16, 32, 48, 128]));
}

/** A RIB that changes at random. */
class Router {
  rib = new Rib();
  table = new LiveTable(this.rib);
  hidden = new Set();
  known = [];

  constructor(random, pathIds) {
    this.random = random;
    this.pathIds = pathIds;
  }

  change() {
    const { random, rib, known } = this;
    const path =
      known.length > 0 && random.chance(0.7)
        ? random.pick(known)
        : [random.below(3), random.below(this.pathIds), randomPrefix(random)];
    known.push(path);
    const hop = random.pick(HOPS);
    const route = {
      localPreference: 100,
      pathLength: 1 + random.below(2),
      nextHop: hop && parseAddress(hop),
      originAs: random.pick([1, 1, 1, 2, 30, 400, undefined, random.below(20)]),
      community: random.pick([undefined, 7]),
    };
    if (random.chance(0.005)) rib.dropPeers([path[0]]);
    else if (random.chance(0.01)) this.hidden = new Set(random.chance(0.5) ? [path[0]] : []);
    else if (random.chance(0.3)) rib.withdraw(...path);
    else rib.announce(...path, route);
  }

  /** The live table, and the same made from nothing. */
  tables() {
    const pair = [this.table.current('rib', this.hidden), this.rib.table('rib', this.hidden, 'sorted')];
    for (const column of pair[1].columns.keys())
      assert.deepEqual(...pair.map(table => Object.entries(rowsOf(table, column))));
    return pair;
  }
}

const build = (datasets, before) => assemble(PLAN, id => ({ datasets: byKind(datasets[id]) }), before, 'refuse');
const textOf = ({ document }) => Buffer.from(document.body).toString();

function contentOf({ snapshot, provenance }, id) {
  const { data, version, warnings = [], skippedRecords } = snapshot.resources.get(id);
  const content = { ...data, history: undefined };
  return { content, version, warnings, skippedRecords, skipped: provenance.get(id).skipped };
}

describe('maps of live routes', () => {
  for (const seed of [1, 2, 3, 4, 5, 6]) {
    it(`equal a whole build after random changes (seed ${seed})`, async () => {
      const random = seeded(seed);
      const routers = [new Router(random, 1 + (seed % 2)), new Router(random, 1)];
      const rows = random.list(
        12,
        () => `${formatPrefix(randomPrefix(random))},${random.pick([...HOPS, '192_0_2_1']) ?? ''}`,
      );
      const fixed = {
        file: await csv('prefix,next-hop', '10.7.0.0/16,192.0.2.1', '10.7.0.0/16,192.0.2.2', ...rows),
        igp: backbone(1),
      };
      let assembly = EMPTY_ASSEMBLY;
      /** What another thread has made of the changes. */
      const received = [EMPTY_SNAPSHOT];
      const counts = { updated: 0, spliced: 0, keptCosts: 0 };
      for (let step = 0; step < 120; step++) {
        for (let changes = step === 0 ? 20 * (seed - 1) : random.below(5); changes > 0; changes--)
          random.pick(routers).change();
        if (random.chance(0.05)) fixed.igp = backbone(1 + random.below(3));
        const [one, two] = routers.map(router => router.tables());
        const next = build({ ...fixed, one: one[0], two: two[0] }, assembly);
        // The gate may hold a reading back after it has been built.
        if (random.chance(0.1)) continue;
        const whole = build({ ...fixed, one: one[1], two: two[1] }, EMPTY_ASSEMBLY);
        const snapshot = applyChange(received.at(-1), structuredClone(changeBetween(assembly.snapshot, next.snapshot)));
        const earlier = random.pick(received.slice(-4));
        for (const [id, resource] of snapshot.resources) {
          assert.deepEqual(contentOf(next, id), contentOf(whole, id));
          assert.equal(textOf(resource), textOf(whole.snapshot.resources.get(id)));
          const old = earlier.resources.get(id);
          if (!old || old.version === resource.version) continue;
          if (resource.data.history) counts.updated++;
          if (resource.document.splices) counts.spliced++;
          if (resource.data === old.data) counts.keptCosts++;
          if (resource.data.kind !== 'network-map') continue;
          assert.equal(resource.data.tag, tagOf(resource.data.pids, ...partsOfIndex(resource.data.prefixes)));
          const before = { snapshot: earlier, resource: old };
          const patch = await documentPatch(before, { snapshot, resource });
          assert.deepEqual(
            patch,
            await documentPatch(before, { snapshot: whole.snapshot, resource: whole.snapshot.resources.get(id) }),
          );
          if (patch)
            assert.deepEqual(
              applyUpdate(JSON.parse(textOf(old)), patch.mediaType, JSON.parse(patch.bytes)),
              JSON.parse(textOf(resource)),
            );
        }
        assembly = next;
        received.push(snapshot);
      }
      for (const [path, count] of Object.entries(counts)) assert.ok(count > 0, `${path} was never taken`);
    });
  }

  it('make a table anew after very many changes, and keep it while no best route changes', () => {
    const rib = new Rib();
    const live = new LiveTable(rib);
    const current = () => live.current('rib', new Set());
    const announce = (peer, host, pathLength) =>
      rib.announce(
        peer,
        0,
        { family: 'ipv4', words: [host], length: 32 },
        { localPreference: 100, pathLength, originAs: peer },
      );
    announce(1, 1, 1);
    const first = current();
    announce(2, 1, 5);
    assert.equal(current(), first);
    announce(1, 2, 1);
    const second = current();
    assert.deepEqual(changedRows(second, first).map(formatPrefix), ['0.0.0.2/32']);
    for (let host = 0; host < 30_000; host++) announce(1, host, 1);
    assert.equal(current().prefixes.size, 30_000);
    assert.equal(changedRows(second, current()), undefined);
  });
});
