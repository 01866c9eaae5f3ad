// Random networks, and random changes to them, for the property tests of shortest-path.
import { shuffled, staticMap, topology } from './support.js';

export const PIDS = ['p0', 'p1', 'p2', 'p3', 'p4'];

/** The PID number n holds 10.n.0.0/16. */
export const mapOfPids = () => staticMap(Object.fromEntries(PIDS.map((name, at) => [name, [`10.${at}.0.0/16`]])));

/**
 * Small metrics, including zero, cause many ties. A PID may be at several nodes or at none. With `linkState`, some nodes
 * are LANs or carry no transit.
 */
export function randomNetwork(random, { linkState = false } = {}) {
  const node = () => {
    if (linkState && random.chance(0.15)) return { lan: true };
    const prefixes = random.chance(0.6) ? [`10.${random.below(PIDS.length)}.0.0/16`] : [];
    return { prefixes, noTransit: linkState && random.chance(0.15) };
  };
  const values = () => ({
    metric: random.below(4),
    delay: linkState ? random.below(1000) / 10 : random.below(100),
    loss: random.below(3),
    bandwidth: random.chance(0.9) ? 8 * random.below(50) : undefined,
  });
  const link = nodes => [random.pick(Object.keys(nodes)), random.pick(Object.keys(nodes)), values()];
  const nodes = Object.fromEntries(random.list(2 + random.below(14), at => [`n${at}`, node()]));
  let links = random.list(random.below(45), () => link(nodes));
  const change = more => links.length > 0 && Object.assign(random.pick(links)[2], more);
  const edits = [
    () => change({ metric: random.pick([0, 1, 2, 3, 5, 0.5]) }),
    () => change({ bandwidth: 8 }),
    () => change({ delay: random.below(100), loss: random.below(3) }),
    () => links.splice(random.below(links.length), 1),
    () => links.push(link(nodes)),
    () => links.push(...random.list(random.chance(0.1) ? 80 : 2, () => link(nodes))),
    () => (nodes[`n${random.below(20)}`] = node()),
    () => linkState && (random.pick(Object.values(nodes)).noTransit = random.chance(0.5)),
    () => {
      const id = `n${1 + random.below(20)}`;
      delete nodes[id];
      links = links.filter(([from, to]) => from !== id && to !== id);
    },
  ];
  return {
    edit: () => random.pick(edits)(),
    graph: () => topology(Object.fromEntries(shuffled(Object.entries(nodes), random)), shuffled(links, random)),
  };
}
