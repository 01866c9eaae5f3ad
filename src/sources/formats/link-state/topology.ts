// Turns link-state records into the topology on which the routers themselves route.
import { formatPrefix } from '../../../model/address.js';
import { compareNodePrefixes, type NodePrefix, type Topology, type TopologyLink } from '../../../model/dataset.js';
import { quote } from '../../../support/errors.js';
import { collectNodes, designatedRouterOf, nodeKey, type LinkStateNodes } from './nodes.js';
import type { LinkRecord, LinkStateRecord, NodeDescriptor } from './records.js';

/** IS-IS keeps a link of this metric out of its routes (RFC 5305 §3). The highest metric of OSPF is only dear. */
const ISIS_UNUSABLE_METRIC = 0xffffff;

export interface LinkStateTopology {
  topology: Topology;
  /** Says which links are left out for want of data. */
  warnings: string[];
}

/** Levels, areas and instances form one graph. The order of the records does not matter. */
export function buildTopology(records: LinkStateRecord[]): LinkStateTopology {
  const nodes = collectNodes(records);
  addPrefixes(records, nodes);
  const { links, warnings } = usableLinks(
    records.filter(record => record.type === 'link'),
    nodes,
  );
  return { topology: { kind: 'topology', nodes: nodes.nodes, links }, warnings };
}

/** Gives each router its prefixes of all topologies, once each. Those of a LAN go to its designated router. */
function addPrefixes(records: LinkStateRecord[], { nodes, positionOf }: LinkStateNodes): void {
  const prefixesOf = nodes.map(() => new Map<string, NodePrefix>());
  for (const record of records) {
    if (record.type !== 'prefix') continue;
    const { prefix, metric, passedOn } = record;
    const entry = { prefix, metric, ...(passedOn && { passedOn }) };
    const prefixes = prefixesOf[positionOf(designatedRouterOf(record.node))];
    const text = formatPrefix(prefix);
    const known = prefixes.get(text);
    if (!known || compareNodePrefixes(entry, known) < 0) prefixes.set(text, entry);
  }
  for (const [position, prefixes] of prefixesOf.entries())
    nodes[position].prefixes = [...prefixes.keys()].sort().map(text => prefixes.get(text)!);
}

function usableLinks(
  records: LinkRecord[],
  { nodes, positionOf }: LinkStateNodes,
): { links: TopologyLink[]; warnings: string[] } {
  const routed = records.filter(({ topologyId }) => !topologyId);
  const direction = (from: NodeDescriptor, to: NodeDescriptor, area = '') => `${nodeKey(from)}>${nodeKey(to)}>${area}`;
  const directions = new Set(routed.map(({ node, remote }) => direction(node, remote, node.area)));
  const links: TopologyLink[] = [];
  const oneWay: string[] = [];
  const withoutMetric: string[] = [];
  for (const { node, remote, metric, values } of routed) {
    const from = positionOf(node);
    const to = positionOf(remote);
    if (from === to || (nodes[from].lan && nodes[to].lan)) continue;
    const ends = () => `from ${quote(nodes[from].label)} to ${quote(nodes[to].label)}`;
    // The two-way check (RFC 2328 §16.1) goes by nodes, because the addresses of links are often missing.
    if (!directions.has(direction(remote, node, node.area))) oneWay.push(ends());
    else if (nodes[from].lan) links.push({ from, to, metric: 0 });
    // Any metric that altod made up could attract traffic to a link whose attribute was dropped.
    else if (metric === undefined) withoutMetric.push(ends());
    else if (node.protocol !== 'isis' || metric !== ISIS_UNUSABLE_METRIC) links.push({ from, to, metric, ...values });
  }
  links.sort((a, b) => a.from - b.from || a.to - b.to || JSON.stringify(a).localeCompare(JSON.stringify(b), 'en'));

  const warnings = [...leftOut(oneWay, 'no link leads back'), ...leftOut(withoutMetric, 'there is no IGP metric')];
  if (records.length > 0 && routed.length === 0)
    warnings.push('no link is in the standard topology (multi-topology id 0), which is the only one that is routed');
  return { links, warnings };
}

function leftOut(links: string[], cause: string): string[] {
  if (links.length === 0) return [];
  const [first] = links.sort();
  if (links.length === 1) return [`the link ${first} is not used, because ${cause}`];
  return [`${links.length} links, such as that ${first}, are not used, because ${cause}`];
}
