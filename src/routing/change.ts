// How a graph differs from its previous version.
import type { Graph } from './graph.js';
import { END, NO_LINK, type Tree } from './tree.js';

export interface Change {
  /** By old position, the new one; -1 for a node that is gone. */
  nodes: Int32Array;
  /** Likewise; NO_LINK for a link that is gone or has another weight. */
  links: Int32Array;
  /** Those links, each with the old position of the node that it entered. */
  stale: { link: number; node: number }[];
  /** The new graph's links that are new or have another weight. */
  fresh: number[];
  /** Whether the nodes and the remaining links are where they were. */
  inPlace: boolean;
}

export function changeBetween(old: Graph, graph: Graph): Change {
  const size = graph.nodes.length;
  const nodeOf = new Map(graph.nodes.map(({ id }, position) => [id, position]));
  const nodes = Int32Array.from(old.nodes, ({ id }) => nodeOf.get(id) ?? -1);
  const unmatched = new Map(graph.links.map(({ from, to }, link) => [from * size + to, link]));
  const stale: Change['stale'] = [];
  const links = Int32Array.from(old.links, ({ from, to }, oldLink) => {
    const ends = nodes[from] < 0 || nodes[to] < 0 ? -1 : nodes[from] * size + nodes[to];
    const link = unmatched.get(ends);
    if (link === undefined || graph.weight[link] !== old.weight[oldLink]) {
      stale.push({ link: oldLink, node: to });
      return NO_LINK;
    }
    unmatched.delete(ends);
    return link;
  });
  const inPlace =
    nodes.length === size &&
    nodes.every((node, position) => node === position) &&
    links.every((link, position) => link === position || link === NO_LINK);
  return { nodes, links, stale, fresh: [...unmatched.values()], inPlace };
}

/** Copies a tree into the new graph, without its stale links. Says whether it had any. */
export function carryOver(old: Tree, { arrival, order }: Tree, { nodes, links, stale, inPlace }: Change): boolean {
  const cut = stale.filter(({ link, node }) => old.arrival[node] === link);
  if (inPlace) {
    arrival.set(old.arrival);
    order.set(old.order);
    for (const { node } of cut) arrival[node] = NO_LINK;
  } else {
    arrival.fill(NO_LINK);
    let count = 0;
    for (let at = 0; old.order[at] !== END; at++) {
      const node = nodes[old.order[at]];
      if (node >= 0) arrival[(order[count++] = node)] = links[old.arrival[old.order[at]]];
    }
    order[count] = END;
  }
  return cut.length > 0;
}
