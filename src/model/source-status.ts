export interface SourceStatus {
  health: 'waiting' | 'healthy' | 'stale' | 'failed';
  /** Milliseconds since the Unix epoch. */
  lastSuccess?: number;
  lastError?: { message: string; time: number };
  failures: number;
  /** About the data that is being served. */
  content?: { format: string; dataset: string; records: number; skipped: number };
}
