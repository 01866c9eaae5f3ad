// The results of the analysis, in the shape of the rpc outputs in altod-console.yang. This file holds only types, so the
// console can import it without loading any of the daemon's code. Lists are optional because YANG omits an empty one.

export type TopologyOutput = {
  node?: {
    label: string;
    latitude?: string;
    longitude?: string;
    lan?: boolean;
    'no-transit'?: boolean;
    pid?: string[];
  }[];
  link?: { from: number; to: number }[];
};

export type Hop = { node: number; label: string; lan?: boolean; metric?: string; delay?: string; bandwidth?: string };
export type RouteOutput = { hop?: Hop[] };

export type AxesOutput = { source?: string[]; destination?: string[] };
export type WindowOutput = { rows: number; columns: number; cells: string };

export type Endpoint = {
  address: string;
  pid?: { resource: string; name: string; prefix: string }[];
  property?: { resource: string; name: string; value: string }[];
};
export type Cost = { resource: string; 'cost-type': string; forward?: string; reverse?: string };
export type LookupOutput = { endpoint: Endpoint[]; cost?: Cost[] };
