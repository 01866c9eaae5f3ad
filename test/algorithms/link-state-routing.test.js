// Routing on link state, from the bytes of BGP-LS to the costs.
import assert from 'node:assert/strict';
import { LinkStateTable } from '../../dist/sources/formats/link-state/table.js';
import { announce, bothWays, float, isis, link, node, number, prefix, tlv } from '../formats/link-state-messages.js';
import { seeded } from '../support/random.js';
import { costs, costsOf, run } from './support.js';

const mapOf = topology => run('from-topology', { kind: 'network-map' }, [topology], { params: { 'default-pid': 'x' } });
const router = (n, more) => [node(isis(n), { name: `r${n}`, ...more }), prefix(isis(n), `192.0.2.${n}/32`)];

/**
 * Floyd and Warshall's algorithm on the routers alone, in which a LAN is a link between each two of its members. A path
 * is [metric, hops]. It shares no code with the product.
 */
function oracle({ routers, overloaded, halves }) {
  const half = (from, to) => (halves.has(`${to} ${from}`) ? halves.get(`${from} ${to}`) : undefined);
  const lans = new Set([...halves.keys()].flatMap(key => key.split(' ')).filter(name => name.startsWith('lan')));
  const best = new Map(routers.map(name => [`${name} ${name}`, [0, 0]]));
  const offer = (pair, metric, hops) => {
    const [least = Infinity, fewest] = best.get(pair) ?? [];
    if (metric < least || (metric === least && hops < fewest)) best.set(pair, [metric, hops]);
  };
  const pairs = routers.flatMap(from => routers.map(to => [from, to]));
  for (const [from, to] of pairs) {
    offer(`${from} ${to}`, half(from, to), 1);
    for (const lan of lans) if (half(lan, to) !== undefined) offer(`${from} ${to}`, half(from, lan), 1);
  }
  for (const via of routers.filter(name => !overloaded.has(name))) {
    for (const [from, to] of pairs) {
      const first = best.get(`${from} ${via}`);
      const second = best.get(`${via} ${to}`);
      if (first && second) offer(`${from} ${to}`, first[0] + second[0], first[1] + second[1]);
    }
  }
  return [0, 1].map(part => Object.fromEntries([...best].map(([pair, path]) => [pair, path[part]])));
}

describe('routing on link state', () => {
  it('equals a plain oracle and a fresh search while links, LANs and overload change', () => {
    const random = seeded(14);
    const types = ['routingcost', 'hopcount', 'ane-path'];
    for (let round = 0; round < 25; round++) {
      const ids = random.list(3 + random.below(7), at => at + 1);
      const routers = ids.map(n => `r${n}`);
      const network = { routers, overloaded: new Set(), halves: new Map() };
      const descriptors = new Map(ids.map(n => [`r${n}`, isis(n)]));
      for (const lan of [1, 2]) descriptors.set(`lan${lan}`, isis(1, { lan }));
      const table = announce(new LinkStateTable(), 0, ...ids.map(n => router(n)));
      const setHalf = (from, to, isUp) => {
        const metric = random.below(4);
        const object = link(descriptors.get(from), descriptors.get(to), metric);
        if (isUp) announce(table, 0, object);
        else table.withdraw(0, object.nlri);
        if (isUp) network.halves.set(`${from} ${to}`, metric);
        else network.halves.delete(`${from} ${to}`);
      };
      let previous;
      for (let step = 0; step < 40; step++) {
        const n = random.pick(ids);
        const name = `r${n}`;
        if (random.chance(0.25)) {
          const overload = !network.overloaded.delete(name);
          if (overload) network.overloaded.add(name);
          announce(table, 0, router(n, { overload }));
        } else {
          const other = random.pick([...descriptors.keys(), 'lan1'].filter(each => each !== name));
          setHalf(name, other, random.chance(0.85));
          setHalf(other, name, random.chance(0.85));
        }
        const topology = table.topology();
        const map = mapOf(topology);
        previous = costs('shortest-path', types, map, [topology], { previous });
        const found = ['routingcost', 'hopcount'].map(type => costsOf(previous, map, type));
        assert.deepEqual(found, oracle(network), `round ${round}, step ${step}`);
        // The tag covers the routes, and a copy of the topology shares no cached result.
        assert.equal(previous.tag, costs('shortest-path', types, map, [structuredClone(topology)]).tag);
      }
    }
  });

  it('adds nothing to any metric on the way out of a LAN', () => {
    const lan = isis(1, { lan: 1 });
    const values = { 1089: float(1000), 1090: float(800), 1114: number(40, 4), 1117: number(1e6, 4), 1118: float(600) };
    const attributes = Object.entries(values).map(([type, value]) => tlv(Number(type), value));
    const links = [link(isis(1), lan, 7, { attributes }), link(lan, isis(1)), bothWays(isis(2), lan, 9)];
    const topology = announce(new LinkStateTable(), 0, router(1), router(2), links).topology();
    const map = mapOf(topology);
    const expected = {
      routingcost: 7,
      hopcount: 1,
      'delay-ow': 40,
      lossrate: 3,
      'bw-residual': 600,
      'bw-available': 1000,
    };
    const data = costs('shortest-path', [...Object.keys(expected), 'ane-path'], map, [topology]);
    for (const [type, cost] of Object.entries(expected)) assert.equal(costsOf(data, map, type)['r1 r2'], cost, type);

    // The path vector from r1 to r2 has one element, with the reservable bandwidth of the link into the LAN.
    const { lastNode, arrival, linkFrom, bandwidth } = data.routes;
    const last = arrival[lastNode[1]];
    assert.deepEqual([bandwidth[last], arrival[linkFrom[last]]], [6400, -1]);
  });
});
