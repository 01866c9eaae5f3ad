// Hides a topology (RFC 9275 §11). Each link is one limit on the sum of its flows; a limit that the others imply goes,
// which leaves the capacity region as it was. Of several links with the same flows, the narrowest stays for them all.
import type { Flows } from './flows.js';
import { neverExceeds, type Limit } from './simplex.js';

/** Deletes links from `flows.byLink`. Yields empty pieces, so that other requests get a turn. */
export function* keepBottlenecks(
  flows: Flows,
  bandwidth: Float64Array,
  mustStay: (link: number) => boolean,
): Generator<string> {
  for (const link of flows.byLink.keys()) {
    if (!mustStay(link) && isImplied(link, flows, bandwidth)) flows.byLink.delete(link);
    yield '';
  }
}

function isImplied(link: number, flows: Flows, bandwidth: Float64Array): boolean {
  const count = flows.byLink.get(link)!.length;
  const limits = otherLimits(link, flows, bandwidth);
  const onAll = limits.filter(limit => limit.variables.length === count);
  // Nothing follows from an unknown bandwidth, nor the other way round, but two such links say no more than one.
  if (Number.isNaN(bandwidth[link])) return onAll.some(limit => Number.isNaN(limit.bound));
  if (onAll.some(limit => limit.bound <= bandwidth[link])) return true;
  const known = limits.filter(limit => !Number.isNaN(limit.bound));
  return neverExceeds(count, known, bandwidth[link]);
}

/** What the remaining links demand of the flows on this one, which are numbered from 0. */
function otherLimits(link: number, { paths, byLink }: Flows, bandwidth: Float64Array): Limit[] {
  const limits = new Map<number, Limit>();
  for (const [variable, flow] of byLink.get(link)!.entries()) {
    for (const other of paths[flow]) {
      if (other === link || !byLink.has(other)) continue;
      if (!limits.has(other)) limits.set(other, { variables: [], bound: bandwidth[other] });
      limits.get(other)!.variables.push(variable);
    }
  }
  return [...limits.values()];
}
