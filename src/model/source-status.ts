// The health of a data source, as the engine reports it for the state data and the metrics.
export interface SourceStatus {
  health: 'waiting' | 'healthy' | 'stale' | 'failed';
  /** Milliseconds since the Unix epoch. */
  lastSuccess?: number;
  /** `resource` is set if the message is about a resource that could not use the data, and may quote it. */
  lastError?: { message: string; time: number; resource?: string };
  /** A reading is held back because it is empty or has shrunk, and the operator may accept it. */
  awaitsAcceptance?: boolean;
  failures: number;
  /** About the data that is being served. */
  content?: { format: string; dataset: string; records: number; skipped: number; warnings: string[] };
}
