// Finds where the path vectors between addresses start and end. A cost between PIDs is that of their best route, but a
// path vector names what this very traffic crosses (RFC 9275 §6.5.1), so it runs between the nodes of the addresses.
import { parseEndpoint, type Prefix } from '../../../model/address.js';
import { longestMatch } from '../../../model/prefix-index.js';
import type { AddressHolders, CostData, NetworkMapData, OnDemandCostData } from '../../../model/resource-data.js';
import { nodesAt } from '../../../routing/placement.js';
import type { Query } from '../../answer.js';
import { gridsOf, networkMapOf } from '../costs/readers.js';
import type { Axis, PathEnds } from '../costs/table.js';

/** Returns undefined if the routes between the PIDs will do, as they do where each PID is one node. */
export function findPathEnds({ resource, snapshot }: Query, srcs: Axis, dsts: Axis): PathEnds | undefined {
  const data = resource.data as CostData | OnDemandCostData;
  const holders = data.routes?.holders;
  if (!holders || resource.spec.kind !== 'endpoint-cost') return undefined;
  const map = networkMapOf(resource.spec, snapshot.resources);
  const [{ rowOf, rows }] = gridsOf(data);
  const rowsOf = ({ names, places }: Axis) =>
    places.map((pid, at) =>
      pid < 0 || rowOf[pid] < 0 ? -1 : rowOfAddress(holders, map, parseEndpoint(names[at])!, rowOf[pid]),
    );
  const ends = { network: holders.network, srcs: rowsOf(srcs), dsts: rowsOf(dsts) };
  return [...ends.srcs, ...ends.dsts].some(row => row >= rows) ? ends : undefined;
}

/** The row of the nodes that hold an address. It is the row of its PID if the topology says nothing more exact. */
export function rowOfAddress(holders: AddressHolders, map: NetworkMapData, address: Prefix, pidRow: number): number {
  const index = holders.prefixes[address.family];
  const entry = longestMatch(index, address);
  if (entry < 0) return pidRow;
  const row = index.values[entry];
  const nodes = nodesAt(holders.network.attachments, row);
  const nodesOfPid = nodesAt(holders.network.attachments, pidRow);
  if (nodes.every(node => nodesOfPid.includes(node))) return nodes.length === nodesOfPid.length ? pidRow : row;
  // A longer prefix in the map, such as a BGP route inside another router's aggregate, knows better.
  const ofMap = map.prefixes[address.family];
  return ofMap.lengths[longestMatch(ofMap, address)] > index.lengths[entry] ? pidRow : row;
}
