// The part of "altod status" that tells of the replicas and of standby.
import type { InstanceStatus, Instances } from '../../model/instance-status.js';

export interface ReplicaSummary extends Omit<InstanceStatus, 'source'> {
  /** Whether this is the instance that was asked. */
  local: boolean;
}

export interface InstancesSummary {
  standby?: boolean;
  /** Present only with etcd. */
  replicas?: ReplicaSummary[];
  'replicas-error'?: string;
}

export function summarizeInstances(instances: Instances | undefined): InstancesSummary {
  if (!instances) return {};
  const { local, replicas } = instances;
  const summaryOf = (instance: InstanceStatus): ReplicaSummary => {
    const { name = '', revision, error, incomplete, standby } = instance;
    return { name, local: instance === local, revision, standby, incomplete, error };
  };
  const all = replicas && [local, ...(replicas.replica ?? [])].map(summaryOf);
  all?.sort((one, other) => one.name.localeCompare(other.name, 'en', { numeric: true }));
  return { standby: local.standby, replicas: all, 'replicas-error': replicas?.error };
}

/** `storeError` is reported as such, and is not repeated. */
export function replicaProblems(summary: InstancesSummary, storeError?: string): string[] {
  const { replicas = [], 'replicas-error': listError } = summary;
  const failing = replicas.filter(({ local, error }) => error !== undefined && !(local && error === storeError));
  return [
    ...(listError && !storeError ? [`The other replicas are not known: ${listError}`] : []),
    ...failing.map(({ name, error }) => `Replica ${name}: ${error}`),
  ];
}

export function replicaTable({ replicas = [] }: InstancesSummary): {
  header: string[];
  rows: (string | number | undefined)[][];
} {
  const rows = replicas.map(replica => [
    replica.local ? `${replica.name} (this one)` : replica.name,
    replica.revision,
    stateOf(replica),
  ]);
  return { header: ['REPLICA', 'REVISION', 'STATE'], rows };
}

function stateOf({ revision, standby, incomplete, error }: ReplicaSummary): string {
  if (revision === undefined) return 'starting';
  if (incomplete) return 'not ready';
  const state = standby ? 'standby' : 'ready';
  return error === undefined ? state : `${state}, with an error`;
}

export const STANDBY_NOTE = 'Standing by: /readyz answers 503 on this instance. "altod standby off" ends it.\n';
