// The claims that tables and topologies make to prefixes.
import { locateRow, type PrefixTable, type Skipped, type Topology, type TopologyNode } from '../../model/dataset.js';
import { readPrefix } from '../../model/prefix-list.js';
import { InputError, quote } from '../../support/errors.js';
import type { Json } from '../../support/json.js';
import type { SourceData } from '../algorithm.js';
import { listNames, named, rejectRow, requireColumn } from '../inputs.js';
import { oneOwnerEach, type Claims } from './claims.js';

/** The default of group-by. */
const PID = 'pid';

function textOf(cell: Json | undefined): string {
  return typeof cell === 'string' ? cell : cell === undefined || cell === null ? '' : JSON.stringify(cell);
}

export function claimTable(claims: Claims, source: SourceData<PrefixTable>, groupBy: string, skipped: Skipped): void {
  const { prefixes, emptyPids = [] } = source.dataset;
  const { values, codes } = requireColumn(source, groupBy);
  claims.begin(
    oneOwnerEach((fault, [first, second]) =>
      rejectRow(
        source,
        skipped,
        `${locateRow(source.dataset, second)}: ${fault}; see also ${locateRow(source.dataset, first)}`,
      ),
    ),
    prefixes.size,
  );
  const ownerOfCode: number[] = new Array(values.length);
  for (let row = 0; row < prefixes.size; row++) {
    const text = textOf(values[codes[row]]);
    claims.add(readPrefix(prefixes, row), (ownerOfCode[codes[row]] ??= text === '' ? -1 : claims.owner(text)));
  }
  for (const pid of emptyPids) claims.owner(pid);
}

export function claimTopology(claims: Claims, { id, dataset }: SourceData<Topology>, groupBy: string): void {
  const { nodes } = dataset;
  if (groupBy !== PID && nodes.length > 0 && !nodes.some(node => named(node.attributes, groupBy) !== undefined)) {
    const known = listNames(nodes.flatMap(node => [...node.attributes.keys()]));
    throw new InputError(`no node of the source ${quote(id)} has the attribute ${quote(groupBy)}; they have ${known}`);
  }
  const metrics: number[] = [];
  claims.begin(({ rows: [first, second] }) => metrics[first] - metrics[second]);
  for (const [node, ownName] of ownNames(nodes)) {
    const text = named(node.attributes, groupBy) || (groupBy === PID && ownName);
    if (!text) continue;
    for (const { prefix, metric } of node.prefixes) {
      claims.add(prefix, claims.owner(text));
      metrics.push(metric);
    }
  }
}

/** A name for each node that has prefixes: its label, followed by its id where two of them share the label. */
export function ownNames(nodes: TopologyNode[]): Map<TopologyNode, string> {
  const advertising = nodes.filter(node => node.prefixes.length > 0);
  const bearers = new Map<string, number>();
  for (const { label } of advertising) bearers.set(label, (bearers.get(label) ?? 0) + 1);
  return new Map(
    advertising.map(node => [node, bearers.get(node.label)! > 1 ? `${node.label} ${node.id}` : node.label]),
  );
}
