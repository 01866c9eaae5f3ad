// The health of a data source, as the engine reports it for the state data and the metrics.
export interface SourceStatus {
  health: 'waiting' | 'healthy' | 'stale' | 'failed';
  transport: string;
  /** Milliseconds since the Unix epoch. */
  lastSuccess?: number;
  /** The served data's own time. */
  dataTime?: number;
  staleAfterSeconds?: number;
  /** `resource` is set if the message is about a resource that could not use the data, and may quote it. */
  lastError?: { message: string; time: number; resource?: string };
  /** A reading is held back because it is empty or has shrunk, and the operator may accept it. */
  awaitsAcceptance?: boolean;
  /** A remote source has neither answered nor failed since it got its settings. */
  awaitsReading?: boolean;
  /** If a commit has changed those settings: when the source's timeout for that first reading runs out. */
  readingDueAt?: number;
  failures: number;
  sessions?: SessionStatus;
  /** About the data that is being served. */
  content?: {
    format: string;
    /** The kind of its first dataset that has records, and the records of all together. */
    dataset: string;
    records: number;
    datasets: { kind: string; records: number }[];
    skipped: number;
    warnings: string[];
  };
}

/** What a source that routers connect to knows of its sessions, whether or not it has data. */
export interface SessionStatus {
  neighbors: NeighborStatus[];
  /** How many announced routes were left unread, by their family, VRF or view. */
  unreadRoutes: { kind: string; count: number }[];
}

/** A neighbour of a bgp source. */
export interface NeighborStatus {
  address: string;
  remoteAs: number;
  /** The states of RFC 4271 §8.2.2. There is no Idle, since altod always takes a neighbour's call. */
  state: 'active' | 'connect' | 'open-sent' | 'open-confirm' | 'established';
  /** When its session last came up or went down, or else when it was configured. */
  lastChange: number;
  lastError?: { message: string; time: number };
  /** The router id, and the hold time in seconds, of an established session. */
  routerId?: string;
  holdTime?: number;
  /** The families of its session, and those of a lost session whose routes are kept. */
  families: { name: string; whole: boolean; routes: number }[];
  sessions: number;
  updates: number;
  badRecords: number;
}
