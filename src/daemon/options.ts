import type { EtcdOptions } from '../datastore/open.js';
import type { HostPort } from '../support/host-port.js';

/** Where a configuration's meaning comes from, besides its own text. Paths are absolute. */
export interface Surroundings {
  dataDir: string;
  stateDir?: string;
  yangDirs: string[];
  mayDownload: boolean;
  altoBind?: HostPort;
}

export interface DaemonOptions extends Surroundings {
  stateDir: string;
  configFile?: string;
  manage: HostPort;
  metrics: HostPort;
  tls?: { certFile: string; keyFile: string };
  behindTlsProxy: boolean;
  workers: number;
  etcd?: EtcdOptions;
}
