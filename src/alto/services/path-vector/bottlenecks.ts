// Hides the topology in a path vector by keeping only the bottleneck links (RFC 9275 §11). Each link limits the sum of
// its flows. A link whose limit follows from the other links is removed, which leaves the capacity region unchanged.
// Of several links that carry the same flows, only the narrowest remains.
// The generators yield empty pieces, so that other requests get a turn.
import type { PathElements } from '../../../model/resource-data.js';
import { FlowNetwork, SINK, SOURCE } from './flow-network.js';
import { FLOWS_PER_PAUSE, type Flows } from './flows.js';

/** This factor keeps floating-point error from making a redundant link look like a bottleneck. */
const ROUNDING_TOLERANCE = 1 + 1e-12;

/** Deletes the redundant links from `flows.byLink`, except those for which `mustStay` is true. */
export function* keepBottlenecks(
  flows: Flows,
  { bandwidth, elementOfNode }: PathElements,
  mustStay: (link: number) => boolean,
): Generator<string> {
  function* isRedundant(link: number): Generator<string, boolean> {
    // A link of unknown bandwidth can be replaced only by another such link.
    if (Number.isNaN(bandwidth[link])) return yield* isCovered(link, flows, other => Number.isNaN(bandwidth[other]));
    // Flows cross two nodes in both orders, which the maximum flow below would count twice.
    if (elementOfNode && (yield* isCovered(link, flows, other => bandwidth[other] <= bandwidth[link]))) return true;
    return yield* cannotBeFilled(link, flows, bandwidth);
  }
  for (const link of flows.byLink.keys()) {
    if (!mustStay(link) && (yield* isRedundant(link))) flows.byLink.delete(link);
    yield '';
  }
}

/** Tests whether another link, of those that `canReplace` accepts, carries all the flows of this one. */
function* isCovered(
  link: number,
  { pathOf, byLink }: Flows,
  canReplace: (other: number) => boolean,
): Generator<string, boolean> {
  const flows = byLink.get(link)!;
  let candidates = pathOf(flows[0]).filter(other => other !== link && byLink.has(other) && canReplace(other));
  for (let at = 1; at < flows.length && candidates.length > 0; at++) {
    const links = new Set(pathOf(flows[at]));
    candidates = candidates.filter(candidate => links.has(candidate));
    if (at % FLOWS_PER_PAUSE === 0) yield '';
  }
  return candidates.length > 0;
}

/**
 * Tests whether the other links already keep the flows on this link within its bandwidth.
 *
 * The paths of those flows reach the link along one tree and leave it along another. The most that they can carry is
 * therefore a maximum flow: out through the first tree, across from the start of each path to its end, and back through
 * the second tree. A link that is in both trees, as on a one-way ring, counts twice. That can only overstate the flow,
 * so at worst a redundant link is kept.
 */
function* cannotBeFilled(link: number, { pathOf, byLink }: Flows, bandwidth: Float64Array): Generator<string, boolean> {
  const flows = byLink.get(link)!;
  const network = new FlowNetwork();
  const branches = new Map<number, { node: number; arc: number }>();
  // Extends a tree from its root along the links on one side of a path. Adds their arcs to `arcs`, and returns the last
  // node.
  const follow = (root: number, side: number[], arcs: number[]): number => {
    let parent = root;
    for (const other of side) {
      if (!byLink.has(other) || Number.isNaN(bandwidth[other])) continue;
      const key = parent * bandwidth.length + other;
      let branch = branches.get(key);
      if (!branch) {
        const node = network.addNode();
        const capacity = bandwidth[other];
        const arc = root === SOURCE ? network.addArc(parent, node, capacity) : network.addArc(node, parent, capacity);
        branch = { node, arc };
        branches.set(key, branch);
      }
      arcs.push(branch.arc);
      parent = branch.node;
    }
    return parent;
  };

  let spare = bandwidth[link] * ROUNDING_TOLERANCE;
  // Most links are filled by the first few paths alone, and the rest of the network is then never built.
  for (let at = 0; at < flows.length && spare >= 0; at++) {
    const path = pathOf(flows[at]);
    const position = path.indexOf(link);
    const arcs: number[] = [];
    const start = follow(SOURCE, path.slice(0, position).reverse(), arcs);
    const end = follow(SINK, path.slice(position + 1), arcs);
    spare -= network.send([...arcs, network.addArc(start, end, Infinity)]);
    if ((at + 1) % FLOWS_PER_PAUSE === 0) yield '';
  }
  while (spare >= 0) {
    const path = network.augmentingPath();
    if (!path) break;
    spare -= network.send(path);
    yield '';
  }
  return spare >= 0;
}
