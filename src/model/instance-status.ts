// What one running altod says of itself. The members are those of "instance-status" in the module altod-replicas. They
// are also what a replica publishes in etcd, so they are a stored format.

export interface InstanceStatus {
  name: string;
  /** Absent while the instance starts. */
  revision?: number;
  error?: string;
  incomplete?: boolean;
  standby?: boolean;
  source?: SourceProgress[];
}

export interface SourceProgress {
  'source-id': string;
  'since-revision'?: number;
  problem?: string;
  'awaits-acceptance'?: boolean;
  'reading-due'?: boolean;
}

/** The container "instances". */
export interface Instances {
  local: InstanceStatus;
  replicas?: { error?: string; replica?: (InstanceStatus & { id: string })[] };
}
