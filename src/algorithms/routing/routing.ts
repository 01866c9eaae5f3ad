// The routes from every site, which all resources on one topology and network map share.
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../support/errors.js';
import { carryOver, changeBetween } from './change.js';
import type { Graph } from './graph.js';
import type { Site } from './placement.js';
import { TreeSearch } from './tree.js';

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
  const isSame = change?.inPlace && change.stale.length + change.fresh.length === 0;
  if (isSame && isDeepStrictEqual(before!.sites, sites))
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
    else if (carryOver(treeOf(before!, oldRow), tree, change!) || search.mayGain(tree, site, change!.fresh))
      search.repair(tree, site, change!.fresh);
  }
  return routing;
}
