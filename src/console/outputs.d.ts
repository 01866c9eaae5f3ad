// The outputs of the rpcs in altod-console.yang, for the daemon and the browser alike. An empty list is left out.

export type TopologyOutput = {
  node?: { label: string; latitude?: string; longitude?: string; pid?: string[] }[];
  link?: { from: number; to: number }[];
};

export type Hop = { node: number; label: string; metric?: string; delay?: string; bandwidth?: string };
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
