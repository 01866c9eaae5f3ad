// The data of a resource, which algorithms produce and the protocol reads. It never changes once it is made. It is sent
// to other threads by structured clone, so it holds only plain values and Maps, with every large array in shared
// memory.
import type { Family } from './address.js';
import type { Column } from './column.js';
import type { BaseAdvertisementObject } from './dataset.js';
import type { PrefixHistory } from './prefix-history.js';
import type { PrefixIndex } from './prefix-index.js';
import type { Calendar } from './resource-spec.js';

export type ResourceData = NetworkMapData | CostData | OnDemandCostData | LocationData | PropertyData | CdniData;

interface Tagged {
  /** A hash of the content alone, fit to be a version tag (RFC 7285 §10.3). */
  tag: string;
}

/** The PIDs of a network map, with lookups from address to PID and from PID to prefixes. */
export interface NetworkMapData extends Tagged {
  kind: 'network-map';
  /** The resource id for the version tag. A filtered map has the id of its full map. */
  resourceId: string;
  /** The PID names, sorted by code unit. A PID's number is its position. */
  pids: string[];
  /** Maps each prefix to its PID number. */
  prefixes: PrefixIndex;
  /** The index entries of PID p are entries[starts[p]] up to entries[starts[p + 1]], in the index's order. */
  members: Record<Family, { starts: Uint32Array; entries: Uint32Array }>;
  /** The prefixes that have changed since recent versions, by their tags. It only saves work, and is not content. */
  history?: PrefixHistory;
}

/**
 * The rows and columns of a cost matrix. Only PIDs that can have a cost get one, so a few costs on a huge map stay
 * small.
 */
export interface PidGrid {
  /** The row and the column of each PID number, or -1 for a PID that has none. */
  rowOf: Int32Array;
  columnOf: Int32Array;
  rows: number;
  columns: number;
}

/** The costs of one cost type. */
export interface CostMatrix extends PidGrid {
  /** The number of intervals in all cycles of the calendar, or 1 if the costs are the same at all times. */
  intervals: number;
  /** The calendar of these intervals, unless it is the resource's first. */
  calendar?: Calendar;
  /** A cost is at (interval * rows + row) * columns + column. NaN means no cost. An ordinal type holds ranks. */
  values: Float64Array;
}

/** The bytes of each element in `PathElements.keys`. */
export const ELEMENT_KEY_BYTES = 16;

/** What a path vector can say about each element. Each link is the element of its number, and nodes come after them. */
export interface PathElements {
  /** The bandwidth of each element in bit/s, or NaN if it is not known. */
  bandwidth: Float64Array;
  /** The persistent entity id of each element that has one. */
  persistentIds: Map<number, string>;
  /** What identifies each element across versions of the topology: hashes of the ids of the nodes at its ends. */
  keys: Uint8Array;
  /** The element of each node, or -1. It is absent unless some node is an element. */
  elementOfNode?: Int32Array;
  /** Only an endpoint cost service has this. */
  holders?: AddressHolders;
}

/** The nodes that hold each prefix of a topology. The path vector between two addresses runs between such nodes. */
export interface AddressHolders {
  /** Maps each prefix to a row of `network`. */
  prefixes: PrefixIndex;
  /** Its first rows are those of the resource's PIDs. Each further row is attached to the holders of some prefixes. */
  network: OnDemandCostData;
}

/** The routes from which path vectors ("ane-path") are made. A route is read backwards, from its last node. */
export interface RouteTable extends PidGrid, PathElements {
  /** The number of nodes in the topology. */
  nodes: number;
  /** At row * columns + column: the node at which the route ends, or -1 without a route. */
  lastNode: Int32Array;
  /** At row * nodes + node: the link over which that row's routes reach the node, or -1 where they start. */
  arrival: Int32Array;
  /** The node at which each link starts. */
  linkFrom: Int32Array;
}

/** Costs between PIDs. The PID numbers are those of the resource's network map in the same snapshot. */
export interface CostData extends Tagged {
  kind: 'costs';
  /** The matrix of each cost type except "ane-path", by the name of the type. */
  matrices: Map<string, CostMatrix>;
  routes?: RouteTable;
}

/** A directed graph as adjacency arrays. Nodes and links are identified by their positions. */
export interface LinkGraph {
  nodeCount: number;
  /** The two ends of each link. */
  from: Int32Array;
  to: Int32Array;
  /** The metric times `scale`: a whole number, so that sums are exact and 0.1 + 0.2 ties with 0.3. */
  weight: Float64Array;
  scale: number;
  /** For each link 2, or 1 if it enters or leaves a LAN, so that crossing a LAN counts as one hop. */
  halfHops: Uint8Array;
  /** 1 for each node that is a LAN. */
  lan: Uint8Array;
  /** 1 for each node that a route may start or end at, but not cross. */
  noTransit: Uint8Array;
  /** The links that leave node n are firstOut[n] up to firstOut[n + 1]. */
  firstOut: Int32Array;
  /** The links that enter node n are inbound[firstIn[n]] up to inbound[firstIn[n + 1]]. */
  firstIn: Int32Array;
  inbound: Int32Array;
}

/** The PID in row r is attached at nodes[starts[r]] up to nodes[starts[r + 1]], which are in ascending order. */
export interface Attachments {
  starts: Int32Array;
  nodes: Int32Array;
}

/** Costs between too many PIDs for a matrix. A row is computed from the graph when it is needed. */
export interface OnDemandCostData extends Tagged {
  kind: 'on-demand-costs';
  /** Each attached PID has a row, and the column of the same number. */
  grid: PidGrid;
  graph: LinkGraph;
  attachments: Attachments;
  /** A hash of all that decides the routes. */
  routesTag: string;
  /** For each metric except "ane-path": the value of each link, and a hash of all that decides the costs. */
  metrics: Map<string, Tagged & { linkValues: Float64Array }>;
  /** Present if the resource offers path vectors. */
  routes?: PathElements;
  /**
   * When a client last asked for each row, in seconds since the Unix epoch. This is no part of the content: the serving
   * threads write to it, and the next version takes it over.
   */
  usedAt: Uint32Array;
}

/** Endpoint costs that are the great-circle kilometres between two addresses. */
export interface LocationData extends Tagged {
  kind: 'locations';
  /** Maps each prefix to its position in `latitudes` and `longitudes`. */
  prefixes: PrefixIndex;
  latitudes: Float64Array;
  longitudes: Float64Array;
}

/**
 * A table of stored properties, with a row for each entity. It lacks "<map>.pid", which the protocol reads from that
 * map.
 */
export interface PropertyData extends Tagged {
  kind: 'properties';
  /** Maps each entity of the ipv4 and ipv6 domains to its row. */
  addresses: PrefixIndex;
  /** The row of every other entity, by full identifier, sorted. */
  named: Map<string, number>;
  /**
   * The column of each property, under the name that the resource offers. A cell is empty if the resource does not map
   * the property for that entity's domain.
   */
  columns: Map<string, Column>;
  /** The number of entities, including those that have only derived properties, for the statistic num-map-entry. */
  entityCount: number;
}

/** The objects of a CDNI advertisement (RFC 9241). */
export interface CdniData extends Tagged {
  kind: 'cdni';
  objects: BaseAdvertisementObject[];
}
