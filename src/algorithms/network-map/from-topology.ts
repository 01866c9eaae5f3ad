// The algorithm "from-topology" for network maps: each router is a PID, which holds its IGP prefixes and the BGP routes
// whose next hop leads to it.
import { FAMILIES, formatPrefix, parseAddress } from '../../model/address.js';
import { cellOf } from '../../model/column.js';
import { locateRow, type PrefixTable, type Topology } from '../../model/dataset.js';
import type { PrefixEvidence } from '../../model/explanation.js';
import { readPrefix } from '../../model/prefix-list.js';
import type { NetworkMapData, ResourceData } from '../../model/resource-data.js';
import { uniqueNodeNames } from '../../routing/placement.js';
import { findIgpPrefix, igpPrefixes, resolveNextHop } from '../../routing/prefix-owners.js';
import { quote } from '../../support/errors.js';
import type { Algorithm, AlgorithmInput, ExplainInput, PrefixQuestion, SourceData } from '../algorithm.js';
import { inputsOf, rejectRow, requireColumn, sourcesOf } from '../inputs.js';
import { assembleNetworkMap, requireFullMap, withoutEmptyPids, type NetworkMapSpec } from './assemble.js';
import { NO_OWNER, PrefixAssignments, rejectRowConflicts } from './assignments.js';
import { nodeCandidates, rowCandidates, weighCandidates } from './claims.js';

interface Params {
  topology: string;
  routes?: string[];
  'default-pid': string;
}

type Input = AlgorithmInput<NetworkMapSpec, Params>;

/** The routes of one source whose next hop leads to no router. */
export interface UnresolvedRoutes {
  source: string;
  /** The source of the topology. */
  topology: string;
  /** The number of routes for each next hop. Routes without a next hop are under "". */
  byNextHop: Map<string, number>;
}

const TOPOLOGY = ['topology'] as const;
const TABLE = ['prefix-table'] as const;

export const networkMapFromTopology: Algorithm<NetworkMapSpec, Params> = {
  name: 'from-topology',
  resourceKinds: ['network-map'],
  inputs: ({ topology, routes }) => [{ source: topology, kinds: TOPOLOGY }, ...inputsOf(routes, TABLE)],
  check: ({ spec }) => requireFullMap(spec),
  run: placeRoutes,
  explainPrefix,
};

/** This stands beside a map and not in it, because an equal map replaces nothing while these counts may change. */
const unresolvedByMap = new WeakMap<ResourceData, UnresolvedRoutes[]>();

/** What the build of this data left unresolved. It is empty for data that another algorithm built. */
export function unresolvedRoutesOf(data: ResourceData): UnresolvedRoutes[] {
  return unresolvedByMap.get(data) ?? [];
}

function placeRoutes(input: Input): NetworkMapData {
  const [{ dataset: topology }] = sourcesOf({ sources: input.sources.slice(0, 1) }, TOPOLOGY);
  const tables = sourcesOf({ sources: input.sources.slice(1) }, TABLE);
  const assignments = new PrefixAssignments();
  const igp = [...igpPrefixes(topology)];
  const routes = tables.reduce((sum, { dataset }) => sum + dataset.prefixes.size, 0);
  assignments.prefixes.reserve(routes + igp.length + FAMILIES.length);
  const unresolved = tables.map(table => addRoutes(assignments, table, topology, input));
  // The IGP comes last, so it wins over BGP.
  assignments.beginSource(() => 0, igp.length);
  for (const { prefix, name } of igp) assignments.add(prefix, assignments.ownerNumber(name));

  const map = withoutEmptyPids(assembleNetworkMap(assignments, input.params['default-pid'], input));
  unresolvedByMap.set(
    map,
    unresolved.filter(({ byNextHop }) => byNextHop.size > 0),
  );
  return map;
}

/** Assigns each route to the router of its next hop. Each distinct next hop is resolved once. */
function addRoutes(
  assignments: PrefixAssignments,
  source: SourceData<PrefixTable>,
  topology: Topology,
  { params, skipped }: Input,
): UnresolvedRoutes {
  const { id, dataset } = source;
  const { values, codes } = requireColumn(source, 'next-hop');
  const texts = values.map(cell => String(cell ?? '').trim());
  const addresses = texts.map(parseAddress);
  const routers = addresses.map(address => address && resolveNextHop(topology, address)?.name);
  const owners: number[] = new Array(values.length);
  const byNextHop = new Map<string, number>();
  assignments.beginSource(rejectRowConflicts(source, skipped), dataset.prefixes.size);
  for (let row = 0; row < dataset.prefixes.size; row++) {
    const code = codes[row];
    const router = routers[code];
    const prefix = readPrefix(dataset.prefixes, row);
    assignments.add(prefix, router === undefined ? NO_OWNER : (owners[code] ??= assignments.ownerNumber(router)));
    if (router !== undefined) continue;
    const text = texts[code];
    if (text !== '' && !addresses[code]) {
      rejectRow(source, skipped, `${locateRow(dataset, row)}: the next hop ${quote(text)} is not an address`);
    } else if (!findIgpPrefix(topology, prefix)) {
      byNextHop.set(text, (byNextHop.get(text) ?? 0) + 1);
    }
  }
  for (const [nextHop, routes] of byNextHop) {
    const cause = nextHop === '' ? 'there is no next hop' : `the next hop ${nextHop} leads to no router`;
    skipped.add(`source ${quote(id)}: ${cause}`, routes);
  }
  return { source: id, topology: params.topology, byNextHop };
}

function explainPrefix(input: ExplainInput<NetworkMapSpec, Params>, question: PrefixQuestion): PrefixEvidence {
  const [igp] = sourcesOf({ sources: input.sources.slice(0, 1) }, TOPOLOGY);
  const ofRoutes = sourcesOf({ sources: input.sources.slice(1) }, TABLE).map(table => {
    const nextHops = requireColumn(table, 'next-hop');
    return rowCandidates(table, question, row => {
      const text = String(cellOf(nextHops, row) ?? '').trim();
      if (text === '') return { owner: undefined, reason: 'it has no next hop' };
      const address = parseAddress(text);
      const found = address && resolveNextHop(igp.dataset, address);
      const nextHop = { address: text, source: igp.id, prefix: found && formatPrefix(found.prefix) };
      if (found) return { owner: found.name, router: found.node.label, 'next-hop': nextHop };
      return { owner: undefined, 'next-hop': nextHop, reason: `its next hop leads to no router of ${quote(igp.id)}` };
    });
  });
  const names = uniqueNodeNames(igp.dataset.nodes);
  const ofIgp = nodeCandidates(igp, question, node => ({ owner: names.get(node) }));
  return weighCandidates([...ofRoutes, ofIgp], input.data as NetworkMapData, question);
}
