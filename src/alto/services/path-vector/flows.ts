// Traces the flows of a path vector request over the links. A flow is one pair of a source and a destination.
// A node that is an element counts as a link, here and in the search for bottlenecks.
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

/** Finds the flows on each link. It yields empty pieces meanwhile, so that other requests get a turn. */
export function* traceFlows(table: CostTable): Generator<string, Flows> {
  yield* table.prepare();
  const srcs = table.request.srcs.places;
  const dsts = table.request.dsts.places;
  const byLink: Flows['byLink'] = new Map();
  const pathOf = (flow: number) => {
    const row = Math.floor(flow / dsts.length);
    const column = flow % dsts.length;
    return (table.includes(row, column) && table.elementsAt(row, column)) || [];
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
