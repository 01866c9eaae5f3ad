// What a resource offers, whatever its data. Plain values, so that they cross threads.
import type { Json, JsonObject } from '../support/json.js';

export interface CostType {
  name: string;
  mode: 'numerical' | 'ordinal' | 'array';
  /** As on the wire, with any statistical operator: "routingcost", "delay-ow:p95", "priv:price". */
  metric: string;
  description?: string;
  /** RFC 9439 §3.1 */
  context?: { source: string; parameters?: Json };
}

/** RFC 8896 §4.1 */
export interface Calendar {
  costTypeNames: string[];
  intervalSeconds: number;
  intervals: number;
  /** For how many cycles a client may keep a calendar, the current one included. */
  repeated: number;
}

export interface CostOffer {
  types: CostType[];
  constraints: boolean;
  /** RFC 8189 §4.1.1; 0 without multi-cost. */
  maxCostTypes: number;
  testableNames: string[];
  calendar?: Calendar;
  /** Path vectors keep only the links that bound the flows asked for (RFC 9275 §11). */
  hideTopology: boolean;
}

interface Common {
  id: string;
  description?: string;
  /** Empty for a resource that is open to all. */
  roles: string[];
  /** The configured dependencies, in their order. A filtered network map is never one, but for an update resource. */
  dependencies: string[];
}

export type ResourceSpec = Common &
  (
    | { kind: 'ird'; delegation: string }
    | { kind: 'network-map'; filtered: boolean }
    | { kind: 'cost-map'; filtered: boolean; offer: CostOffer; networkMap: string }
    | { kind: 'endpoint-cost'; offer: CostOffer; networkMap?: string }
    | { kind: 'endpoint-prop'; properties: string[] }
    | { kind: 'property-map'; filtered: boolean; mappings: Map<string, string[]> }
    | { kind: 'cdni'; filtered: boolean }
    | { kind: 'update'; protocol: 'stream' | 'tips'; batchSeconds: number }
  );

export type ResourceKind = ResourceSpec['kind'];
export type SpecOf<Kind extends ResourceKind> = Extract<ResourceSpec, { kind: Kind }>;

/** What the directory says besides its entries. */
export interface Catalog {
  costTypes: CostType[];
  defaultNetworkMap?: string;
  meta: JsonObject;
}
