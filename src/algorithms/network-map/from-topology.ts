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
import type { Json } from '../../support/json.js';
import type { Algorithm, AlgorithmInput, ExplainInput, PrefixQuestion, SourceData } from '../algorithm.js';
import { inputsOf, rejectRow, requireColumn, sourcesOf } from '../inputs.js';
import { assembleNetworkMap, requireFullMap, withoutEmptyPids, type NetworkMapSpec } from './assemble.js';
import { NO_OWNER, PrefixAssignments, rejectRowConflicts } from './assignments.js';
import { nodeCandidates, rowCandidates, weighCandidates } from './claims.js';
import { rowsOf, tableOwners, type SourceOwners } from './source-owners.js';
import { keepForUpdates, updateNetworkMap, versionsLike, type MapRules, type MapUpdate } from './update.js';

interface Params {
  topology: string;
  routes?: string[];
  'default-pid': string;
}

type Input = AlgorithmInput<NetworkMapSpec, Params>;

/** The number of routes for each next hop. Routes without a next hop are under "". */
type RouteCounts = Map<string, number>;

/** The routes of one source whose next hop leads to no router. */
export interface UnresolvedRoutes {
  source: string;
  /** The source of the topology. */
  topology: string;
  byNextHop: RouteCounts;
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
  return (unresolvedByMap.get(data) ?? []).filter(({ byNextHop }) => byNextHop.size > 0);
}

function placeRoutes(input: Input): NetworkMapData {
  const [{ dataset: topology }] = sourcesOf({ sources: input.sources.slice(0, 1) }, TOPOLOGY);
  const tables = sourcesOf({ sources: input.sources.slice(1) }, TABLE);
  // The IGP comes last, so it wins over BGP.
  const sources = [...tables.map(table => routeOwners(table, topology)), igpOwners(topology)];
  const rules = { sources, defaultPid: input.params['default-pid'], dropsEmptyPids: true };
  const update = updateNetworkMap(rules, input);
  const { map, counts } = update
    ? withCounts(update, tables, topology, input)
    : buildWhole(tables, topology, rules, input);
  const unresolved = tables.map(({ id }, at) => ({
    source: id,
    topology: input.params.topology,
    byNextHop: counts[at],
  }));
  for (const { source, byNextHop } of unresolved) {
    for (const nextHop of [...byNextHop.keys()].sort()) {
      const cause = nextHop === '' ? 'there is no next hop' : `the next hop ${nextHop} leads to no router`;
      input.skipped.add(`source ${quote(source)}: ${cause}`, byNextHop.get(nextHop));
    }
  }
  for (const each of versionsLike(map, input)) unresolvedByMap.set(each, unresolved);
  return map;
}

/** A map, and for each table its unresolved routes. */
interface PlacedRoutes {
  map: NetworkMapData;
  counts: RouteCounts[];
}

function withCounts(
  { map, changes }: MapUpdate,
  tables: SourceData<PrefixTable>[],
  topology: Topology,
  input: Input,
): PlacedRoutes {
  const before = unresolvedByMap.get(input.previous!)!;
  return { map, counts: tables.map((table, at) => recount(table, topology, changes[at], before[at].byNextHop)) };
}

function buildWhole(
  tables: SourceData<PrefixTable>[],
  topology: Topology,
  rules: MapRules,
  input: Input,
): PlacedRoutes {
  const assignments = new PrefixAssignments();
  const igp = [...igpPrefixes(topology)];
  const routes = tables.reduce((sum, { dataset }) => sum + dataset.prefixes.size, 0);
  assignments.prefixes.reserve(routes + igp.length + FAMILIES.length);
  const counts = tables.map(table => addRoutes(assignments, table, topology, input));
  assignments.beginSource(() => 0, igp.length);
  for (const { prefix, name } of igp) assignments.add(prefix, assignments.ownerNumber(name));
  const assembled = assembleNetworkMap(assignments, rules.defaultPid, input);
  const map = withoutEmptyPids(assembled.map, input.previous);
  keepForUpdates({ ...assembled, map }, rules, input);
  return { map, counts };
}

const nextHopText = (cell: Json | undefined) => String(cell ?? '').trim();

function routerOf(topology: Topology, nextHop: string): string | undefined {
  const address = parseAddress(nextHop);
  return address && resolveNextHop(topology, address)?.name;
}

function routeOwners(source: SourceData<PrefixTable>, topology: Topology): SourceOwners {
  const { values, codes } = requireColumn(source, 'next-hop');
  return tableOwners(source.dataset, codes, code => routerOf(topology, nextHopText(values[code])));
}

function igpOwners(topology: Topology): SourceOwners {
  return { dataset: topology, ownersOf: prefix => [findIgpPrefix(topology, prefix)?.name ?? []].flat() };
}

/** Assigns each route to the router of its next hop, and counts those without one. Each next hop is resolved once. */
function addRoutes(
  assignments: PrefixAssignments,
  source: SourceData<PrefixTable>,
  topology: Topology,
  { skipped }: Input,
): RouteCounts {
  const { dataset } = source;
  const { values, codes } = requireColumn(source, 'next-hop');
  const texts = values.map(nextHopText);
  const isMalformed = texts.map(text => text !== '' && !parseAddress(text));
  const routers = texts.map(text => routerOf(topology, text));
  const owners: number[] = new Array(values.length);
  const byNextHop: RouteCounts = new Map();
  assignments.beginSource(rejectRowConflicts(source, skipped), dataset.prefixes.size);
  assignments.addRows(dataset, row => {
    const code = codes[row];
    const router = routers[code];
    if (router !== undefined) return (owners[code] ??= assignments.ownerNumber(router));
    const text = texts[code];
    if (isMalformed[code]) {
      rejectRow(source, skipped, `${locateRow(dataset, row)}: the next hop ${quote(text)} is not an address`);
    } else if (!findIgpPrefix(topology, readPrefix(dataset.prefixes, row))) {
      byNextHop.set(text, (byNextHop.get(text) ?? 0) + 1);
    }
    return NO_OWNER;
  });
  return byNextHop;
}

/** Brings the counts of one table's unresolved routes up to date. A live table has no malformed next hop. */
function recount(
  { id, dataset }: SourceData<PrefixTable>,
  topology: Topology,
  { former, prefixes }: MapUpdate['changes'][number],
  before: RouteCounts,
): RouteCounts {
  const byNextHop = new Map(before);
  const count = (table: PrefixTable, change: number) => {
    const nextHops = requireColumn({ id, dataset: table }, 'next-hop');
    for (const prefix of prefixes.filter(each => !findIgpPrefix(topology, each))) {
      for (const text of rowsOf(table, prefix).map(row => nextHopText(cellOf(nextHops, row)))) {
        if (routerOf(topology, text) !== undefined) continue;
        byNextHop.set(text, (byNextHop.get(text) ?? 0) + change);
        if (byNextHop.get(text) === 0) byNextHop.delete(text);
      }
    }
  };
  count(former as PrefixTable, -1);
  count(dataset, 1);
  return byNextHop;
}

function explainPrefix(input: ExplainInput<NetworkMapSpec, Params>, question: PrefixQuestion): PrefixEvidence {
  const [igp] = sourcesOf({ sources: input.sources.slice(0, 1) }, TOPOLOGY);
  const ofRoutes = sourcesOf({ sources: input.sources.slice(1) }, TABLE).map(table => {
    const nextHops = requireColumn(table, 'next-hop');
    return rowCandidates(table, question, row => {
      const text = nextHopText(cellOf(nextHops, row));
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
