// Describes a topology, and a route through it. Datasets never leave the build thread, so this code runs there.
import { hopsBetween } from '../algorithms/costs/route-evidence.js';
import type { Topology } from '../model/dataset.js';
import { findNodes, type AppliedOverrides } from '../model/overrides.js';
import type { NetworkMapData } from '../model/resource-data.js';
import type { Snapshot } from '../model/snapshot.js';
import { placePids } from '../routing/placement.js';
import { InputError, quote } from '../support/errors.js';
import type { NodePair, RouteOutput, TopologyOutput } from './outputs.js';

const MAX_NODES = 10_000;
const MAX_LINKS = 50_000;

/** The snapshot that is being served, and the datasets that it was built from. */
export interface ServedData {
  snapshot: Snapshot;
  /** The overrides that have changed the source's topology. */
  overridesOf(source: string): AppliedOverrides | undefined;
  /** The topology after its overrides. Returns undefined if the source does not exist or has given none. */
  topologyOf(source: string): Topology | undefined;
  /** The same before its overrides. */
  originalTopologyOf(source: string): Topology | undefined;
}

/** Lists the nodes and links of a source's topology. With a network map, each node also lists the PIDs placed at it. */
export function describeTopology(served: ServedData, source: string, mapId?: string): TopologyOutput {
  const topology = requireTopology(served, source);
  const pairs = linkedPairs(topology);
  const allPairs = linkedPairs(served.originalTopologyOf(source) ?? topology);
  if (topology.nodes.length > MAX_NODES || allPairs.size > MAX_LINKS)
    throw new InputError(`${quote(source)} is too large to draw: at most ${MAX_NODES} nodes and ${MAX_LINKS} links`);
  const node: TopologyOutput['node'] = topology.nodes.map(({ id, label, latitude, longitude, lan, noTransit }) => ({
    label,
    name: findNodes(topology, label).positions.length > 1 ? `${label} ${id}` : undefined,
    lan,
    'no-transit': noTransit,
    latitude: latitude?.toString(),
    longitude: longitude?.toString(),
  }));
  if (mapId !== undefined) {
    const map = requireNetworkMap(served, mapId);
    const { pids, attachments } = placePids(topology.nodes, map);
    for (const [at, attachment] of attachments.entries())
      for (const position of attachment) (node[position].pid ??= []).push(map.pids[pids[at]]);
  }
  const overridden = served.overridesOf(source)?.links.flatMap(({ ends }) => ends) ?? [];
  const drained = linkedPairs({ links: overridden });
  return {
    node,
    link: Array.from(pairs, ([key, pair]) => (drained.has(key) ? { ...pair, drained: true } : pair)),
    'down-link': [...allPairs].filter(([key]) => !pairs.has(key)).map(([, pair]) => pair),
  };
}

/** Lists the hops of the route between two PIDs. The list is absent if there is no route. */
export function describeRoute(served: ServedData, source: string, mapId: string, ends: [string, string]): RouteOutput {
  const topology = requireTopology(served, source);
  const map = requireNetworkMap(served, mapId);
  const unknown = ends.find(pid => !map.pids.includes(pid));
  if (unknown !== undefined) throw new InputError(`the network map ${quote(mapId)} has no PID ${quote(unknown)}`);
  return { hop: hopsBetween(topology, map, ...ends) };
}

/** Returns each pair of distinct neighbours once, whatever the number and the direction of their links. */
function linkedPairs({ links }: { links: NodePair[] }): Map<string, NodePair> {
  const pairs = new Map<string, NodePair>();
  for (const link of links) {
    const from = Math.min(link.from, link.to);
    const to = Math.max(link.from, link.to);
    if (from !== to) pairs.set(`${from} ${to}`, { from, to });
  }
  return pairs;
}

function requireTopology(served: ServedData, id: string): Topology {
  const topology = served.topologyOf(id);
  if (topology) return topology;
  throw new InputError(`there is no source ${quote(id)} that has given a topology`);
}

function requireNetworkMap(served: ServedData, id: string): NetworkMapData {
  const data = served.snapshot.resources.get(id)?.data;
  if (data?.kind === 'network-map') return data;
  throw new InputError(`there is no network map ${quote(id)} that has data`);
}
