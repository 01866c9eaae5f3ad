// Why an address is in a PID, and why a pair has its costs, in the shape of the output of the rpc "explain", which
// altod-console.yang describes leaf by leaf. Numbers are text, and lists are optional because YANG omits an empty one.

/** One claim to a prefix: a row of a table, a BGP route, a router's advertisement, or an entry of the configuration. */
export type Claim = {
  prefix: string;
  source?: string;
  location?: string;
  column?: { name: string; value: string }[];
  router?: string;
  'next-hop'?: { address: string; source: string; prefix?: string };
  /** Why the claim did not count. */
  reason?: string;
};

/** What a network map's algorithm says of an address. Without `origin`, the prefix only completes the map. */
export type PrefixEvidence = { origin?: Claim; ignored?: Claim[] };

export type Override = {
  source: string;
  node?: string;
  from?: string;
  to?: string;
  state?: 'down' | 'no-transit';
  metric?: string;
  description?: string;
};

export type Placement = PrefixEvidence & {
  resource: string;
  pid?: string;
  prefix?: string;
  'prefix-count'?: number;
  attachment?: { source: string; router?: string[]; override?: Override[] }[];
  reason?: string;
  withheld?: string;
};

export type ExplainedEndpoint = { name: string; kind: 'address' | 'pid'; placement?: Placement[] };

export type ExplainedHop = {
  node: number;
  label: string;
  lan?: boolean;
  metric?: string;
  delay?: string;
  bandwidth?: string;
  'residual-bandwidth'?: string;
  'available-bandwidth'?: string;
  loss?: string;
};

export type Point = { label: string; latitude: string; longitude: string; location?: string };

/** What a cost algorithm says of one cost type. */
export type ValueEvidence = { source?: string; location?: string; 'row-value'?: string; reason?: string };

/** What a cost algorithm says of a pair, for all cost types alike. */
export type PairEvidence = { source?: string; hop?: ExplainedHop[]; 'return-hop'?: ExplainedHop[]; point?: Point[] };

export type ExplainedValue = ValueEvidence & {
  'cost-type': string;
  metric: string;
  mode: string;
  value?: string;
  note?: string;
  interval?: number;
  intervals?: number;
};

export type ExplainedCosts = PairEvidence & {
  resource: string;
  algorithm: string;
  from?: string;
  to?: string;
  override?: Override[];
  'usual-hop'?: ExplainedHop[];
  cost?: ExplainedValue[];
  withheld?: string;
};

export type Explanation = { endpoint: ExplainedEndpoint[]; costs?: ExplainedCosts[] };
