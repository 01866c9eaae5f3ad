import { pidFinder } from '../algorithms/inputs.js';
import { ownNames } from '../algorithms/network-map/sources.js';
import type { TopologyNode } from '../model/dataset.js';
import { isPidName } from '../model/names.js';
import { longestMatch } from '../model/prefix-index.js';
import type { NetworkMapData } from '../model/resource-data.js';

/** The nodes at which one PID sits, as rising positions. */
export type Site = number[];

/** The PIDs that sit somewhere, in rising order, and their sites. */
export function placePids(nodes: TopologyNode[], map: NetworkMapData): { pids: number[]; sites: Site[] } {
  const findPid = pidFinder(map);
  const names = ownNames(nodes);
  /** A PID sits at the nodes that the first rule to find any gives it. */
  const rules: ((node: TopologyNode) => number[])[] = [
    node => (names.has(node) ? [findPid(names.get(node)!)] : []),
    node => (isPidName(node.label) ? [findPid(node.label)] : []),
    node => [findPid(node.label)],
    node => holders(node, map),
  ];
  const siteOf = new Map<number, Site>();
  for (const rule of rules) {
    const settled = new Set(siteOf.keys());
    for (const [position, node] of nodes.entries()) {
      for (const pid of new Set(rule(node))) {
        if (pid < 0 || settled.has(pid)) continue;
        if (!siteOf.get(pid)?.push(position)) siteOf.set(pid, [position]);
      }
    }
  }
  const pids = [...siteOf.keys()].sort((a, b) => a - b);
  return { pids, sites: pids.map(pid => siteOf.get(pid)!) };
}

/** The PIDs that hold a node's prefixes. A /0 holds only a default route: the rest of the world is not at this node. */
function holders({ prefixes }: TopologyNode, map: NetworkMapData): number[] {
  return prefixes.map(({ prefix }) => {
    const index = map.prefixes[prefix.family];
    const entry = longestMatch(index, prefix);
    return entry < 0 || (index.lengths[entry] === 0 && prefix.length > 0) ? -1 : index.values[entry];
  });
}
