// Prepares what path vectors need besides the routes between PIDs: the nodes that are elements, and the nodes that hold
// each address.
import { formatPrefix, type Prefix } from '../../model/address.js';
import { compareNodePrefixes, type NodePrefix, type Skipped, type TopologyNode } from '../../model/dataset.js';
import { buildPrefixIndex, lookUp } from '../../model/prefix-index.js';
import { PrefixList } from '../../model/prefix-list.js';
import type { AddressHolders, NetworkMapData, PathElements } from '../../model/resource-data.js';
import type { NodeElement } from '../../routing/elements.js';
import { countAttachments, nodesAt, packAttachments, type Attachment } from '../../routing/placement.js';
import { quote } from '../../support/errors.js';
import type { SourceData } from '../algorithm.js';
import { getIgnoringCase, rejectRow } from '../inputs.js';
import { gridOf } from './matrix.js';
import { onDemandCostsOf, type PlacedNetwork } from './on-demand.js';

const UNSIGNED_DECIMAL = /^\+?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

/** Finds the nodes that have the attribute bandwidth or persistent-entity-id. A LAN is no node of a path vector. */
export function readNodeElements(nodes: TopologyNode[], source: SourceData, skipped: Skipped): NodeElement[] {
  const readBandwidth = ({ id, attributes }: TopologyNode) => {
    const text = getIgnoringCase(attributes, 'bandwidth');
    if (!text || text.toLowerCase() === 'nan') return undefined;
    if (UNSIGNED_DECIMAL.test(text) && Number.isFinite(Number(text))) return Number(text);
    rejectRow(source, skipped, `the bandwidth of the node ${quote(id)} must be a number from 0 up, not ${quote(text)}`);
    return undefined;
  };
  return nodes.flatMap((record, node) => {
    if (record.lan) return [];
    const bandwidth = readBandwidth(record);
    const persistentEntityId = getIgnoringCase(record.attributes, 'persistent-entity-id') || undefined;
    return bandwidth === undefined && persistentEntityId === undefined ? [] : [{ node, bandwidth, persistentEntityId }];
  });
}

/** The claim of one node to a prefix. */
type Claim = NodePrefix & { node: number };

export function addressHoldersOf(placed: PlacedNetwork, map: NetworkMapData, elements: PathElements): AddressHolders {
  const { graph, grid } = placed;
  const rows: Attachment[] = Array.from({ length: countAttachments(placed.attachments) }, (_, row) => [
    ...nodesAt(placed.attachments, row),
  ]);
  const nodesOfPid = rows.map(nodes => new Set(nodes));
  const rowOfHolders = new Map<string, number>();
  const list = new PrefixList();
  const rowOfPrefix: number[] = [];
  for (const claims of claimsByPrefix(graph.nodes)) {
    const { prefix } = claims[0];
    const holders = chooseHolders(claims, nodesOfPid[grid.rowOf[lookUp(map.prefixes, prefix)]]);
    const key = holders.join();
    if (!rowOfHolders.has(key)) rowOfHolders.set(key, rows.push(holders) - 1);
    list.push(prefix);
    rowOfPrefix.push(rowOfHolders.get(key)!);
  }
  const all = [...rows.keys()];
  const network = { graph, attachments: packAttachments(rows), grid: gridOf(all.length, all, all), pids: [] };
  return {
    prefixes: buildPrefixIndex(list, { valueOf: position => rowOfPrefix[position], choose: earlier => earlier }),
    network: { ...onDemandCostsOf({ types: [] }, network), routes: elements },
  };
}

/**
 * The claims to each prefix, in an order that does not depend on that of the source's records. A router's own addresses
 * count where no node advertises them. A default route says nothing of where an address is.
 */
function claimsByPrefix(nodes: TopologyNode[]): Claim[][] {
  const byPrefix = new Map<string, Claim[]>();
  const ownAddress = (prefix: Prefix) => ({ prefix, metric: Number.MAX_VALUE });
  for (const [node, { prefixes, addresses = [] }] of nodes.entries()) {
    for (const claim of [...prefixes, ...addresses.map(ownAddress)]) {
      if (claim.prefix.length === 0) continue;
      const key = formatPrefix(claim.prefix);
      if (!byPrefix.has(key)) byPrefix.set(key, []);
      byPrefix.get(key)!.push({ ...claim, node });
    }
  }
  return [...byPrefix.keys()].sort().map(key => byPrefix.get(key)!);
}

/** The nodes with the best claim. Those of the prefix's own PID come first, so that paths agree with the network map. */
function chooseHolders(claims: Claim[], nodesOfPid: Set<number> | undefined): Attachment {
  const ofPid = claims.filter(({ node }) => nodesOfPid?.has(node));
  const candidates = (ofPid.length > 0 ? ofPid : claims).toSorted(compareNodePrefixes);
  const best = candidates.filter(claim => compareNodePrefixes(claim, candidates[0]) === 0);
  return [...new Set(best.map(({ node }) => node))];
}
