// One consistent version of the whole service. A request reads a single snapshot from its start to its end.
import type { NetworkMapData, ResourceData } from './resource-data.js';
import type { DirectoryCatalog, ResourceSpec } from './resource-spec.js';
import { reviveDocument, splicedBytes, type Document } from './spliced-document.js';

export type { Document };

/** Something that an operator should know about a resource, although it is served. Never for clients. */
export interface ResourceWarning {
  cause: 'empty' | 'unplaced-pids' | 'unresolved-routes' | 'links' | 'exposure' | 'persistent-ids';
  message: string;
  /** The other resources and the sources that the message names or quotes. Only a user who may read them all sees it. */
  resources: string[];
  sources: string[];
}

export interface Resource {
  spec: ResourceSpec;
  /** False until its sources and its dependencies have data: it then answers 503. An update resource is always ready. */
  ready: boolean;
  /** Changes when an answer may: with the data, the offer or a dependency's data, but not with roles, max-age or description. */
  version: string;
  /** The version tag that clients see or, where answers have none, a hash of the data. It comes with `data`. */
  tag?: string;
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
  /** How much of that memory it has in common with the version that it was made from. */
  common?: { version: string; bytes: number };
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
  /** The network maps among them that keep their list of PIDs. It may be long, so they are sent with an empty one. */
  keepPids: string[];
  /** Those that keep all their data, and are sent without it. What a thread has cached for that data then stays. */
  keepData: string[];
}

export const EMPTY_SNAPSHOT: Snapshot = { catalog: { costTypes: [], meta: {} }, resources: new Map() };

export function changeBetween(before: Snapshot, after: Snapshot): SnapshotChange {
  const changed = [...after.resources.values()].filter(resource => before.resources.get(resource.spec.id) !== resource);
  const keepPids: string[] = [];
  const keepData: string[] = [];
  const withoutKept = (resource: Resource): Resource => {
    const old = before.resources.get(resource.spec.id);
    if (resource.data && resource.data === old?.data) {
      keepData.push(resource.spec.id);
      return { ...resource, data: undefined };
    }
    if (!pidsOf(resource) || pidsOf(resource) !== pidsOf(old)) return resource;
    keepPids.push(resource.spec.id);
    return withPids(resource, []);
  };
  return {
    catalog: after.catalog,
    order: [...after.resources.keys()],
    changed: changed.map(withoutKept),
    keepPids,
    keepData,
  };
}

function pidsOf(resource: Resource | undefined): string[] | undefined {
  return resource?.data?.kind === 'network-map' ? resource.data.pids : undefined;
}

function withPids(resource: Resource, pids: string[]): Resource {
  return { ...resource, data: { ...(resource.data as NetworkMapData), pids } };
}

export function applyChange(
  before: Snapshot,
  { catalog, order, changed, keepPids, keepData }: SnapshotChange,
): Snapshot {
  const fresh = new Map(changed.map(resource => [resource.spec.id, revive(resource)]));
  for (const id of keepPids) fresh.set(id, withPids(fresh.get(id)!, pidsOf(before.resources.get(id))!));
  for (const id of keepData) fresh.set(id, { ...fresh.get(id)!, data: before.resources.get(id)!.data });
  return { catalog, resources: new Map(order.map(id => [id, fresh.get(id) ?? before.resources.get(id)!])) };
}

function revive(resource: Resource): Resource {
  const document = resource.document && reviveDocument(resource.document);
  return document === resource.document ? resource : { ...resource, document };
}

/** The memory of the resources that `after` no longer has. */
export function retiredBytes(before: Snapshot, after: Snapshot): number {
  let total = 0;
  for (const [id, resource] of before.resources) {
    const successor = after.resources.get(id);
    if (successor === resource) continue;
    const { version, memoryBytes, document } = resource;
    const kept = successor?.common?.version === version ? successor.common.bytes : 0;
    total += memoryBytes - kept + (document ? splicedBytes(document) : 0);
  }
  return total;
}
