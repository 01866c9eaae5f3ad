// The routes from every site, which all resources on one topology and network map share.
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../support/errors.js';
import type { Graph } from './graph.js';
import type { Site } from './placement.js';
import { NO_LINK, TreeSearch } from './tree.js';

export interface Routing {
  graph: Graph;
  sites: Site[];
  /** The tree of each site, one after the other. */
  trees: Int32Array;
}

/** In 200 MB. */
const MAX_TREE_NODES = 50_000_000;

export function treeOf({ graph, trees }: Routing, row: number): Int32Array {
  return trees.subarray(row * graph.nodes.length, (row + 1) * graph.nodes.length);
}

/** The result is the same with or without `before`, whose trees are repaired where that saves growing them anew. */
export function routeAll(graph: Graph, sites: Site[], before?: Routing): Routing {
  const size = sites.length * graph.nodes.length;
  if (size > MAX_TREE_NODES) {
    const shape = `${sites.length} PIDs on ${graph.nodes.length} nodes`;
    throw new InputError(`${shape} are too many to route: their product may be at most ${MAX_TREE_NODES}`);
  }
  const change = before?.graph.exact && graph.exact ? changeBetween(before.graph, graph) : undefined;
  if (change?.isNone && isDeepStrictEqual(before!.sites, sites))
    return before!.graph === graph ? before! : { graph, sites, trees: before!.trees };

  const routing = { graph, sites, trees: new Int32Array(size) };
  const search = new TreeSearch(graph);
  const oldRows = new Map(
    change && before!.sites.map((site, row) => [site.map(node => change.nodes[node]).join(), row]),
  );
  for (const [row, site] of sites.entries()) {
    const tree = treeOf(routing, row);
    const oldRow = oldRows.get(site.join());
    if (oldRow === undefined) search.grow(tree, site);
    else {
      carryOver(treeOf(before!, oldRow), tree, change!);
      search.repair(tree, site, change!.fresh);
    }
  }
  return routing;
}

interface Change {
  /** By old position, the new one; -1 for a node that is gone. */
  nodes: Int32Array;
  /** Likewise; NO_LINK for a link that is gone or has another weight. */
  links: Int32Array;
  /** The new links that are not among those. */
  fresh: number[];
  isNone: boolean;
}

function changeBetween(old: Graph, graph: Graph): Change {
  const size = graph.nodes.length;
  const nodeOf = new Map(graph.nodes.map(({ id }, position) => [id, position]));
  const nodes = Int32Array.from(old.nodes, ({ id }) => nodeOf.get(id) ?? -1);
  const unmatched = new Map(graph.links.map(({ from, to }, link) => [from * size + to, link]));
  const links = Int32Array.from(old.links, ({ from, to }, oldLink) => {
    const ends = nodes[from] < 0 || nodes[to] < 0 ? -1 : nodes[from] * size + nodes[to];
    const link = unmatched.get(ends);
    if (link === undefined || graph.weight[link] !== old.weight[oldLink]) return NO_LINK;
    unmatched.delete(ends);
    return link;
  });
  const isNone = unmatched.size === 0 && !links.includes(NO_LINK) && nodes.length === size && !nodes.includes(-1);
  return { nodes, links, fresh: [...unmatched.values()], isNone };
}

function carryOver(old: Int32Array, tree: Int32Array, { nodes, links }: Change): void {
  tree.fill(NO_LINK);
  for (let node = 0; node < old.length; node++) {
    if (old[node] !== NO_LINK && nodes[node] >= 0) tree[nodes[node]] = links[old[node]];
  }
}
