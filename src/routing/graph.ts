// Turns a topology into flat arrays in a canonical order, so that no route depends on the order of the source's
// records.
import type { Topology, TopologyLink, TopologyNode } from '../model/dataset.js';
import type { LinkGraph } from '../model/resource-data.js';
import { cachedResult } from '../support/memoize.js';

/** A graph with the records that it was made from. */
export interface Graph extends LinkGraph {
  /** Sorted by id. */
  nodes: TopologyNode[];
  /** Sorted by their ends, which are positions in `nodes`. Of parallel links only the preferred one is here. */
  links: TopologyLink[];
  /** False if the metrics are so large that their sums are rounded. */
  exact: boolean;
}

const MAX_SCALE = 1e15;

const compareText = (a = '', b = '') => (a < b ? -1 : a > b ? 1 : 0);

/**
 * Sorts links by their ends. Among parallel links the lowest metric comes first, then the best bandwidth, delay and
 * loss.
 */
function compareLinks(a: TopologyLink, b: TopologyLink): number {
  return (
    a.from - b.from ||
    a.to - b.to ||
    a.metric - b.metric ||
    (b.bandwidth ?? -1) - (a.bandwidth ?? -1) ||
    (a.delay ?? Number.MAX_VALUE) - (b.delay ?? Number.MAX_VALUE) ||
    (a.loss ?? Number.MAX_VALUE) - (b.loss ?? Number.MAX_VALUE) ||
    (b.availableBandwidth ?? -1) - (a.availableBandwidth ?? -1) ||
    (b.residualBandwidth ?? -1) - (a.residualBandwidth ?? -1) ||
    (b.reservableBandwidth ?? -1) - (a.reservableBandwidth ?? -1) ||
    compareText(a.persistentEntityId, b.persistentEntityId)
  );
}

/** The graph of a topology. It is cached, so all resources on one topology get the same object. */
export function graphOf(topology: Topology): Graph {
  return cachedResult([topology], 'graph', () => flatten(topology));
}

function flatten(topology: Topology): Graph {
  const nodes = topology.nodes.toSorted((a, b) => compareText(a.id, b.id));
  const positions = new Map(nodes.map((node, position) => [node, position]));
  const positionOf = topology.nodes.map(node => positions.get(node)!);
  const links = topology.links
    .filter(link => link.from !== link.to)
    .map(link => ({ ...link, from: positionOf[link.from], to: positionOf[link.to] }))
    .sort(compareLinks)
    .filter((link, at, all) => at === 0 || link.from !== all[at - 1].from || link.to !== all[at - 1].to);
  const lan = new Uint8Array(nodes.map(node => (node.lan ? 1 : 0)));
  const noTransit = new Uint8Array(nodes.map(node => (node.noTransit ? 1 : 0)));
  const from = new Int32Array(links.map(link => link.from));
  const to = new Int32Array(links.map(link => link.to));
  const halfHops = new Uint8Array(links.map(link => (lan[link.from] || lan[link.to] ? 1 : 2)));
  const firstOut = startsOf(from, nodes.length);
  const firstIn = startsOf(to, nodes.length);
  const inbound = new Int32Array(links.length);
  const nextIn = firstIn.slice();
  for (let link = 0; link < to.length; link++) inbound[nextIn[to[link]]++] = link;
  const { weight, scale, exact } = weightsOf(links);
  const nodeCount = nodes.length;
  return {
    nodes,
    links,
    nodeCount,
    from,
    to,
    weight,
    scale,
    exact,
    halfHops,
    lan,
    noTransit,
    firstOut,
    firstIn,
    inbound,
  };
}

/** For links sorted by these ends, gives the position at which each node's links start. */
function startsOf(ends: Int32Array, nodes: number): Int32Array {
  const starts = new Int32Array(nodes + 1);
  for (const node of ends) starts[node + 1]++;
  for (let node = 0; node < nodes; node++) starts[node + 1] += starts[node];
  return starts;
}

/** Scales the metrics by a power of ten until all are whole numbers, or until their sum would no longer be exact. */
function weightsOf(links: TopologyLink[]): Pick<Graph, 'weight' | 'scale' | 'exact'> {
  const total = links.reduce((sum, link) => sum + link.metric, 0);
  const fits = (scale: number) => total * scale + links.length < Number.MAX_SAFE_INTEGER;
  const isWhole = (scale: number) => links.every(({ metric }) => Math.round(metric * scale) / scale === metric);
  let scale = 1;
  while (!isWhole(scale) && scale < MAX_SCALE && fits(10 * scale)) scale *= 10;
  return { weight: new Float64Array(links.map(link => Math.round(link.metric * scale))), scale, exact: fits(scale) };
}
