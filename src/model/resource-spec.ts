// The spec of a resource: what it offers to clients, independently of its data. Specs are plain values, so they can be
// sent to other threads.
import type { Json, JsonObject } from '../support/json.js';

/** A named pair of cost mode and cost metric (RFC 7285 §10.7). */
export interface CostType {
  name: string;
  mode: 'numerical' | 'ordinal' | 'array';
  /** The metric as clients see it, with any statistical operator: "routingcost", "delay-ow:p95", "priv:price". */
  metric: string;
  description?: string;
  /** Where the values come from (RFC 9439 §3.1). */
  context?: { source: string; parameters?: Json };
}

/** The attributes of a cost calendar (RFC 8896 §4.1). */
export interface Calendar {
  costTypeNames: string[];
  intervalSeconds: number;
  intervals: number;
  /** For how many cycles a client may keep a calendar, the current one included. */
  repeated: number;
  /** When interval 0 of its table begins, in whole seconds since the Unix epoch. The default is 0. */
  startSeconds?: number;
  /** How many cycles its table has before it starts over. The default is 1. */
  cycles?: number;
}

/** The cost types and capabilities that a cost map or an endpoint cost service offers. */
export interface CostOffer {
  types: CostType[];
  /** Whether a request may have constraints on any of the types. */
  constraints: boolean;
  /** How many cost types one request may ask for, or 0 without multi-cost (RFC 8189 §4.1.1). */
  maxCostTypes: number;
  /** The cost types that constraints may test, if only some may be tested (RFC 8189 §4.1.1). */
  testableNames: string[];
  /** The first calendar. The intervals of a table follow it, unless the table has a metric of another. */
  calendar?: Calendar;
  /** Further calendars, each of one cost type. There are none without the first. */
  otherCalendars?: Calendar[];
  /** Whether path vectors keep only the links that can limit the requested flows (RFC 9275 §11). */
  hideTopology: boolean;
  /** The properties that a path vector request may ask for, if they are configured. */
  aneProperties?: string[];
  /** Whether an IPv4 and an IPv6 address have no cost between them. */
  sameFamily?: boolean;
}

/**
 * The only role of a resource that "default-access: deny" closes, so that all checks of roles apply to it as they are.
 * No client can have this role, because a YANG string cannot hold the character (RFC 7950 §9.4).
 */
export const NOBODY = '\0';

/** The warning of a change after which anyone may read a resource that was protected. */
export const OPENED_WARNING =
  'it is now open to whoever can connect: it has no accepted-role, and default-access is permit';

/** What the operator has chosen for the changes of one resource, in place of the shortest patch. */
export interface PatchChoice {
  resource: string;
  format: 'none' | 'merge-patch';
}

/** The fields that every kind of resource has. */
interface CommonSpec {
  id: string;
  description?: string;
  /** The roles that may read the resource. It is open to all if there are none. */
  roles: string[];
  /** For how many seconds clients and caches may reuse an answer. */
  maxAge?: number;
  /** The ids of its dependencies, as configured. Only an update service can depend on a filtered network map. */
  dependencies: string[];
}

/** One entry of the directory. The kind "ird" is a delegation to another directory. */
export type ResourceSpec = CommonSpec &
  (
    | { kind: 'ird'; delegation: string }
    | { kind: 'network-map'; filtered: boolean }
    | { kind: 'cost-map'; filtered: boolean; offer: CostOffer; networkMap: string }
    | { kind: 'endpoint-cost'; offer: CostOffer; networkMap?: string }
    | { kind: 'endpoint-prop'; properties: string[] }
    | { kind: 'property-map'; filtered: boolean; mappings: Map<string, string[]> }
    | { kind: 'cdni'; filtered: boolean }
    | { kind: 'update'; protocol: 'stream' | 'tips'; batchSeconds: number; patches?: PatchChoice[] }
  );

export type ResourceKind = ResourceSpec['kind'];
export type SpecOf<Kind extends ResourceKind> = Extract<ResourceSpec, { kind: Kind }>;

/** The content of the directory's "meta": the cost types, the default network map and the operator's own members. */
export interface DirectoryCatalog {
  costTypes: CostType[];
  defaultNetworkMap?: string;
  meta: JsonObject;
}
