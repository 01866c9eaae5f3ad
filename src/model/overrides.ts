// An operator's overrides of a topology. They apply between a source and its readers, so the source's own data stays
// as it was read.
import { quote } from '../support/errors.js';
import { cachedResult, memoize } from '../support/memoize.js';
import { spellingHint } from '../support/spelling.js';
import type { Datasets, Topology, TopologyLink, TopologyNode } from './dataset.js';
import { cleanName } from './names.js';

export type NodeOverride = { name: string; state: 'down' | 'no-transit'; description?: string };
/** An entry that is not down and has no metric leaves its link as it is. */
export type LinkOverride = { from: string; to: string; down: boolean; metric?: number; description?: string };

export interface Overrides {
  nodes: NodeOverride[];
  links: LinkOverride[];
}

/** The entries that matched, each with the positions of its nodes. Overrides move no node, so these hold afterwards. */
export interface AppliedOverrides {
  nodes: { entry: NodeOverride; nodes: number[] }[];
  /** `ends` has each direction that the entry covers. One end may be a LAN between the two routers. */
  links: { entry: LinkOverride; ends: Pick<TopologyLink, 'from' | 'to'>[] }[];
}

export interface OverriddenData {
  datasets: Datasets;
  applied: AppliedOverrides;
  /** One for each entry that matches nothing. */
  warnings: string[];
}

/** The positions of the nodes or links that a name stands for, or else why there are none. */
export type Match = { positions: number[]; problem?: string };

/** The ways to name a node, in order of precedence. The last is how a label appears as the name of a PID. */
const NAMINGS: ((node: TopologyNode) => string | undefined)[] = [
  node => node.label,
  node => node.id,
  node => `${node.label} ${node.id}`,
  node => [...node.attributes].find(([key]) => key.toLowerCase() === 'name')?.[1],
  node => cleanName(node.label),
];

const nodesByName = memoize(({ nodes }: Topology): Map<string, number[]> => {
  const byName = new Map<string, number[]>();
  for (const nameOf of NAMINGS) {
    const taken = new Set(byName.keys());
    for (const [position, node] of nodes.entries()) {
      const name = nameOf(node)?.normalize();
      if (name === undefined || taken.has(name)) continue;
      if (!byName.has(name)) byName.set(name, []);
      byName.get(name)!.push(position);
    }
  }
  return byName;
});

/** For each node, the positions of the links that start or end at it. */
const linksByNode = memoize(({ nodes, links }: Topology): number[][] => {
  const byNode = nodes.map((): number[] => []);
  for (const [position, { from, to }] of links.entries()) {
    if (from === to) continue;
    byNode[from].push(position);
    byNode[to].push(position);
  }
  return byNode;
});

export function findNodes(topology: Topology, name: string): Match {
  const byName = nodesByName(topology);
  const positions = byName.get(name.normalize());
  if (positions) return { positions };
  return { positions: [], problem: `there is no node ${quote(name)}${spellingHint(name, byName.keys())}` };
}

/** Finds all links between two nodes, in both directions. A LAN that joins only these two counts as a link. */
export function findLinks(topology: Topology, from: string, to: string): Match {
  const [one, other] = [from, to].map(name => findNodes(topology, name));
  const problem = one.problem ?? other.problem;
  if (problem) return { positions: [], problem };
  const byNode = linksByNode(topology);
  const farEnd = (link: number, node: number) => topology.links[link].from + topology.links[link].to - node;
  const positions = new Set<number>();
  let hint = '';
  for (const node of one.positions) {
    for (const link of byNode[node]) {
      const neighbor = farEnd(link, node);
      if (other.positions.includes(neighbor)) positions.add(link);
      if (!topology.nodes[neighbor].lan) continue;
      const members = new Set(byNode[neighbor].map(each => farEnd(each, neighbor)));
      if (!other.positions.some(member => member !== node && members.has(member))) continue;
      if (members.size === 2) for (const each of byNode[neighbor]) positions.add(each);
      else hint = `; they share ${quote(topology.nodes[neighbor].label)} with other routers, so name that as one end`;
    }
  }
  if (positions.size > 0) return { positions: [...positions] };
  return { positions: [], problem: `there is no link between ${quote(from)} and ${quote(to)}${hint}` };
}

/** A source's datasets as its readers get them. Overrides of equal effect give the same topology object. */
export function applyOverrides(datasets: Datasets, overrides: Overrides | undefined): OverriddenData {
  const untouched = { datasets, applied: { nodes: [], links: [] }, warnings: [] };
  if (!overrides) return untouched;
  const { topology } = datasets;
  if (!topology) return { ...untouched, warnings: ['its overrides have no effect, because it gives no topology'] };
  return cachedResult([datasets, overrides], 'overrides', () => {
    const { effects, ...outcome } = matchEntries(topology, overrides);
    const lists = Object.values(effects).map((effect: Iterable<unknown>) => [...effect]);
    if (lists.every(list => list.length === 0)) return { ...outcome, datasets };
    const changed = cachedResult([topology], `overrides ${JSON.stringify(lists)}`, () => rewrite(topology, effects));
    return { ...outcome, datasets: { ...datasets, topology: changed } };
  });
}

/** What the entries do, by the positions of nodes and links. */
type Effects = { noTransit: Set<number>; downLinks: Set<number>; metrics: Map<number, number> };

function matchEntries(
  topology: Topology,
  overrides: Overrides,
): Omit<OverriddenData, 'datasets'> & { effects: Effects } {
  const effects: Effects = { noTransit: new Set(), downLinks: new Set(), metrics: new Map() };
  const applied: AppliedOverrides = { nodes: [], links: [] };
  const warnings: string[] = [];
  for (const entry of overrides.nodes) {
    const { positions, problem } = findNodes(topology, entry.name);
    if (problem) warnings.push(`the override of the node ${quote(entry.name)} matches nothing: ${problem}`);
    else applied.nodes.push({ entry, nodes: positions });
    for (const node of positions) {
      if (entry.state === 'no-transit') effects.noTransit.add(node);
      else for (const link of linksByNode(topology)[node]) effects.downLinks.add(link);
    }
  }
  for (const entry of overrides.links) {
    const { from, to, down, metric } = entry;
    if (!down && metric === undefined) continue;
    const { positions, problem } = findLinks(topology, from, to);
    const ends = positions.map(link => ({ from: topology.links[link].from, to: topology.links[link].to }));
    if (problem) warnings.push(`the override of the link ${quote(from)} to ${quote(to)} matches nothing: ${problem}`);
    else applied.links.push({ entry, ends });
    for (const link of positions) {
      if (metric === undefined) effects.downLinks.add(link);
      // Leaving a LAN costs nothing. Where entries name one link in different ways, the highest metric holds.
      else if (!topology.nodes[topology.links[link].from].lan)
        effects.metrics.set(link, Math.max(metric, effects.metrics.get(link) ?? 0));
    }
  }
  return { effects, applied, warnings };
}

function rewrite({ nodes, links }: Topology, { noTransit, downLinks, metrics }: Effects): Topology {
  return {
    kind: 'topology',
    nodes: nodes.map((node, position) => (noTransit.has(position) ? { ...node, noTransit: true } : node)),
    links: links.flatMap((link, position) => {
      if (downLinks.has(position)) return [];
      const metric = metrics.get(position);
      return metric === undefined ? link : { ...link, metric, metricAssumed: undefined };
    }),
  };
}
