// The life of a source that asks another server: read, wait, read again, and back off after a failure.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../support/errors.js';
import type { Feed, Reading, Source } from '../transport.js';

export interface Remote {
  /** Refuses settings that cannot work, without contacting the server. */
  check(): Promise<unknown>;
  /**
   * One visit to the server. It calls `found` once, or for as long as the server pushes changes; without a reading when
   * nothing is new.
   */
  visit(found: (reading?: Reading) => void, signal: AbortSignal): Promise<void>;
}

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 30_000;

/** Doubles up to the poll interval, or to 30 s if that is longer. The jitter keeps replicas from asking in step. */
export function retryDelay(failures: number, intervalMs: number): number {
  const longest = Math.max(LONGEST_RETRY_MS, intervalMs);
  return Math.min(longest, FIRST_RETRY_MS * 2 ** (failures - 1)) * (1 - Math.random() / 2);
}

export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return sleep(ms, undefined, { signal }).catch(() => {});
}

export function polledSource(params: { 'poll-interval': number }, remote: Remote): Source {
  const aborter = new AbortController();
  return {
    prepare: () => remote.check().then(() => undefined),
    start(feed) {
      void poll(remote, params['poll-interval'] * 1000, feed, aborter.signal);
    },
    // It does not wait: a name lookup cannot be cancelled, and would hold up the commit.
    close: async () => aborter.abort(),
  };
}

async function poll(remote: Remote, intervalMs: number, feed: Feed, signal: AbortSignal): Promise<void> {
  let failures = 0;
  let answeringSince: number | undefined;
  const found = (reading?: Reading) => {
    if (signal.aborted) return;
    answeringSince ??= performance.now();
    if (reading) feed.data(reading);
    else feed.unchanged();
  };
  while (!signal.aborted) {
    answeringSince = undefined;
    try {
      await remote.visit(found, signal);
      failures = 0;
      if (intervalMs === 0) return;
    } catch (error) {
      if (signal.aborted) return;
      feed.failed(messageOf(error));
      // A stream that broke after a long life is a new fault, and not one more of a series.
      const lasted = performance.now() - (answeringSince ?? Infinity) > LONGEST_RETRY_MS;
      failures = lasted ? 1 : failures + 1;
    }
    await pause(failures > 0 ? retryDelay(failures, intervalMs) : intervalMs, signal);
  }
}
