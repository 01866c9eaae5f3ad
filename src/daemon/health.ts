// Decides whether the daemon is stuck for good, which is what /healthz reports. Threads and processes that hang are
// replaced by their owners, so this covers only what a replacement cannot mend.

/** Longer than any wait that ends by itself: for libyang, for etcd, or for a thread to be replaced. */
export const STUCK_AFTER_MS = 5 * 60_000;

/** Each time is on the clock of performance.now(), and is undefined while its condition does not hold. */
export interface Progress {
  /** When the commit that holds the queue began. */
  commitSince?: number;
  /** When the build thread last worked for a commit. It is the present time during a build, however long. */
  lastBuildAt?: number;
  /** Since when no build thread has run the configuration. */
  buildDownSince?: number;
  /** Since when a serving thread has been without a replacement. */
  servingDownSince?: number;
}

/** Says what is stuck, or returns undefined if nothing is. */
export function findStuckPart(progress: Progress, now = performance.now()): string | undefined {
  const { commitSince, lastBuildAt = -Infinity, buildDownSince, servingDownSince } = progress;
  const waits: [since: number | undefined, problem: string][] = [
    [commitSince === undefined ? undefined : Math.max(commitSince, lastBuildAt), 'a commit has made no progress'],
    [buildDownSince, 'the build thread has been down'],
    [servingDownSince, 'a serving thread has been down'],
  ];
  for (const [since = now, problem] of waits) {
    if (now - since > STUCK_AFTER_MS) return `${problem} for ${Math.floor((now - since) / 1000)} seconds`;
  }
  return undefined;
}
