import assert from 'node:assert/strict';
import { findDrainTarget } from '../../dist/analysis/drain-target.js';
import { applyOverrides } from '../../dist/model/overrides.js';

/** A node is "id" or "id=label", and one whose id starts with "lan" is a LAN. A link is "from to metric". */
function topologyOf(names, pairs) {
  const nodes = names.map(name => {
    const [id, label = id] = name.split('=');
    return { id, label, prefixes: [], attributes: new Map(), ...(id.startsWith('lan') && { lan: true }) };
  });
  const links = pairs.flatMap(pair => {
    const [from, to] = pair.split(' ').map(id => nodes.findIndex(node => node.id === id));
    const metric = Number(pair.split(' ')[2]);
    return [
      { from, to, metric },
      { from: to, to: from, metric: nodes[to].lan ? 0 : metric },
    ];
  });
  return { kind: 'topology', nodes, links };
}

const apply = (topology, entries) => applyOverrides({ topology }, { nodes: [], links: [], ...entries });
const linksOf = ({ datasets: { topology } }) =>
  topology.links
    .map(({ from, to, metric }) => `${topology.nodes[from].id}>${topology.nodes[to].id}:${metric}`)
    .join(' ');
const down = (from, to) => ({ links: [{ from, to, down: true }] });

describe('overrides', () => {
  it('cover both directions and all parallel links, and leave the reading alone', () => {
    const topology = topologyOf(['a', 'b', 'c'], ['a b 1', 'b a 2', 'b c 3']);
    const copy = structuredClone(topology);
    assert.equal(linksOf(apply(topology, down('b', 'a'))), 'b>c:3 c>b:3');
    const dearer = apply(topology, { links: [{ from: 'a', to: 'b', down: false, metric: 9 }] });
    assert.equal(linksOf(dearer), 'a>b:9 b>a:9 b>a:9 a>b:9 b>c:3 c>b:3');
    assert.equal(dearer.applied.links[0].ends.length, 4);
    assert.equal(linksOf(apply(topology, { nodes: [{ name: 'b', state: 'down' }] })), '');
    assert.deepEqual(topology, copy);
  });

  it('take a LAN of two routers for their link, and keep the metric 0 on the way out of it', () => {
    const topology = topologyOf(['a', 'b', 'lan'], ['a lan 3', 'b lan 4']);
    assert.equal(linksOf(apply(topology, down('a', 'b'))), '');
    const dearer = apply(topology, { links: [{ from: 'a', to: 'b', down: false, metric: 9 }] });
    assert.equal(linksOf(dearer), 'a>lan:9 lan>a:0 b>lan:9 lan>b:0');
  });

  it('want a LAN of more routers to be named', () => {
    const topology = topologyOf(['a', 'b', 'c', 'lan'], ['a lan 3', 'b lan 4', 'c lan 5']);
    assert.match(apply(topology, down('a', 'b')).warnings[0], /share "lan" with other routers/);
    assert.equal(linksOf(apply(topology, down('lan', 'a'))), 'b>lan:4 lan>b:0 c>lan:5 lan>c:0');
  });

  it('give the same topology for the same effect, so that nothing is rebuilt', () => {
    const topology = topologyOf(['a', 'b'], ['a b 1']);
    const described = description => apply(topology, { nodes: [{ name: 'a', state: 'no-transit', description }] });
    assert.equal(described('one').datasets.topology, described('other').datasets.topology);
    assert.equal(apply(topology, down('a', 'x')).datasets.topology, topology);
    assert.equal(apply(topology, { links: [{ from: 'a', to: 'b', down: false }] }).datasets.topology, topology);
  });

  it('warn on a source without a topology', () => {
    assert.match(applyOverrides({}, { nodes: [], ...down('a', 'b') }).warnings[0], /gives no topology/);
  });

  it('name a node by label, id or PID name, and drain refuses a label that several have', () => {
    const topologies = new Map([['core', topologyOf(['1=New York', '2=twin', '3=twin'], [])]]);
    const nameOf = node => findDrainTarget(topologies, { node }).node;
    assert.deepEqual(['New York', '1', 'New_York', '3'].map(nameOf), ['New York', 'New York', 'New York', 'twin 3']);
    assert.throws(() => nameOf('twin'), /say "twin 2" or "twin 3"/);
  });
});
