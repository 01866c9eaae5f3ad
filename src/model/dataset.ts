// The datasets that sources produce and algorithms read. A dataset never changes once it is made. It is plain data,
// without functions or class instances, so it can be sent to another thread or stored. Names in it are as the source
// wrote them; the algorithms turn them into PID names.
import { quote } from '../support/errors.js';
import type { Json } from '../support/json.js';
import { formatPrefix, type Prefix } from './address.js';
import type { Column } from './column.js';
import { countWhile, readPrefix, type PrefixArrays } from './prefix-list.js';

export type Dataset = PrefixTable | CostTable | PropertyTable | Topology | Advertisement;

export type DatasetKind = Dataset['kind'];
export type DatasetOf<Kind extends DatasetKind> = Extract<Dataset, { kind: Kind }>;

/** The datasets of one reading: at least one, and at most one of each kind. The first is the main dataset. */
export type Datasets = { [Kind in DatasetKind]?: DatasetOf<Kind> };

export function byKind(...datasets: Dataset[]): Datasets {
  return Object.fromEntries(datasets.map(dataset => [dataset.kind, dataset]));
}

export function mainDataset(datasets: Datasets): Dataset {
  return Object.values(datasets)[0];
}

/** The datasets that hold records, or else the main one. Routers may give only routes, or only a topology. */
export function filledDatasets(datasets: Datasets): Dataset[] {
  const filled = Object.values(datasets).filter(dataset => countRecords(dataset) > 0);
  return filled.length > 0 ? filled : [mainDataset(datasets)];
}

/**
 * Returns the dataset of the first listed kind that is present. If none is, it returns the main dataset, so that the
 * caller's error can say what the source holds instead.
 */
export function selectDataset(datasets: Datasets, kinds: readonly DatasetKind[]): Dataset {
  return kinds.map(kind => datasets[kind]).find(dataset => dataset !== undefined) ?? mainDataset(datasets);
}

/** The number of records that the status of a source shows. */
export function countRecords(dataset: Dataset): number {
  switch (dataset.kind) {
    case 'prefix-table':
      return dataset.prefixes.size;
    case 'cost-table':
      return dataset.src.length;
    case 'property-table':
      return dataset.entities.length;
    case 'topology':
      return dataset.nodes.length + dataset.links.length;
    case 'advertisement':
      return dataset.objects.length;
  }
}

/** Says where a row came from, for messages: "sites.csv line 12". */
export function locateRow(table: PrefixTable | CostTable | PropertyTable, row: number): string {
  const { provenance } = table;
  if (provenance.by === 'line') return `${provenance.input} line ${lineOfRow(provenance.lines, row)}`;
  if (table.kind === 'cost-table') {
    const src = table.names[table.src[row]];
    const dst = table.names[table.dst[row]];
    return provenance.by === 'key' ? `${provenance.input}, from ${src} to ${dst}` : `${provenance.list}=${src},${dst}`;
  }
  const key =
    table.kind === 'prefix-table' ? formatPrefix(readPrefix(table.prefixes, row)) : quote(table.entities[row]);
  return provenance.by === 'key' ? `${provenance.input} at ${key}` : `${provenance.list}=${key}`;
}

function lineOfRow({ firstRows, offsets }: LineRuns, row: number): number {
  const runsBegun = countWhile(firstRows.length, run => firstRows[run] <= row);
  return row + offsets[runsBegun - 1];
}

/**
 * How messages point to a row of a table: by its line in a text input, by its key (prefix, entity or pair) in an input
 * without lines, or as an entry of a list in the configuration.
 */
export type RowProvenance =
  { by: 'line'; input: string; lines: LineRuns } | { by: 'key'; input: string } | { by: 'list-entry'; list: string };

/** The line numbers of a table's rows. Rows on consecutive lines form one run, so they take no memory of their own. */
export interface LineRuns {
  /** The first row of each run, in ascending order. */
  firstRows: number[];
  /** For each run, the line number of a row minus its row number. */
  offsets: number[];
}

interface Table {
  provenance: RowProvenance;
}

/** Rows of prefixes with named columns. The same prefix may appear in several rows. */
export interface PrefixTable extends Table {
  kind: 'prefix-table';
  prefixes: PrefixArrays;
  /** Keyed by the heading as written, trimmed. Headings are matched without regard to case. */
  columns: Map<string, Column>;
  /** PIDs of an ALTO network map that hold no prefix. */
  emptyPids?: string[];
}

/** Rows of costs between pairs of PIDs. Each typed array has one element for each row. */
export interface CostTable extends Table {
  kind: 'cost-table';
  /** The PID names. `src` and `dst` hold indexes into this list. */
  names: string[];
  src: Uint32Array;
  dst: Uint32Array;
  /** The calendar interval of each row, where the table has that column. */
  interval?: Uint32Array;
  /** Keyed by the cost metric in lower case. NaN means that the row has no value. */
  metrics: Map<string, Float64Array>;
  /** The values are ranks from another server, so they cannot serve a numerical cost type. */
  ordinal?: boolean;
}

/** Rows of entities (RFC 9240) with a column for each property. */
export interface PropertyTable extends Table {
  kind: 'property-table';
  /** Full identifiers, such as "ipv4:192.0.2.0/24" or "net.pid:p1". Any address in them has been validated. */
  entities: string[];
  /** Keyed like the columns of a prefix table. */
  columns: Map<string, Column>;
}

/** A prefix that a node advertises. */
export interface NodePrefix {
  prefix: Prefix;
  metric: number;
  /** The node does not originate the prefix, but has it from another IS-IS level or OSPF area. */
  passedOn?: boolean;
}

/** Negative if `a` has the better claim to a prefix: its originator wins, and then the lowest metric. */
export function compareNodePrefixes(a: NodePrefix, b: NodePrefix): number {
  return Number(a.passedOn ?? false) - Number(b.passedOn ?? false) || a.metric - b.metric;
}

export interface TopologyNode {
  /** Unique in the topology. */
  id: string;
  /** The node's label, or its id if it has none. Labels need not be unique. */
  label: string;
  prefixes: NodePrefix[];
  /** The router ids and interface addresses of a router, by which a BGP next hop can name it. */
  addresses?: Prefix[];
  /** Routes start and end at the node, but do not cross it. */
  noTransit?: boolean;
  /**
   * The node is a LAN that joins routers (a pseudonode), so it has no prefixes and is never a PID. Crossing it is one
   * hop. The links that leave it have the metric 0, and add nothing to any other metric.
   */
  lan?: boolean;
  /** The attributes that `group-by` can refer to. */
  attributes: Map<string, string>;
  latitude?: number;
  longitude?: number;
}

/** One direction of a link. */
export interface TopologyLink {
  /** `from` and `to` are indexes into the topology's nodes. */
  from: number;
  to: number;
  /** Never negative. It is 1 if the source gives no metric. */
  metric: number;
  /** Set if the source gives no metric. `linkMetric` fills in both fields. */
  metricAssumed?: true;
  /** In microseconds. */
  delay?: number;
  /** The capacity, in bits per second. It stands in for each of the next three that is absent. */
  bandwidth?: number;
  reservableBandwidth?: number;
  residualBandwidth?: number;
  availableBandwidth?: number;
  /** In percent. */
  loss?: number;
  persistentEntityId?: string;
}

/** The metric fields of a link. A link for which the source gives no metric counts as one hop. */
export function linkMetric(given: number | undefined): Pick<TopologyLink, 'metric' | 'metricAssumed'> {
  return given === undefined ? { metric: 1, metricAssumed: true } : { metric: given };
}

export interface Topology {
  kind: 'topology';
  nodes: TopologyNode[];
  links: TopologyLink[];
}

/** One capability of a CDN (RFC 9241 §3.6). Without footprints it applies everywhere. */
export type BaseAdvertisementObject = {
  'capability-type': string;
  'capability-value': Json;
  footprints?: { 'footprint-type': string; 'footprint-value': Json[] }[];
};

export interface Advertisement {
  kind: 'advertisement';
  objects: BaseAdvertisementObject[];
}

/** The records that were left out: how many, and the place and cause of the first few. */
export interface SkippedRecords {
  count: number;
  examples: string[];
}

const MAX_EXAMPLES = 20;

/** Collects the records that are left out while an input is read or a resource is built. */
export class Skipped implements SkippedRecords {
  count = 0;
  readonly examples: string[] = [];

  /** `records` is how many records the message stands for. */
  add(message: string, records = 1): void {
    this.count += records;
    if (this.examples.length < MAX_EXAMPLES) this.examples.push(message);
  }

  /** Returns the records so far as plain data. */
  summary(): SkippedRecords {
    return { count: this.count, examples: [...this.examples] };
  }
}
