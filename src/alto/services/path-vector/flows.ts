// Traces the flows of a path vector request over the links. A flow is one pair of a source and a destination.
import type { RouteTable } from '../../../model/resource-data.js';
import type { CostTable } from '../costs/table.js';

export const FLOWS_PER_PAUSE = 512;

export interface Flows {
  /**
   * Returns the links of a flow in order. They are traced on each call, since storing all paths causes long GC pauses.
   */
  pathOf(flow: number): number[];
  /** The flows on each link, with the links in the order in which the paths first reach them. */
  byLink: Map<number, number[]>;
}

/** Returns the links of the route from one PID to another, or undefined if there is no route. */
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

/** Finds the flows on each link. It yields empty pieces meanwhile, so that other requests get a turn. */
export function* traceFlows(routes: RouteTable, table: CostTable): Generator<string, Flows> {
  const srcs = table.request.srcs.places;
  const dsts = table.request.dsts.places;
  const byLink: Flows['byLink'] = new Map();
  const pathOf = (flow: number) => {
    const src = srcs[Math.floor(flow / dsts.length)];
    const dst = dsts[flow % dsts.length];
    return (table.passes(src, dst) && linksBetween(routes, src, dst)) || [];
  };
  for (let flow = 0; flow < srcs.length * dsts.length; flow++) {
    for (const link of pathOf(flow)) {
      const flows = byLink.get(link);
      if (flows) flows.push(flow);
      else byLink.set(link, [flow]);
    }
    if ((flow + 1) % FLOWS_PER_PAUSE === 0) yield '';
  }
  return { pathOf, byLink };
}
