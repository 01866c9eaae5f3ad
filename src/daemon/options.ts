// The settings that the command line gives to the daemon.
import type { EtcdOptions } from '../datastore/open.js';
import type { HostPort } from '../support/host-port.js';

/** The settings outside a configuration that it depends on. Paths are absolute. */
export interface Environment {
  dataDir: string;
  stateDir?: string;
  secretsDir?: string;
  yangDirs: string[];
  mayDownload: boolean;
  altoBind?: HostPort;
}

export interface DaemonOptions extends Environment {
  stateDir: string;
  configFile?: string;
  manage: HostPort;
  metrics: HostPort;
  netconf?: HostPort;
  tls?: { certFile: string; keyFile: string };
  behindTlsProxy: boolean;
  workers: number;
  etcd?: EtcdOptions;
  replicaName?: string;
}
