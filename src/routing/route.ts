// Finds the single route between two PIDs, for showing it to an operator.
import type { Topology, TopologyLink, TopologyNode } from '../model/dataset.js';
import type { NetworkMapData } from '../model/resource-data.js';
import { graphOf } from './graph.js';
import { packAttachments, placePids } from './placement.js';
import { NO_LINK, RouteLengths } from './totals.js';
import { TreeSearch } from './tree.js';

/** One route through a topology. */
export interface Route {
  /** The nodes in order, from the source to the destination. */
  nodes: TopologyNode[];
  /** The links between them, whose ends are positions in the topology's nodes. */
  links: TopologyLink[];
}

/**
 * The route along which shortest-path reads its costs. Returns undefined if a PID is unknown, unattached or
 * unreachable.
 */
export function routeBetween(topology: Topology, map: NetworkMapData, src: string, dst: string): Route | undefined {
  const graph = graphOf(topology);
  const { pids, attachments } = placePids(graph.nodes, map);
  const attachmentOf = (name: string) => attachments[pids.indexOf(map.pids.indexOf(name))];
  const start = attachmentOf(src);
  const end = attachmentOf(dst);
  if (!start || !end) return undefined;
  const arrival = new Int32Array(graph.nodeCount);
  const tree = { roots: new Int32Array(start), arrival };
  new TreeSearch(graph).compute(tree);
  const lengths = new RouteLengths(graph);
  lengths.open(tree);
  const last = lengths.lastNode(packAttachments([end]), 0);
  if (last < 0) return undefined;

  // Walk back from the destination. The graph sorts its nodes, so link ends are mapped back to the topology's order.
  const positions = new Map(topology.nodes.map((node, position) => [node, position]));
  const route: Route = { nodes: [graph.nodes[last]], links: [] };
  for (let link = arrival[last]; link !== NO_LINK; link = arrival[graph.from[link]]) {
    const from = graph.nodes[graph.from[link]];
    const to = graph.nodes[graph.to[link]];
    route.nodes.push(from);
    route.links.push({ ...graph.links[link], from: positions.get(from)!, to: positions.get(to)! });
  }
  return { nodes: route.nodes.reverse(), links: route.links.reverse() };
}
