// What an IGP says about its nodes, links and prefixes. BGP-LS and FRR's databases are both read into these records, so
// that one set of rules (topology.ts) turns them into a topology.
import type { Prefix } from '../../../model/address.js';
import type { TopologyLink } from '../../../model/dataset.js';

/** "direct" stands for connected and static routes, which BGP-LS can export beside an IGP's. */
export type Protocol = 'isis' | 'ospfv2' | 'ospfv3' | 'direct';

/** Names a router or a LAN, as one level or area sees it (RFC 9552 §5.2.1). */
export interface NodeDescriptor {
  protocol: Protocol;
  /** Tells the IGP instances of one network apart. */
  instance: string;
  as?: number;
  /** The IS-IS level or the OSPF area. An external prefix has none. */
  area?: string;
  /** The router's IGP id, as "0000.0000.0001" or "192.0.2.1". A LAN has that of its designated router. */
  igpId: string;
  /** Present only for a LAN (a pseudonode). It tells the LANs of one designated router apart. */
  lan?: string;
}

export interface NodeRecord {
  type: 'node';
  node: NodeDescriptor;
  name?: string;
  overload?: boolean;
  routerIds?: Prefix[];
  /** Addresses of the router's interfaces. */
  addresses?: Prefix[];
}

/** What traffic engineering says about a link, in the units of a topology. */
export type LinkValues = Pick<
  TopologyLink,
  'delay' | 'loss' | 'bandwidth' | 'reservableBandwidth' | 'residualBandwidth' | 'availableBandwidth'
>;

/** One direction of a link, from `node` to `remote`. */
export interface LinkRecord {
  type: 'link';
  node: NodeDescriptor;
  remote: NodeDescriptor;
  /** The multi-topology id (RFC 5120). Absent means 0. */
  topologyId?: number;
  metric?: number;
  values?: LinkValues;
  /** The addresses of the interface at `node`. */
  addresses?: Prefix[];
  routerIds?: Prefix[];
  remoteRouterIds?: Prefix[];
}

export interface PrefixRecord {
  type: 'prefix';
  node: NodeDescriptor;
  prefix: Prefix;
  metric: number;
  /** The router has the prefix from another level or area. */
  passedOn?: boolean;
}

export type LinkStateRecord = NodeRecord | LinkRecord | PrefixRecord;
