// Compares two versions of a graph, so that the old shortest-path trees can be repaired instead of computed again.
import type { Graph } from './graph.js';
import { NO_LINK, type PathTree } from './totals.js';

/** A link that a search would treat differently, such as one of another weight, counts as both removed and added. */
export interface GraphDiff {
  /** The new position of each old node, or -1 if it was removed. */
  nodes: Int32Array;
  /** The new position of each old link, or NO_LINK if it was removed. */
  links: Int32Array;
  /** The removed links, each with the node that it led to. Both are positions in the old graph. */
  removedLinks: { link: number; node: number }[];
  /** The added links, as positions in the new graph. */
  addedLinks: number[];
  /** Whether both graphs have the same nodes. */
  sameNodes: boolean;
  /** Whether every node and every remaining link has kept its position. */
  samePositions: boolean;
}

/** Matches nodes by their id, and links by their two ends. */
export function diffGraphs(old: Graph, graph: Graph): GraphDiff {
  const nodeOf = new Map(graph.nodes.map(({ id }, position) => [id, position]));
  const nodes = new Int32Array(old.nodes.map(({ id }) => nodeOf.get(id) ?? -1));
  const links = new Int32Array(old.from.length).fill(NO_LINK);
  const removedLinks: GraphDiff['removedLinks'] = [];
  const addedLinks: number[] = [];
  // Both graphs sort their links by the ids of their ends, so one pass over the two lists matches them.
  let link = 0;
  for (let oldLink = 0; oldLink < links.length; oldLink++) {
    const from = nodes[old.from[oldLink]];
    const to = nodes[old.to[oldLink]];
    if (from >= 0 && to >= 0) {
      while (link < graph.from.length && (graph.from[link] - from || graph.to[link] - to) < 0) addedLinks.push(link++);
      if (graph.from[link] === from && graph.to[link] === to && routesAlike(old, oldLink, graph, link))
        links[oldLink] = link++;
    }
    if (links[oldLink] === NO_LINK) removedLinks.push({ link: oldLink, node: old.to[oldLink] });
  }
  while (link < graph.from.length) addedLinks.push(link++);
  const sameNodes = nodes.length === graph.nodeCount && nodes.every((node, position) => node === position);
  const samePositions = sameNodes && links.every((link, position) => link === position || link === NO_LINK);
  return { nodes, links, removedLinks, addedLinks, sameNodes, samePositions };
}

function routesAlike(old: Graph, oldLink: number, graph: Graph, link: number): boolean {
  return (
    old.weight[oldLink] === graph.weight[link] &&
    old.halfHops[oldLink] === graph.halfHops[link] &&
    old.noTransit[old.from[oldLink]] === graph.noTransit[graph.from[link]]
  );
}

/** Whether the two graphs give the same routes. Link values other than the weight may still differ. */
export function isUnchanged({ samePositions, removedLinks, addedLinks }: GraphDiff): boolean {
  return samePositions && removedLinks.length === 0 && addedLinks.length === 0;
}

/** Copies a tree of the old graph into one of the new graph. Returns the nodes whose arrival link was removed. */
export function copyTree(old: PathTree, { arrival }: PathTree, diff: GraphDiff): Set<number> {
  const { nodes, links, removedLinks, samePositions } = diff;
  if (samePositions) arrival.set(old.arrival);
  else {
    arrival.fill(NO_LINK);
    for (let node = 0; node < nodes.length; node++) {
      if (nodes[node] >= 0 && old.arrival[node] !== NO_LINK) arrival[nodes[node]] = links[old.arrival[node]];
    }
  }
  const cutOff = new Set<number>();
  for (const { link, node } of removedLinks) {
    if (old.arrival[node] !== link || nodes[node] < 0) continue;
    arrival[nodes[node]] = NO_LINK;
    cutOff.add(nodes[node]);
  }
  return cutOff;
}
