// Computes the shortest-path tree of every PID. All resources on one topology and one network map share the result.
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../support/errors.js';
import { withHugePages } from '../support/libc.js';
import { copyTree, diffGraphs, isUnchanged } from './graph-diff.js';
import type { Graph } from './graph.js';
import type { Attachment } from './placement.js';
import { TreeSearch, type PathTree } from './tree.js';

/** One shortest-path tree for each attachment. A tree's row is the position of its attachment. */
export interface Routing {
  graph: Graph;
  attachments: Attachment[];
  /** The `arrival` and `order` arrays of all trees, one row after the other. */
  arrivals: Int32Array;
  orders: Int32Array;
}

/** The limit on the nodes of all trees together, which then take 400 MB. */
const MAX_TREE_NODES = 50_000_000;

/** The tree in one row. Its arrays are views, so writing to them changes the routing. */
export function treeOf({ graph, attachments, arrivals, orders }: Routing, row: number): PathTree {
  const start = row * graph.nodes.length;
  const end = start + graph.nodes.length;
  return { roots: attachments[row], arrival: arrivals.subarray(start, end), order: orders.subarray(start, end) };
}

/** Routes from every attachment. `previous` only saves work: the result is the same without it. */
export function routeAll(graph: Graph, attachments: Attachment[], previous?: Routing): Routing {
  if (attachments.length * graph.nodes.length > MAX_TREE_NODES) {
    const shape = `${attachments.length} PIDs on ${graph.nodes.length} nodes`;
    throw new InputError(`${shape} are too many to route: their product may be at most ${MAX_TREE_NODES}`);
  }
  // A repair compares sums of weights for equality, so it needs sums without rounding.
  if (previous?.graph.exact && graph.exact) return routeIncrementally(graph, attachments, previous);

  const routing = allocateRouting(graph, attachments);
  const search = new TreeSearch(graph);
  for (const row of attachments.keys()) search.compute(treeOf(routing, row));
  return routing;
}

/** Copies each tree that the previous routing has too, and repairs it if the changed links can affect it. */
function routeIncrementally(graph: Graph, attachments: Attachment[], previous: Routing): Routing {
  const diff = diffGraphs(previous.graph, graph);
  if (isUnchanged(diff) && isDeepStrictEqual(previous.attachments, attachments)) {
    return previous.graph === graph ? previous : { ...previous, graph, attachments };
  }

  const routing = allocateRouting(graph, attachments);
  const search = new TreeSearch(graph);
  const previousRows = new Map(
    previous.attachments.map((nodes, row) => [nodes.map(node => diff.nodes[node]).join(), row]),
  );
  for (const [row, attachment] of attachments.entries()) {
    const tree = treeOf(routing, row);
    const previousRow = previousRows.get(attachment.join());
    if (previousRow === undefined) {
      search.compute(tree);
      continue;
    }
    const lostLink = copyTree(treeOf(previous, previousRow), tree, diff);
    if (lostLink || search.mayImprove(tree, diff.addedLinks)) search.repair(tree, diff.addedLinks);
  }
  return routing;
}

function allocateRouting(graph: Graph, attachments: Attachment[]): Routing {
  const allocate = () => withHugePages(new Int32Array(attachments.length * graph.nodes.length));
  return { graph, attachments, arrivals: allocate(), orders: allocate() };
}
