// The datasets that sources produce and algorithms read. A dataset never changes once it is made. It is plain data,
// without functions or class instances, so it can be sent to another thread or stored. Names in it are as the source
// wrote them; the algorithms turn them into PID names.
import { quote } from '../support/errors.js';
import type { Json } from '../support/json.js';
import { formatPrefix, type Prefix } from './address.js';
import type { Column } from './column.js';
import { readPrefix, type PrefixArrays } from './prefix-list.js';

export type Dataset = PrefixTable | CostTable | PropertyTable | Topology | Advertisement;

export type DatasetKind = Dataset['kind'];
export type DatasetOf<Kind extends DatasetKind> = Extract<Dataset, { kind: Kind }>;

/** What one reading of a source holds: at least one dataset, and at most one of each kind. The first is its main one. */
export type Datasets = { [Kind in DatasetKind]?: DatasetOf<Kind> };

export function byKind(...datasets: Dataset[]): Datasets {
  return Object.fromEntries(datasets.map(dataset => [dataset.kind, dataset]));
}

export function mainDataset(datasets: Datasets): Dataset {
  return Object.values(datasets)[0];
}

/** The dataset of the first of these kinds that is present. Otherwise the main one, which the reader then refuses by name. */
export function selectDataset(datasets: Datasets, kinds: readonly DatasetKind[]): Dataset {
  return kinds.map(kind => datasets[kind]).find(dataset => dataset !== undefined) ?? mainDataset(datasets);
}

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
  let low = 0;
  let high = firstRows.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (firstRows[middle] <= row) low = middle;
    else high = middle - 1;
  }
  return row + offsets[low];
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

/** A prefix may stand in several rows. */
export interface PrefixTable extends Table {
  kind: 'prefix-table';
  prefixes: PrefixArrays;
  /** By the header as written, without the space around it. Readers compare headers without regard to case. */
  columns: Map<string, Column>;
  /** PIDs of an ALTO network map that hold no prefix. */
  emptyPids?: string[];
}

export interface CostTable extends Table {
  kind: 'cost-table';
  /** What `src` and `dst` point into. */
  names: string[];
  src: Uint32Array;
  dst: Uint32Array;
  /** The calendar interval of each row, where the table has that column. */
  interval?: Uint32Array;
  /** By cost metric, in lower case. NaN is no value. */
  metrics: Map<string, Float64Array>;
  /** The values are another server's ranks, and no use for a numerical cost type. */
  ordinal?: boolean;
}

export interface PropertyTable extends Table {
  kind: 'property-table';
  /** Full identifiers: "ipv4:192.0.2.0/24", "net.pid:p1", ".ane:dc21". Addresses in them are known to be well-formed. */
  entities: string[];
  /** As in a prefix table. */
  columns: Map<string, Column>;
}

export interface TopologyNode {
  /** Unique in the topology. */
  id: string;
  /** The label, else the id. Two nodes may have the same. */
  label: string;
  prefixes: { prefix: Prefix; metric: number }[];
  /** Whatever `group-by` may name. */
  attributes: Map<string, string>;
  latitude?: number;
  longitude?: number;
}

/** One direction of a link. */
export interface TopologyLink {
  /** Positions in `nodes`. */
  from: number;
  to: number;
  /** At least 0; 1 where the source has none. */
  metric: number;
  /** µs */
  delay?: number;
  /** bit/s */
  bandwidth?: number;
  /** % */
  loss?: number;
  persistentEntityId?: string;
}

export interface Topology {
  kind: 'topology';
  nodes: TopologyNode[];
  links: TopologyLink[];
}

/** RFC 9241 §3.6. Without footprints it is global. */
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

  add(message: string): void {
    if (this.count++ < MAX_EXAMPLES) this.examples.push(message);
  }

  /** Returns the records so far as plain data. */
  summary(): SkippedRecords {
    return { count: this.count, examples: [...this.examples] };
  }
}
