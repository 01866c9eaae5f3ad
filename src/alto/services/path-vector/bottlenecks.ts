// Hides a topology (RFC 9275 §11). Each link is one limit on the sum of its flows; a limit that the others imply goes,
// which leaves the capacity region as it was. Of several links with the same flows, the narrowest stays for them all.
// The generators yield empty pieces, so that other requests get a turn.
import { FlowNetwork, SINK, SOURCE } from './flow-network.js';
import { FLOWS_PER_PAUSE, type Flows } from './flows.js';

const ROUNDING = 1 + 1e-12;

/** Deletes links from `flows.byLink`. */
export function* keepBottlenecks(
  flows: Flows,
  bandwidth: Float64Array,
  mustStay: (link: number) => boolean,
): Generator<string> {
  for (const link of flows.byLink.keys()) {
    const isImplied = Number.isNaN(bandwidth[link]) ? hasTwin : cannotBeFilled;
    if (!mustStay(link) && (yield* isImplied(link, flows, bandwidth))) flows.byLink.delete(link);
    yield '';
  }
}

/** Nothing follows from an unknown bandwidth, but a second such link on all the same paths says no more than one. */
function* hasTwin(link: number, { pathOf, byLink }: Flows, bandwidth: Float64Array): Generator<string, boolean> {
  const flows = byLink.get(link)!;
  let twins = pathOf(flows[0]).filter(other => other !== link && byLink.has(other) && Number.isNaN(bandwidth[other]));
  for (let at = 1; at < flows.length && twins.length > 0; at++) {
    const links = new Set(pathOf(flows[at]));
    twins = twins.filter(twin => links.has(twin));
    if (at % FLOWS_PER_PAUSE === 0) yield '';
  }
  return twins.length > 0;
}

/**
 * Whether the remaining links hold the flows on this one within its bandwidth. Their paths reach it along one tree and
 * leave it along another, so the most that they can carry is a maximum flow: out through the first tree, across from
 * the start of each path to its end, and back through the second. A link that is in both trees, as on a one-way ring,
 * counts twice. That can only overstate the flow, and so keep a link that could have gone.
 */
function* cannotBeFilled(link: number, { pathOf, byLink }: Flows, bandwidth: Float64Array): Generator<string, boolean> {
  const flows = byLink.get(link)!;
  const network = new FlowNetwork();
  const branches = new Map<number, { node: number; arc: number }>();
  /** From the root of a tree along the links on one side. Adds their arcs to `arcs`, and gives the last node. */
  const follow = (root: number, side: number[], arcs: number[]): number => {
    let parent = root;
    for (const other of side) {
      if (!byLink.has(other) || Number.isNaN(bandwidth[other])) continue;
      const key = parent * bandwidth.length + other;
      let branch = branches.get(key);
      if (!branch) {
        const node = network.addNode();
        const [from, to] = root === SOURCE ? [parent, node] : [node, parent];
        branches.set(key, (branch = { node, arc: network.addArc(from, to, bandwidth[other]) }));
      }
      arcs.push(branch.arc);
      parent = branch.node;
    }
    return parent;
  };

  let room = bandwidth[link] * ROUNDING;
  // Most links are filled by the first few paths alone, and the rest of the network is then never built.
  for (let at = 0; at < flows.length && room >= 0; at++) {
    const path = pathOf(flows[at]);
    const position = path.indexOf(link);
    const arcs: number[] = [];
    const start = follow(SOURCE, path.slice(0, position).reverse(), arcs);
    const end = follow(SINK, path.slice(position + 1), arcs);
    room -= network.send([...arcs, network.addArc(start, end, Infinity)]);
    if ((at + 1) % FLOWS_PER_PAUSE === 0) yield '';
  }
  for (let path; room >= 0 && (path = network.openPath()); yield '') room -= network.send(path);
  return room >= 0;
}
