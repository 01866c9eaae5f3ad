// The algorithm "from-source" for network maps: groups the prefixes of tables and topologies into PIDs.
import { formatPrefix } from '../../model/address.js';
import { cellOf } from '../../model/column.js';
import {
  compareNodePrefixes,
  type NodePrefix,
  type PrefixTable,
  type Skipped,
  type Topology,
  type TopologyNode,
} from '../../model/dataset.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import { uniqueNodeNames } from '../../routing/placement.js';
import { InputError, quote } from '../../support/errors.js';
import type { Json } from '../../support/json.js';
import { memoize } from '../../support/memoize.js';
import type { Algorithm, PrefixQuestion, SourceData } from '../algorithm.js';
import { getIgnoringCase, inputsOf, listNames, requireColumn, requireSources, sourcesOf } from '../inputs.js';
import { assembleNetworkMap, requireFullMap, type NetworkMapSpec } from './assemble.js';
import { NO_OWNER, PrefixAssignments, rejectRowConflicts } from './assignments.js';
import { nodeCandidates, rowCandidates, weighCandidates, type Candidate } from './claims.js';
import { tableOwners, type SourceOwners } from './source-owners.js';
import { keepForUpdates, updateNetworkMap } from './update.js';

interface Params {
  source?: string[];
  'group-by': string;
  'default-pid': string;
}

const KINDS = ['prefix-table', 'topology'] as const;

/** The YANG default of group-by. */
const DEFAULT_GROUP_BY = 'pid';

export const networkMapFromSource: Algorithm<NetworkMapSpec, Params> = {
  name: 'from-source',
  resourceKinds: ['network-map'],
  inputs: ({ source }) => inputsOf(source, KINDS),

  check({ spec, params }) {
    requireSources(params.source);
    requireFullMap(spec);
  },

  run(input) {
    const { 'group-by': groupBy, 'default-pid': defaultPid } = input.params;
    const sources = sourcesOf(input, KINDS);
    const rules = { sources: sources.map(source => ownersIn(source, input.params)), defaultPid, dropsEmptyPids: false };
    const update = updateNetworkMap(rules, input);
    if (update) return update.map;

    const assignments = new PrefixAssignments();
    for (const source of sources) {
      const { dataset } = source;
      if (dataset.kind === 'topology') addTopology(assignments, { ...source, dataset }, groupBy);
      else addTable(assignments, { ...source, dataset }, groupBy, defaultPid, input.skipped);
    }
    const assembled = assembleNetworkMap(assignments, defaultPid, input);
    keepForUpdates(assembled, rules, input);
    return assembled.map;
  },

  explainPrefix(input, question) {
    const bySource = sourcesOf(input, KINDS).map(source => candidatesIn(source, input.params, question));
    return weighCandidates(bySource, input.data as NetworkMapData, question);
  },
};

function ownersIn({ id, dataset }: SourceData<PrefixTable | Topology>, params: Params): SourceOwners {
  const { 'group-by': groupBy, 'default-pid': defaultPid } = params;
  if (dataset.kind === 'prefix-table') {
    const { values, codes } = requireColumn({ id, dataset }, groupBy);
    return tableOwners(dataset, codes, code => ownerOfCell(values[code], defaultPid) || undefined);
  }
  return {
    dataset,
    ownersOf: prefix =>
      (advertisersIn(dataset).get(formatPrefix(prefix)) ?? []).flatMap(
        ([node, name]) => ownerOfNode(node, name, groupBy) || [],
      ),
  };
}

/** The nodes that advertise each prefix, with their names. */
const advertisersIn = memoize(({ nodes }: Topology) => {
  const byPrefix = new Map<string, [TopologyNode, string][]>();
  for (const [node, name] of uniqueNodeNames(nodes)) {
    for (const text of node.prefixes.map(({ prefix }) => formatPrefix(prefix))) {
      if (!byPrefix.has(text)) byPrefix.set(text, []);
      byPrefix.get(text)!.push([node, name]);
    }
  }
  return byPrefix;
});

function candidatesIn(
  source: SourceData<PrefixTable | Topology>,
  params: Params,
  question: PrefixQuestion,
): Candidate[] {
  const { 'group-by': groupBy, 'default-pid': defaultPid } = params;
  const { id, dataset } = source;
  const claimOf = (owner: string) =>
    owner === '' ? { owner: undefined, reason: `it has no ${quote(groupBy)}, so it is in no PID` } : { owner };
  if (dataset.kind === 'topology') {
    const names = uniqueNodeNames(dataset.nodes);
    return nodeCandidates({ id, dataset }, question, node => claimOf(ownerOfNode(node, names.get(node)!, groupBy)));
  }
  const column = requireColumn({ id, dataset }, groupBy);
  return rowCandidates({ id, dataset }, question, row => claimOf(ownerOfCell(cellOf(column, row), defaultPid)));
}

/**
 * Assigns each row's prefix to the PID that its group-by cell names. A row with an empty cell is in no PID. A null keeps
 * the prefix out of the PID of a wider one too, as a geofeed needs, so it goes to the default PID.
 */
function addTable(
  assignments: PrefixAssignments,
  source: SourceData<PrefixTable>,
  groupBy: string,
  defaultPid: string,
  skipped: Skipped,
): void {
  const { dataset } = source;
  const { prefixes, emptyPids = [] } = dataset;
  const { values, codes } = requireColumn(source, groupBy);
  assignments.beginSource(rejectRowConflicts(source, skipped), prefixes.size);
  const ownerOf = (text: string) => (text === '' ? NO_OWNER : assignments.ownerNumber(text));
  const ownerOfCode: number[] = new Array(values.length);
  assignments.addRows(
    dataset,
    row => (ownerOfCode[codes[row]] ??= ownerOf(ownerOfCell(values[codes[row]], defaultPid))),
  );
  for (const pid of emptyPids) assignments.keptOwners.push(assignments.ownerNumber(pid));
}

/** Like ownerOfNode, it returns '' for no PID. */
function ownerOfCell(cell: Json | undefined, defaultPid: string): string {
  if (cell === null) return defaultPid;
  if (cell === undefined) return '';
  return typeof cell === 'string' ? cell : JSON.stringify(cell);
}

/**
 * Assigns each node's prefixes to the PID that its group-by attribute names. Under the default group-by, a node without
 * that attribute becomes a PID of its own. A prefix that several nodes advertise goes to the best claim.
 */
function addTopology(assignments: PrefixAssignments, { id, dataset }: SourceData<Topology>, groupBy: string): void {
  const { nodes } = dataset;
  const isDefault = groupBy === DEFAULT_GROUP_BY;
  if (!isDefault && nodes.length > 0 && !nodes.some(node => getIgnoringCase(node.attributes, groupBy) !== undefined)) {
    const known = listNames(nodes.flatMap(node => [...node.attributes.keys()]));
    throw new InputError(`no node of the source ${quote(id)} has the attribute ${quote(groupBy)}; they have ${known}`);
  }
  const claims: NodePrefix[] = [];
  assignments.beginSource(({ rows: [first, second] }) => compareNodePrefixes(claims[first], claims[second]));
  for (const [node, nodeName] of uniqueNodeNames(nodes)) {
    const owner = ownerOfNode(node, nodeName, groupBy);
    if (!owner) continue;
    for (const claim of node.prefixes) {
      assignments.add(claim.prefix, assignments.ownerNumber(owner));
      claims.push(claim);
    }
  }
}

function ownerOfNode({ attributes }: TopologyNode, nodeName: string, groupBy: string): string {
  return getIgnoringCase(attributes, groupBy) || (groupBy === DEFAULT_GROUP_BY ? nodeName : '');
}
