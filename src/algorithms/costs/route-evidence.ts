// Explains the costs of shortest-path: the hops of a pair's route, or why the pair has no value of a metric.
import type { Topology } from '../../model/dataset.js';
import type { ExplainedHop } from '../../model/explanation.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import type { CostType } from '../../model/resource-spec.js';
import { graphOf } from '../../routing/graph.js';
import { delayOf, ROUTE_METRICS } from '../../routing/metrics.js';
import { placePids } from '../../routing/placement.js';
import { routeBetween } from '../../routing/route.js';
import { quote } from '../../support/errors.js';
import type { CostEvidence, SourceData } from '../algorithm.js';

/** The member of a hop that each metric reads, for the metrics that a link can lack. */
const LINK_VALUES: Partial<Record<string, keyof ExplainedHop>> = {
  'delay-ow': 'delay',
  'delay-rt': 'delay',
  lossrate: 'loss',
  'bw-residual': 'residual-bandwidth',
  'bw-available': 'available-bandwidth',
};

/** `src` and `dst` are PID numbers. */
export function explainRoute(
  source: SourceData<Topology>,
  map: NetworkMapData,
  types: CostType[],
  { src, dst }: { src: number; dst: number },
): CostEvidence {
  const { id, dataset: topology } = source;
  const { pids } = placePids(graphOf(topology).nodes, map);
  const unplaced = [src, dst].find(pid => !pids.includes(pid));
  if (unplaced !== undefined) return { source: id, ofType: () => ({ reason: atNoNode(map.pids[unplaced], id) }) };
  const from = map.pids[src];
  const to = map.pids[dst];
  const hop = hopsBetween(topology, map, from, to);
  if (!hop) return { source: id, ofType: () => ({ reason: `no route from ${quote(from)} to ${quote(to)}` }) };

  const isRoundTrip = ({ metric }: CostType) => ROUTE_METRICS.get(metric)?.roundTrip === true;
  const back = types.some(isRoundTrip) ? hopsBetween(topology, map, to, from) : undefined;
  const reasonOf = (type: CostType) => {
    const reason = findGap(hop, type.metric);
    if (reason !== undefined || !isRoundTrip(type)) return reason;
    return back ? findGap(back, type.metric) : `no route back from ${quote(to)} to ${quote(from)}`;
  };
  return { source: id, hop, 'return-hop': back, ofType: type => ({ reason: reasonOf(type) }) };
}

export function atNoNode(pid: string, source: string): string {
  return `the PID ${quote(pid)} sits at no node of the source ${quote(source)}`;
}

/** The nodes of the route between two PIDs, each with the link that leads to it. Undefined if there is no route. */
export function hopsBetween(
  topology: Topology,
  map: NetworkMapData,
  from: string,
  to: string,
): ExplainedHop[] | undefined {
  const route = routeBetween(topology, map, from, to);
  return route?.nodes.map((node, at) => {
    const { label, lan } = node;
    if (at === 0) return { node: topology.nodes.indexOf(node), label, lan };
    const link = route.links[at - 1];
    const delay = delayOf(link, topology);
    return {
      node: link.to,
      label,
      lan,
      metric: String(link.metric),
      delay: Number.isNaN(delay) ? undefined : String(delay),
      bandwidth: link.bandwidth?.toString(),
      'residual-bandwidth': link.residualBandwidth?.toString(),
      'available-bandwidth': link.availableBandwidth?.toString(),
      loss: link.loss?.toString(),
    };
  });
}

/** Says why a route gives no value of a metric, if it gives none. A link that leaves a LAN needs no values. */
function findGap(hops: ExplainedHop[], metric: string): string | undefined {
  const member = LINK_VALUES[metric];
  if (member === undefined) return undefined;
  const isBandwidth = member.endsWith('bandwidth');
  if (isBandwidth && hops.length === 1) return 'the route has no link, so it has no bandwidth';
  const lacks = (hop: ExplainedHop) => hop[member] === undefined && !(isBandwidth && hop.bandwidth !== undefined);
  const at = hops.findIndex((hop, position) => position > 0 && !hops[position - 1].lan && lacks(hop));
  if (at < 0) return undefined;
  return `the link from ${quote(hops[at - 1].label)} to ${quote(hops[at].label)} has no ${isBandwidth ? 'bandwidth' : member}`;
}
