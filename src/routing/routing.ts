// Computes the shortest-path tree of every PID. All resources on one topology and one network map share the result.
import { isDeepStrictEqual } from 'node:util';
import type { Attachments } from '../model/resource-data.js';
import { withHugePages } from '../support/libc.js';
import { copyTree, diffGraphs, isUnchanged } from './graph-diff.js';
import type { Graph } from './graph.js';
import { countAttachments, nodesAt } from './placement.js';
import type { PathTree } from './totals.js';
import { TreeSearch } from './tree.js';

/** One shortest-path tree for each attachment. A tree's row is the position of its attachment. */
export interface Routing {
  graph: Graph;
  attachments: Attachments;
  /** The `arrival` arrays of all trees, one row after the other. */
  arrivals: Int32Array;
}

/** A repair tests each changed link in each tree. If more than this share has changed, a new search is faster. */
const MAX_SHARE_TO_REPAIR = 0.1;
const FEW_LINKS = 64;

/** The tree in one row. Its arrays are views, so writing to them changes the routing. */
export function treeOf({ graph: { nodeCount }, attachments, arrivals }: Routing, row: number): PathTree {
  return { roots: nodesAt(attachments, row), arrival: arrivals.subarray(row * nodeCount, (row + 1) * nodeCount) };
}

/** Routes from every attachment. `previous` only saves work: the result is the same without it. */
export function routeAll(graph: Graph, attachments: Attachments, previous?: Routing): Routing {
  // A repair compares sums of weights for equality, so it needs sums without rounding.
  const repaired = previous?.graph.exact && graph.exact ? routeIncrementally(graph, attachments, previous) : undefined;
  if (repaired) return repaired;

  const routing = allocateRouting(graph, attachments);
  const search = new TreeSearch(graph);
  for (let row = 0; row < countAttachments(attachments); row++) search.compute(treeOf(routing, row));
  return routing;
}

/** Copies each tree that the previous routing has too, and repairs it. Returns undefined if too much has changed. */
function routeIncrementally(graph: Graph, attachments: Attachments, previous: Routing): Routing | undefined {
  const diff = diffGraphs(previous.graph, graph);
  if (isUnchanged(diff) && isDeepStrictEqual(previous.attachments, attachments)) {
    return previous.graph === graph ? previous : { ...previous, graph, attachments };
  }
  const changedLinks = diff.addedLinks.length + diff.removedLinks.length;
  if (changedLinks > Math.max(FEW_LINKS, MAX_SHARE_TO_REPAIR * graph.links.length)) return undefined;

  const routing = allocateRouting(graph, attachments);
  const search = new TreeSearch(graph);
  const previousRows = new Map<string, number>();
  for (let row = 0; row < countAttachments(previous.attachments); row++) {
    const roots = nodesAt(previous.attachments, row).map(node => diff.nodes[node]);
    previousRows.set(roots.join(), row);
  }
  for (let row = 0; row < countAttachments(attachments); row++) {
    const tree = treeOf(routing, row);
    const previousRow = previousRows.get(tree.roots.join());
    if (previousRow === undefined) search.compute(tree);
    else search.repair(tree, copyTree(treeOf(previous, previousRow), tree, diff), diff.addedLinks);
  }
  return routing;
}

function allocateRouting(graph: Graph, attachments: Attachments): Routing {
  const arrivals = withHugePages(new Int32Array(countAttachments(attachments) * graph.nodeCount));
  return { graph, attachments, arrivals };
}
