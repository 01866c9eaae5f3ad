// One reading of every counter. YANG state and Prometheus are both drawn from it.
import type { RequestTotals, StreamCount } from '../model/counters.js';
import type { Resource } from '../model/snapshot.js';
import type { SourceStatus } from '../model/source-status.js';
import type { Outcomes } from './window.js';

/** Times are milliseconds since the Unix epoch. */
export interface Report {
  version: string;
  startedAt: number;
  time: number;
  requests: Requests;
  resources: ResourceReport[];
  sources: Map<string, SourceStatus>;
  directoryUrls: string[];
  revision: number;
  commits: CommitCounts;
  rebuilds: { count: number; seconds: number };
  restarts: Record<Component, number>;
  /** Why the configuration cannot be changed, or the stored one not be served. */
  storeError?: string;
}

export type Component = 'build' | 'serving' | 'libyang';

export interface CommitCounts {
  applied: number;
  refused: number;
  lastSucceeded: boolean;
  lastSuccess?: number;
}

export interface Requests extends RequestTotals {
  recent: Outcomes;
}

export interface ResourceReport {
  resource: Resource;
  createdAt: number;
  changedAt: number;
  updates: number;
  requests: Requests;
  streams: StreamCount[];
}

export const totalOf = ({ successes, failures }: Outcomes): number => successes + failures;

/** A resource that answers POST keeps no encoded copy. */
export const encodedBytesOf = ({ document }: Resource): number => document?.body.byteLength ?? 0;

/** The PIDs, entities or advertisement objects in a resource. */
export function itemCountOf({ data }: Resource): number {
  if (data?.kind === 'network-map') return data.pids.length;
  if (data?.kind === 'properties') return data.entityCount;
  return data?.kind === 'cdni' ? data.objects.length : 0;
}

/** Over the open streams of one update resource. */
export function messageStats(counts: number[]): Record<'total' | 'max' | 'min' | 'avg', number> {
  if (counts.length === 0) return { total: 0, max: 0, min: 0, avg: 0 };
  const total = counts.reduce((sum, count) => sum + count);
  const [max, min] = [counts.reduce((a, b) => Math.max(a, b)), counts.reduce((a, b) => Math.min(a, b))];
  return { total, max, min, avg: Math.floor(total / counts.length) };
}
