// One consistent version of the whole service. A request reads a single snapshot from its start to its end.
import type { ResourceData } from './resource-data.js';
import type { DirectoryCatalog, ResourceSpec } from './resource-spec.js';

/** The answer to a GET, encoded once for each version. */
export interface Document {
  /** In shared memory. */
  body: Uint8Array;
  /** With its quotes. */
  etag: string;
}

/** Something that an operator should know about a resource, although it is served. Never for clients. */
export interface ResourceWarning {
  cause: 'empty' | 'unplaced-pids' | 'unresolved-routes' | 'links' | 'exposure';
  message: string;
  /** The other resources and the sources that the message names or quotes. Only a user who may read them all sees it. */
  resources: string[];
  sources: string[];
}

export interface Resource {
  spec: ResourceSpec;
  /** False until its sources and its dependencies have data: it then answers 503. An update resource is always ready. */
  ready: boolean;
  /** Changes when an answer may: with the data, the offer or a dependency's data, but not with roles or description. */
  version: string;
  /** Absent for a delegation, for an update resource, and while not ready. */
  data?: ResourceData;
  /** For a resource that answers GET. */
  document?: Document;
  /**
   * Only a resource that has data and offers a performance metric has this: the time of the newest of its sources, or
   * without sources when it was built. It is in milliseconds since the Unix epoch.
   */
  measuredAt?: number;
  memoryBytes: number;
  /** Why it is not ready although its inputs are. For operators, never for clients. */
  error?: string;
  /** Rows of its sources that it leaves out. */
  skippedRecords?: number;
  warnings?: ResourceWarning[];
}

export interface Snapshot {
  catalog: DirectoryCatalog;
  /** Each resource comes after those that it depends on. One that did not change is the same object as before. */
  resources: Map<string, Resource>;
}

/** The step from one snapshot to the next: only this crosses threads. */
export interface SnapshotChange {
  catalog: DirectoryCatalog;
  /** Every id of the new snapshot, in its order. */
  order: string[];
  changed: Resource[];
}

export const EMPTY_SNAPSHOT: Snapshot = { catalog: { costTypes: [], meta: {} }, resources: new Map() };

export function changeBetween(before: Snapshot, after: Snapshot): SnapshotChange {
  const changed = [...after.resources.values()].filter(resource => before.resources.get(resource.spec.id) !== resource);
  return { catalog: after.catalog, order: [...after.resources.keys()], changed };
}

export function applyChange(before: Snapshot, { catalog, order, changed }: SnapshotChange): Snapshot {
  const fresh = new Map(changed.map(resource => [resource.spec.id, resource]));
  return { catalog, resources: new Map(order.map(id => [id, fresh.get(id) ?? before.resources.get(id)!])) };
}

/** The memory of the resources that `after` no longer has. */
export function retiredBytes(before: Snapshot, after: Snapshot): number {
  let total = 0;
  for (const [id, resource] of before.resources)
    if (after.resources.get(id) !== resource) total += resource.memoryBytes;
  return total;
}
