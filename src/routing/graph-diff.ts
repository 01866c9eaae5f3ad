// Compares two versions of a graph, so that the old shortest-path trees can be repaired instead of computed again.
import type { Graph } from './graph.js';
import { END, NO_LINK, type PathTree } from './tree.js';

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
  /** Whether every node and every remaining link has kept its position. */
  samePositions: boolean;
}

/** Matches nodes by their id, and links by their two ends. */
export function diffGraphs(old: Graph, graph: Graph): GraphDiff {
  const size = graph.nodes.length;
  const nodeOf = new Map(graph.nodes.map(({ id }, position) => [id, position]));
  const nodes = Int32Array.from(old.nodes, ({ id }) => nodeOf.get(id) ?? -1);
  const unmatched = new Map(graph.links.map(({ from, to }, link) => [from * size + to, link]));
  const removedLinks: GraphDiff['removedLinks'] = [];
  const links = Int32Array.from(old.links, ({ from, to }, oldLink) => {
    const ends = nodes[from] < 0 || nodes[to] < 0 ? -1 : nodes[from] * size + nodes[to];
    const link = unmatched.get(ends);
    if (link === undefined || !routesAlike(old, oldLink, graph, link)) {
      removedLinks.push({ link: oldLink, node: to });
      return NO_LINK;
    }
    unmatched.delete(ends);
    return link;
  });
  const samePositions =
    nodes.length === size &&
    nodes.every((node, position) => node === position) &&
    links.every((link, position) => link === position || link === NO_LINK);
  return { nodes, links, removedLinks, addedLinks: [...unmatched.values()], samePositions };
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

/** Copies a tree of the old graph into one of the new graph, less the removed links. Returns whether it lost a link. */
export function copyTree(old: PathTree, { arrival, order }: PathTree, diff: GraphDiff): boolean {
  const { nodes, links, removedLinks, samePositions } = diff;
  const lostLinks = removedLinks.filter(({ link, node }) => old.arrival[node] === link);
  if (samePositions) {
    arrival.set(old.arrival);
    order.set(old.order);
    for (const { node } of lostLinks) arrival[node] = NO_LINK;
  } else {
    arrival.fill(NO_LINK);
    let count = 0;
    for (let at = 0; old.order[at] !== END; at++) {
      const oldNode = old.order[at];
      const node = nodes[oldNode];
      if (node < 0) continue;
      order[count++] = node;
      arrival[node] = links[old.arrival[oldNode]];
    }
    order[count] = END;
  }
  return lostLinks.length > 0;
}
