// The results of the analysis, in the shape of the rpc outputs in altod-console.yang. This file holds only types, so the
// console can import it without loading any of the daemon's code. Lists are optional because YANG omits an empty one.

export type ViewableOutput = { source?: string[]; resource?: string[] };

export type NodePair = { from: number; to: number };
export type TopologyOutput = {
  node?: {
    label: string;
    name?: string;
    latitude?: string;
    longitude?: string;
    lan?: boolean;
    'no-transit'?: boolean;
    pid?: string[];
  }[];
  link?: (NodePair & { drained?: boolean })[];
  'down-link'?: NodePair[];
};

export type Hop = { node: number; label: string; lan?: boolean; metric?: string; delay?: string; bandwidth?: string };
export type RouteOutput = { hop?: Hop[] };

/** It is empty for costs that do not vary over time. */
export type CalendarPosition = {
  interval?: number;
  intervals?: number;
  'interval-end'?: string;
  'interval-left'?: number;
};

export type AxesOutput = CalendarPosition & { source?: string[]; destination?: string[] };
export type WindowOutput = { rows: number; columns: number; cells: string };

export type Endpoint = {
  address: string;
  pid?: { resource: string; name: string; prefix: string }[];
  property?: { resource: string; name: string; value: string }[];
};
export type Cost = CalendarPosition & { resource: string; 'cost-type': string; forward?: string; reverse?: string };
export type LookupOutput = { endpoint: Endpoint[]; cost?: Cost[] };
