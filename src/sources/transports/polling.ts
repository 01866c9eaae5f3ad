// The polling loop of a source that reads from another server, with exponential backoff after failures.
import { setTimeout as sleep } from 'node:timers/promises';
import { requestedPause } from '../../client/retry-after.js';
import { messageOf } from '../../support/errors.js';
import { SecretMask } from '../../support/secret-mask.js';
import type { Feed, Reading, Source } from '../transport.js';

export interface RemoteServer {
  /** Throws an InputError for settings that cannot work. It does not contact the server. */
  check(): Promise<unknown>;
  /**
   * Reads from the server, and calls `report` with the result, or without a reading if nothing is new. If the server
   * pushes changes, it calls `report` for each until the connection ends. A secret that it sends must first be added
   * to `secrets`, unless it is one of the leaves in RemoteParams.
   */
  poll(report: (reading?: Reading) => void, signal: AbortSignal, secrets: SecretMask): Promise<void>;
}

/** The leaves that matter to the loop. A private key and its passphrase are never sent, so no server can repeat them. */
export interface RemoteParams {
  'poll-interval': number;
  url?: string;
  directory?: string;
  host?: string;
  password?: string;
  'bearer-token'?: string;
  header?: { value?: string }[];
  proxy?: { password?: string };
}

/** A shorter value in a URL's query is taken for a setting, such as format=csv, and a longer one for a token. */
const SHORTEST_QUERY_TOKEN = 16;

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

export function polledSource(params: RemoteParams, remote: RemoteServer): Source {
  const aborter = new AbortController();
  return {
    prepare: () => remote.check().then(() => undefined),
    start(feed) {
      void pollUntilClosed(remote, params, feed, aborter.signal);
    },
    // Do not wait for the loop to end: a DNS lookup cannot be cancelled, and would hold up the commit.
    close: async () => aborter.abort(),
  };
}

function secretsOf(params: RemoteParams): SecretMask {
  const link = params.url ?? params.directory;
  const url = link === undefined ? undefined : new URL(link);
  const secrets = new SecretMask([url ? url.origin + url.pathname : (params.host ?? '')]);
  secrets.add(params.password);
  secrets.add(params['bearer-token']);
  secrets.add(params.proxy?.password);
  for (const { value = '' } of params.header ?? []) {
    secrets.add(value);
    // A server may repeat a token without the scheme that stands before it.
    secrets.add(value.trim().split(/\s/).at(-1));
  }
  for (const value of url?.searchParams.values() ?? []) if (value.length >= SHORTEST_QUERY_TOKEN) secrets.add(value);
  return secrets;
}

/** Masks the parts of a reading that are logged and shown. */
function withoutSecrets(reading: Reading, secrets: SecretMask): Reading {
  const mask = (text: string) => secrets.apply(text);
  const { skipped, warnings } = reading;
  return {
    ...reading,
    skipped: { count: skipped.count, examples: skipped.examples.map(mask) },
    ...(warnings && { warnings: warnings.map(mask) }),
  };
}

/** Every word of a remote server passes through here on its way to the log and the state, so secrets are masked here. */
async function pollUntilClosed(
  remote: RemoteServer,
  params: RemoteParams,
  feed: Feed,
  signal: AbortSignal,
): Promise<void> {
  const intervalMs = params['poll-interval'] * 1000;
  const secrets = secretsOf(params);
  let failures = 0;
  let answeringSince: number | undefined;
  const report = (reading?: Reading) => {
    if (signal.aborted) return;
    answeringSince ??= performance.now();
    if (reading) feed.data(withoutSecrets(reading, secrets));
    else feed.unchanged();
  };
  while (!signal.aborted) {
    answeringSince = undefined;
    let delayMs = intervalMs;
    try {
      await remote.poll(report, signal, secrets);
      failures = 0;
      if (intervalMs === 0) return;
    } catch (error) {
      if (signal.aborted) return;
      // If a stream ran for a long time before it broke, start the backoff again from the shortest delay.
      const lasted = performance.now() - (answeringSince ?? Infinity) > LONGEST_RETRY_MS;
      failures = lasted ? 1 : failures + 1;
      const requestedMs = requestedPause(error);
      delayMs = Math.max(retryDelay(failures, intervalMs), requestedMs);
      const note =
        delayMs === requestedMs ? `; the next try is in ${Math.ceil(delayMs / 1000)} s, as the server asks` : '';
      feed.failed(secrets.apply(messageOf(error)) + note);
    }
    await pause(delayMs, signal);
  }
}
