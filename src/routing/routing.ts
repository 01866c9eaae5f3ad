// The routes from every site, which all resources on one topology and network map share.
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../support/errors.js';
import { withHugePages } from '../support/libc.js';
import { carryOver, changeBetween } from './change.js';
import type { Graph } from './graph.js';
import type { Site } from './placement.js';
import { TreeSearch, type Tree } from './tree.js';

export interface Routing {
  graph: Graph;
  sites: Site[];
  /** The arrays of each site's tree, one after the other. */
  arrivals: Int32Array;
  orders: Int32Array;
}

/** In 400 MB. */
const MAX_TREE_NODES = 50_000_000;

export function treeOf({ graph, sites, arrivals, orders }: Routing, row: number): Tree {
  const [start, end] = [row * graph.nodes.length, (row + 1) * graph.nodes.length];
  return { site: sites[row], arrival: arrivals.subarray(start, end), order: orders.subarray(start, end) };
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
    return before!.graph === graph ? before! : { ...before!, graph, sites };

  const allocate = () => withHugePages(new Int32Array(size));
  const routing = { graph, sites, arrivals: allocate(), orders: allocate() };
  const search = new TreeSearch(graph);
  const oldRows = new Map(
    change && before!.sites.map((site, row) => [site.map(node => change.nodes[node]).join(), row]),
  );
  for (const [row, site] of sites.entries()) {
    const tree = treeOf(routing, row);
    const oldRow = oldRows.get(site.join());
    if (oldRow === undefined) search.grow(tree);
    else if (carryOver(treeOf(before!, oldRow), tree, change!) || search.mayGain(tree, change!.fresh))
      search.repair(tree, change!.fresh);
  }
  return routing;
}
