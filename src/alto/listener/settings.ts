// The settings of the ALTO listener. They are plain values, so that they can be sent to the workers.
import type { DataDirs } from '../../support/data-files.js';
import type { HostPort } from '../../support/host-port.js';
import type { DigestAlgorithm } from '../../support/http-digest.js';
import type { KeyPair } from '../../support/key-pair.js';

export interface ListenerSettings {
  binds: HostPort[];
  /** The server's key and certificate. Absent for plain HTTP. */
  identity?: KeyPair | KeyFiles;
  /** The client CAs that are in files. The worker pool adds them to `access` before a worker gets it. */
  caFiles?: CaFiles;
  /** The allowed HTTP versions, written as in a request's httpVersion: "1.0", "1.1", "2.0". */
  versions: string[];
  serverName?: string;
  /** The prefix of the URIs in responses, without a final slash. */
  baseUri?: string;
  access: AccessSettings;
  limits: ListenerLimits;
  maintenance?: { retrySeconds: number; redirect?: string };
  /** Which requests are logged. */
  accessLog: 'none' | 'refused' | 'all';
  /** The time window of the statistics. */
  windowMs: number;
}

export interface KeyFiles {
  dirs: DataDirs;
  keyFile: string;
  certFile: string;
}

export interface CaFiles {
  dirs: DataDirs;
  /** By the name of the CA. */
  paths: Map<string, string>;
}

export interface AccessSettings {
  /** The password hashes of the users of Basic, by user name. */
  hashes: Map<string, string>;
  /** The hashes of the users of Digest, by user name. They are in lower case. */
  digestHashes: Map<string, Partial<Record<DigestAlgorithm, string>>>;
  /** The trusted CAs by name. Each is a chain in PEM, from the CA that issues client certificates up to its root. */
  authorities: Map<string, string[]>;
  /** The pinned client certificates by name, in PEM. */
  pinned: Map<string, string>;
  clients: AuthClient[];
}

/** A client with a user and a certificate must present both. Either `authority` or `pinned` may match. */
export interface AuthClient {
  id: string;
  user?: string;
  authority?: string;
  pinned?: string;
  roles: string[];
}

/** yang/altod-listener.yang describes each limit. */
export interface ListenerLimits {
  bodyBytes: number;
  nesting: number;
  answerItems: number;
  connections: number;
  clientRate: number;
  idleMs: number;
  requestMs: number;
  nonceMs: number;
  backlogBytes: number;
  streams: number;
  substreams: number;
  views: number;
  longPolls: number;
  viewIdleMs: number;
  followedItems: number;
  followedBytes: number;
  historyBytes: number;
}

export function isWildcard(host: string): boolean {
  return host === '0.0.0.0' || host === '::';
}
