// What algorithms give and the protocol reads. It never changes once it is made, and crosses threads by structured
// clone: plain values and Maps, with every large array in shared memory.
import type { Family } from './address.js';
import type { Column } from './column.js';
import type { BaseAdvertisementObject } from './dataset.js';
import type { PrefixIndex } from './prefix-index.js';

export type ResourceData = NetworkMapData | CostData | LocationData | PropertyData | CdniData;

interface Tagged {
  /** A hash of the content alone, fit to be a version tag (RFC 7285 §10.3). */
  tag: string;
}

export interface NetworkMapData extends Tagged {
  kind: 'network-map';
  /** The id in the version tag: a filtered view has that of its full map. */
  resourceId: string;
  /** Sorted by code unit. A PID's number is its position. */
  pids: string[];
  /** Values are PID numbers. */
  prefixes: PrefixIndex;
  /** The index entries of PID p are entries[starts[p]] up to entries[starts[p + 1]], in the index's order. */
  members: Record<Family, { starts: Uint32Array; entries: Uint32Array }>;
}

/** Only PIDs that can have a cost get a row and a column, so a few costs on a huge map stay small. */
export interface PidGrid {
  /** By PID number; -1 for none. */
  rowOf: Int32Array;
  columnOf: Int32Array;
  rows: number;
  columns: number;
}

export interface CostMatrix extends PidGrid {
  /** 1 without a calendar. */
  intervals: number;
  /** At (interval * rows + row) * columns + column. NaN is no value. An ordinal type holds ranks. */
  values: Float64Array;
}

/** The routes behind "ane-path". */
export interface RouteTable extends PidGrid {
  nodes: number;
  /** At row * columns + column: the node at which the route ends, or -1 without a route. */
  lastNode: Int32Array;
  /** At row * nodes + node: the link over which that row's routes reach the node, or -1 where they start. */
  arrival: Int32Array;
  /** By link. */
  linkFrom: Int32Array;
  /** By link, in bit/s; NaN where it is not known. */
  bandwidth: Float64Array;
  /** By link, for those that have one. */
  persistentIds: Map<number, string>;
}

/** PID numbers are those of the resource's network map in the same snapshot. */
export interface CostData extends Tagged {
  kind: 'costs';
  /** By cost type name, for each type but "ane-path". */
  matrices: Map<string, CostMatrix>;
  routes?: RouteTable;
}

/** Endpoint costs that are the great-circle kilometres between two addresses. */
export interface LocationData extends Tagged {
  kind: 'locations';
  /** Values are positions in the two arrays. */
  prefixes: PrefixIndex;
  latitudes: Float64Array;
  longitudes: Float64Array;
}

/** Stored properties. "<map>.pid" of an address is not among them: the protocol reads it from that map. */
export interface PropertyData extends Tagged {
  kind: 'properties';
  /** The entities of the ipv4 and ipv6 domains. Values are rows. */
  addresses: PrefixIndex;
  /** The row of every other entity, by full identifier, sorted. */
  named: Map<string, number>;
  /** By property, named as the resource offers it. A pair that the resource does not map has an empty cell. */
  columns: Map<string, Column>;
  /** For num-map-entry. */
  entityCount: number;
}

export interface CdniData extends Tagged {
  kind: 'cdni';
  objects: BaseAdvertisementObject[];
}
