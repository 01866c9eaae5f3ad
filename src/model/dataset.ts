// What sources give and algorithms take. A dataset never changes once it is made. Names in it are as the source wrote
// them: algorithms turn them into PID names.
import type { Json } from '../support/json.js';
import type { Prefix } from './address.js';
import type { Column } from './column.js';
import type { PrefixList } from './prefix-list.js';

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
  return table.placeOf(row);
}

interface Table {
  /** Says where a row came from, for messages: "sites.csv line 12". */
  placeOf(row: number): string;
}

/** A prefix may stand in several rows. */
export interface PrefixTable extends Table {
  kind: 'prefix-table';
  prefixes: PrefixList;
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

/** Records that were left out: how many, and the place and cause of the first few. */
export class Skipped {
  count = 0;
  readonly examples: string[] = [];

  add(message: string): void {
    if (this.count++ < 20) this.examples.push(message);
  }
}
