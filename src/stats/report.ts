// A report is one reading of all statistics. The YANG state and the Prometheus metrics are both rendered from it.
import type { OpenStream, Outcomes, RequestTotals } from '../model/counters.js';
import type { Resource } from '../model/snapshot.js';
import type { SourceStatus } from '../model/source-status.js';
import { bodyArray } from '../model/spliced-document.js';

/** Times are milliseconds since the Unix epoch. */
export interface Report {
  version: string;
  startedAt: number;
  time: number;
  requests: Requests;
  resources: ResourceReport[];
  /** Every configured client, and NO_ID for all others. */
  clients: ClientReport[];
  /** The listeners that have TLS. */
  tls: { alto?: TlsReport; management?: TlsReport };
  inMaintenance: boolean;
  sources: Map<string, SourceStatus>;
  directoryUrls: string[];
  revision: number;
  commits: CommitCounts;
  rebuilds: { count: number; seconds: number };
  restarts: Record<Component, number>;
  /** Why the configuration cannot be changed, or why the stored one cannot be served. */
  storeError?: string;
  droppedLogLines: Record<'stderr' | 'syslog', number>;
  /** The daemon adds these two, since they concern the instance and not its service. */
  standby?: boolean;
  netconf?: NetconfReport;
}

export interface NetconfReport {
  /** The open SSH connections, with or without a login. */
  connections: number;
  /** Whether a session holds the lock of each datastore. */
  locked: Record<'running' | 'candidate', boolean>;
}

/** A thread or process that is restarted when it dies. */
export type Component = 'build' | 'serving' | 'libyang';

export interface CommitCounts {
  applied: number;
  refused: number;
  lastSucceeded: boolean;
  lastSuccess?: number;
}

export interface ClientReport {
  id: string;
  totals: Outcomes;
  /** By the id of each resource that the client has used. */
  requests: Map<string, number>;
}

export interface TlsReport {
  /** The earliest end in the chain that is being served. */
  certificateExpiry: number;
  handshakeFailures: number;
}

export interface Requests extends RequestTotals {
  /** The counts within the configured time window. */
  recent: Outcomes;
}

export interface ResourceReport {
  resource: Resource;
  createdAt: number;
  changedAt: number;
  updates: number;
  requests: Requests;
  streams: OpenStream[];
}

export const answersOf = ({ successes, failures }: Outcomes): number => successes + failures;

/** The first 48 bits of the version, which a Prometheus sample holds exactly. A resource without data has none. */
export const contentHashOf = ({ ready, version }: Resource): number | undefined =>
  ready ? parseInt(version.slice(0, 12), 16) : undefined;

/** The size of a resource's encoded document. It is 0 for a resource that answers POST, which has none. */
export const encodedBytesOf = ({ document }: Resource): number => (document ? bodyArray(document).length : 0);

/** The PIDs, entities or advertisement objects in a resource. */
export function itemCountOf({ data }: Resource): number {
  if (data?.kind === 'network-map') return data.pids.length;
  if (data?.kind === 'properties') return data.entityCount;
  return data?.kind === 'cdni' ? data.objects.length : 0;
}

/** Summarizes the message counts of one update resource's open streams. */
export function messageStats(counts: number[]): Record<'total' | 'max' | 'min' | 'avg', number> {
  if (counts.length === 0) return { total: 0, max: 0, min: 0, avg: 0 };
  const total = counts.reduce((sum, count) => sum + count);
  const max = counts.reduce((a, b) => Math.max(a, b));
  const min = counts.reduce((a, b) => Math.min(a, b));
  return { total, max, min, avg: Math.floor(total / counts.length) };
}
