// The polling loop of a source that reads from another server, with exponential backoff after failures.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../support/errors.js';
import type { Feed, Reading, Source } from '../transport.js';

export interface RemoteServer {
  /** Throws an InputError for settings that cannot work. It does not contact the server. */
  check(): Promise<unknown>;
  /**
   * Reads from the server, and calls `report` with the result, or without a reading if nothing is new. If the server
   * pushes changes, it calls `report` for each until the connection ends.
   */
  poll(report: (reading?: Reading) => void, signal: AbortSignal): Promise<void>;
}

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 30_000;

/**
 * The delay doubles up to the poll interval, or up to 30 s if that is longer. The jitter keeps replicas from retrying
 * together.
 */
export function retryDelay(failures: number, intervalMs: number): number {
  const longest = Math.max(LONGEST_RETRY_MS, intervalMs);
  return Math.min(longest, FIRST_RETRY_MS * 2 ** (failures - 1)) * (1 - Math.random() / 2);
}

/** Sleeps, and ends early without an error if the signal aborts. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return sleep(ms, undefined, { signal }).catch(() => {});
}

export function polledSource(params: { 'poll-interval': number }, remote: RemoteServer): Source {
  const aborter = new AbortController();
  return {
    prepare: () => remote.check().then(() => undefined),
    start(feed) {
      void pollUntilClosed(remote, params['poll-interval'] * 1000, feed, aborter.signal);
    },
    // Do not wait for the loop to end: a DNS lookup cannot be cancelled, and would hold up the commit.
    close: async () => aborter.abort(),
  };
}

async function pollUntilClosed(
  remote: RemoteServer,
  intervalMs: number,
  feed: Feed,
  signal: AbortSignal,
): Promise<void> {
  let failures = 0;
  let answeringSince: number | undefined;
  const report = (reading?: Reading) => {
    if (signal.aborted) return;
    answeringSince ??= performance.now();
    if (reading) feed.data(reading);
    else feed.unchanged();
  };
  while (!signal.aborted) {
    answeringSince = undefined;
    try {
      await remote.poll(report, signal);
      failures = 0;
      if (intervalMs === 0) return;
    } catch (error) {
      if (signal.aborted) return;
      feed.failed(messageOf(error));
      // If a stream ran for a long time before it broke, start the backoff again from the shortest delay.
      const lasted = performance.now() - (answeringSince ?? Infinity) > LONGEST_RETRY_MS;
      failures = lasted ? 1 : failures + 1;
    }
    await pause(failures > 0 ? retryDelay(failures, intervalMs) : intervalMs, signal);
  }
}
