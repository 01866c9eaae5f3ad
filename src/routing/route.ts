// One route, for showing it to people.
import type { Topology, TopologyLink, TopologyNode } from '../model/dataset.js';
import type { NetworkMapData } from '../model/resource-data.js';
import { graphOf } from './graph.js';
import { placePids } from './placement.js';
import { NO_LINK, TreeSearch } from './tree.js';

export interface Route {
  /** From the source to the destination. */
  nodes: TopologyNode[];
  /** The links between them, whose ends are positions in the topology's nodes. */
  links: TopologyLink[];
}

/** The route along which shortest-path reads its costs. There is none for a PID that is unknown or sits nowhere. */
export function routeBetween(topology: Topology, map: NetworkMapData, src: string, dst: string): Route | undefined {
  const graph = graphOf(topology);
  const { pids, sites } = placePids(graph.nodes, map);
  const [start, end] = [src, dst].map(name => sites[pids.indexOf(map.pids.indexOf(name))]);
  if (!start || !end) return undefined;
  const search = new TreeSearch(graph);
  const arrival = new Int32Array(graph.nodes.length);
  search.grow({ site: start, arrival, order: arrival.slice() });
  const [last] = search.endsAt([end])();
  if (last < 0) return undefined;
  const positions = new Map(topology.nodes.map((node, position) => [node, position]));
  const route: Route = { nodes: [graph.nodes[last]], links: [] };
  for (let link = arrival[last]; link !== NO_LINK; link = arrival[graph.from[link]]) {
    const [from, to] = [graph.nodes[graph.from[link]], graph.nodes[graph.to[link]]];
    route.nodes.push(from);
    route.links.push({ ...graph.links[link], from: positions.get(from)!, to: positions.get(to)! });
  }
  return { nodes: route.nodes.reverse(), links: route.links.reverse() };
}
