// A topology and its routes for the console. Datasets never leave the build thread, so the answers are made here.
import type { RouteOutput, TopologyOutput } from '../console/outputs.js';
import type { BuildEngine } from '../engine/engine.js';
import type { Topology } from '../model/dataset.js';
import type { NetworkMapData } from '../model/resource-data.js';
import { delayOf } from '../routing/metrics.js';
import { placePids } from '../routing/placement.js';
import { routeBetween } from '../routing/route.js';
import { InputError, quote } from '../support/errors.js';

const [MAX_NODES, MAX_LINKS] = [10_000, 50_000];

export function describeTopology(engine: BuildEngine, source: string, mapId?: string): TopologyOutput {
  const topology = topologyOf(engine, source);
  const link = joinedPairs(topology);
  if (topology.nodes.length > MAX_NODES || link.length > MAX_LINKS)
    throw new InputError(`${quote(source)} is too large to draw: at most ${MAX_NODES} nodes and ${MAX_LINKS} links`);
  const node: TopologyOutput['node'] = topology.nodes.map(({ label, latitude, longitude }) => ({
    label,
    latitude: latitude?.toString(),
    longitude: longitude?.toString(),
  }));
  if (mapId !== undefined) {
    const map = networkMapOf(engine, mapId);
    const { pids, sites } = placePids(topology.nodes, map);
    for (const [at, site] of sites.entries())
      for (const position of site) (node[position].pid ??= []).push(map.pids[pids[at]]);
  }
  return { node, link };
}

export function describeRoute(engine: BuildEngine, source: string, mapId: string, ends: [string, string]): RouteOutput {
  const [topology, map] = [topologyOf(engine, source), networkMapOf(engine, mapId)];
  const unknown = ends.find(pid => !map.pids.includes(pid));
  if (unknown !== undefined) throw new InputError(`the network map ${quote(mapId)} has no PID ${quote(unknown)}`);
  const route = routeBetween(topology, map, ...ends);
  const hop = route?.nodes.map((node, at) => {
    const link = at > 0 ? route.links[at - 1] : undefined;
    const delay = link ? delayOf(link, topology) : NaN;
    return {
      node: link?.to ?? topology.nodes.indexOf(node),
      label: node.label,
      metric: link?.metric.toString(),
      delay: Number.isNaN(delay) ? undefined : String(delay),
      bandwidth: link?.bandwidth?.toString(),
    };
  });
  return { hop };
}

function joinedPairs({ nodes, links }: Topology): { from: number; to: number }[] {
  const pairs = new Set(links.map(({ from, to }) => Math.min(from, to) * nodes.length + Math.max(from, to)));
  const ends = Array.from(pairs, pair => ({ from: Math.floor(pair / nodes.length), to: pair % nodes.length }));
  return ends.filter(({ from, to }) => from !== to);
}

function topologyOf(engine: BuildEngine, id: string): Topology {
  const dataset = engine.datasetOf(id);
  if (dataset?.kind === 'topology') return dataset;
  throw new InputError(`there is no source ${quote(id)} that has given a topology`);
}

function networkMapOf(engine: BuildEngine, id: string): NetworkMapData {
  const data = engine.served.snapshot.resources.get(id)?.data;
  if (data?.kind === 'network-map') return data;
  throw new InputError(`there is no network map ${quote(id)} that has data`);
}
