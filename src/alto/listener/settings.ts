// How the ALTO listener is set up. Plain values, so that they cross threads.
import type { DataDirs } from '../../support/data-files.js';
import type { HostPort } from '../../support/host-port.js';
import type { KeyPair } from '../../support/key-pair.js';

export interface ListenerSettings {
  binds: HostPort[];
  /** Absent for plain HTTP. */
  identity?: KeyPair | KeyFiles;
  /** As in a request's httpVersion: "1.0", "1.1", "2.0". */
  versions: string[];
  serverName?: string;
  /** Without a final slash. */
  baseUri?: string;
  access: AccessSettings;
  limits: Limits;
  maintenance?: { retrySeconds: number; redirect?: string };
  /** The time window of the statistics. */
  windowMs: number;
}

export interface KeyFiles {
  dirs: DataDirs;
  keyFile: string;
  certFile: string;
}

export interface AccessSettings {
  /** By the name that a client sends. */
  hashes: Map<string, string>;
  /** By name: a chain in PEM, from the authority that issues clients' certificates up to its root. */
  authorities: Map<string, string[]>;
  /** By name: one client's certificate in PEM. */
  pinned: Map<string, string>;
  clients: AuthClient[];
}

/** A client with a user and a certificate must show both. Of `authority` and `pinned`, one is enough. */
export interface AuthClient {
  user?: string;
  authority?: string;
  pinned?: string;
  roles: string[];
}

/** yang/altod-listener.yang describes each. */
export interface Limits {
  bodyBytes: number;
  nesting: number;
  answerItems: number;
  connections: number;
  clientRate: number;
  idleMs: number;
  requestMs: number;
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
