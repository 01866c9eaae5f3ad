// The health of a data source, as the engine reports it for the state data and the metrics.
export interface SourceStatus {
  health: 'waiting' | 'healthy' | 'stale' | 'failed';
  /** Milliseconds since the Unix epoch. */
  lastSuccess?: number;
  lastError?: { message: string; time: number };
  failures: number;
  /** About the data that is being served. */
  content?: { format: string; dataset: string; records: number; skipped: number; warnings: string[] };
}
