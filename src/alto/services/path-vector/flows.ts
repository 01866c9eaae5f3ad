// The flows of a path-vector request, and the links that they cross.
import type { RouteTable } from '../../../model/resource-data.js';
import type { CostTable } from '../costs/table.js';

const PAIRS_PER_PAUSE = 512;

export interface Flows {
  /** By flow: its links in order. */
  paths: number[][];
  /** The flows on each link, with the links in the order in which the paths first reach them. */
  byLink: Map<number, number[]>;
}

/** From one PID to another, or nothing without a route. */
export function linksBetween(routes: RouteTable, src: number, dst: number): number[] | undefined {
  const { rowOf, columnOf, columns, nodes, lastNode, arrival, linkFrom } = routes;
  if (src < 0 || dst < 0 || rowOf[src] < 0 || columnOf[dst] < 0) return undefined;
  const last = lastNode[rowOf[src] * columns + columnOf[dst]];
  if (last < 0) return undefined;
  const tree = rowOf[src] * nodes;
  const links: number[] = [];
  for (let link = arrival[tree + last]; link >= 0; link = arrival[tree + linkFrom[link]]) links.push(link);
  return links.reverse();
}

/** Yields empty pieces, so that other requests get a turn. */
export function* traceFlows(routes: RouteTable, table: CostTable): Generator<string, Flows> {
  const { srcs, dsts } = table.question;
  const flows: Flows = { paths: [], byLink: new Map() };
  let pairs = 0;
  for (const src of srcs.places) {
    for (const dst of dsts.places) {
      const links = table.passes(src, dst) && linksBetween(routes, src, dst);
      if (links) addFlow(flows, links);
      if (++pairs % PAIRS_PER_PAUSE === 0) yield '';
    }
  }
  return flows;
}

function addFlow({ paths, byLink }: Flows, links: number[]): void {
  const flow = paths.push(links) - 1;
  for (const link of links) {
    if (byLink.has(link)) byLink.get(link)!.push(flow);
    else byLink.set(link, [flow]);
  }
}
