// Finds again the claims that sources make to an address, and tells which of them gave the map its prefix.
import { formatPrefix } from '../../model/address.js';
import { cellOf, type Column } from '../../model/column.js';
import {
  compareNodePrefixes,
  locateRow,
  type NodePrefix,
  type PrefixTable,
  type Topology,
  type TopologyNode,
} from '../../model/dataset.js';
import type { Claim, PrefixEvidence } from '../../model/explanation.js';
import { pidFinder } from '../../model/names.js';
import { covers, positionsCovering, readPrefix } from '../../model/prefix-list.js';
import type { NetworkMapData } from '../../model/resource-data.js';
import { quote } from '../../support/errors.js';
import type { PrefixQuestion, SourceData } from '../algorithm.js';

/** A source may repeat a prefix any number of times, and a few of those rows are enough to show that. */
const MAX_IGNORED = 10;

/** A claim to the prefix that matched, or to a longer one. `describe` gives the reason if it has no owner. */
export interface Candidate {
  length: number;
  /** The PID as the data names it. */
  owner: string | undefined;
  describe(): Claim;
}

/** The rows that could have placed the address, in their order. `read` says what the algorithm makes of a row. */
export function rowCandidates(
  { id, dataset }: SourceData<PrefixTable>,
  { address, length }: PrefixQuestion,
  read: (row: number) => { owner: string | undefined } & Partial<Claim>,
): Candidate[] {
  return positionsCovering(dataset.prefixes, address, length).map(row => {
    const { owner, ...more } = read(row);
    const prefix = readPrefix(dataset.prefixes, row);
    const describe = () => ({
      prefix: formatPrefix(prefix),
      source: id,
      location: locateRow(dataset, row),
      column: cellsOf(dataset.columns, row),
      ...more,
    });
    return { length: prefix.length, owner, describe };
  });
}

function cellsOf(columns: Map<string, Column>, row: number): Claim['column'] {
  return [...columns].flatMap(([name, column]) => {
    const cell = cellOf(column, row) ?? '';
    return cell === '' ? [] : { name, value: typeof cell === 'string' ? cell : JSON.stringify(cell) };
  });
}

/** The advertisements that could have placed the address, the best first. */
export function nodeCandidates(
  { id, dataset }: SourceData<Topology>,
  { address, length }: PrefixQuestion,
  read: (node: TopologyNode) => { owner: string | undefined } & Partial<Claim>,
): Candidate[] {
  const isRelevant = ({ prefix }: NodePrefix) => prefix.length >= length && covers(prefix, address);
  const claims = dataset.nodes.flatMap(node => node.prefixes.filter(isRelevant).map(claim => ({ node, claim })));
  return claims
    .sort((a, b) => compareNodePrefixes(a.claim, b.claim))
    .map(({ node, claim: { prefix, metric, passedOn } }) => {
      const { owner, ...more } = read(node);
      const column = [{ name: 'metric', value: String(metric) }];
      if (passedOn) column.push({ name: 'passed-on', value: 'true' });
      const describe = () => ({ prefix: formatPrefix(prefix), source: id, router: node.label, column, ...more });
      return { length: prefix.length, owner, describe };
    });
}

/**
 * Picks the origin as PrefixAssignments does: the last source that assigns the prefix counts, and of its claims the
 * first for the PID that is served. `bySource` is in the order in which the sources were added.
 */
export function weighCandidates(
  bySource: Candidate[][],
  map: NetworkMapData,
  question: PrefixQuestion,
): PrefixEvidence {
  const assigns = ({ length, owner }: Candidate) => length === question.length && owner !== undefined;
  const rivals = bySource.findLast(candidates => candidates.some(assigns))?.filter(assigns) ?? [];
  const findPid = rivals.length > 1 ? pidFinder(map) : undefined;
  const winner: Candidate | undefined = rivals.find(({ owner }) => findPid?.(owner!) === question.pid) ?? rivals[0];
  const origin = winner?.describe();
  const reasonOf = (loser: Candidate) => {
    if (rivals.includes(loser))
      return loser.owner === winner?.owner ? 'it repeats the prefix' : 'another claim in the same source comes first';
    // One session can give both the routes and the topology.
    if (loser.describe().source === origin?.source) return 'the IGP has the same prefix, and wins over BGP';
    return `the source ${quote(origin?.source)} has the same prefix, and overrides it`;
  };
  const losers = bySource.flat().filter(candidate => candidate !== winner);
  const ignored = losers
    .sort((a, b) => b.length - a.length)
    .slice(0, MAX_IGNORED)
    .map(loser => ({ reason: reasonOf(loser), ...loser.describe() }));
  return { origin, ignored };
}
