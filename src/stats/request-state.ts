// Renders who has asked, how it went, and which streams are open, as state data of altod-stats.
import { NO_ID, type OpenStream } from '../model/counters.js';
import type { Tree } from '../yang/tree.js';
import type { ClientReport, Report, Requests } from './report.js';

/** RFC 7951 has no empty list, so one without entries is left out. */
const listOf = (name: string, entries: Tree[string][]): Tree => (entries.length > 0 ? { [name]: entries } : {}) as Tree;

/** The grouping request-counts of one resource, or with NO_ID of the requests that have none. */
export function requestCounts(resourceId: string, { statuses }: Requests, clients: ClientReport[]): Tree {
  const responses = Object.entries(statuses).map(([code, count]) => ({ code: Number(code), count: String(count) }));
  const users = clients.filter(({ id, requests }) => id !== NO_ID && requests.has(resourceId));
  const unknown = clients.find(({ id }) => id === NO_ID)?.requests.get(resourceId) ?? 0;
  return {
    ...listOf('response', responses),
    ...listOf(
      'client',
      users.map(({ id, requests }) => ({ 'client-id': id, requests: String(requests.get(resourceId)) })),
    ),
    'unidentified-requests': String(unknown),
  };
}

export function serverRequestState({ requests, clients }: Report): Tree {
  const outcomes = clients
    .filter(({ id }) => id !== NO_ID)
    .map(({ id, totals }) => ({
      'client-id': id,
      requests: String(totals.received),
      successes: String(totals.successes),
      failures: String(totals.failures),
    }));
  return {
    'login-failures': String(requests.loginFailures),
    'dropped-access-log-lines': String(requests.droppedAccessLines),
    'without-resource': requestCounts(NO_ID, requests, clients),
    ...listOf('client', outcomes),
  };
}

export function subscriptions(streams: OpenStream[], now: number): Tree {
  const entries = streams.map(({ id, clients, resources, openedAt, messages }) => ({
    id,
    ...listOf('client', clients),
    ...listOf('resource', resources),
    age: Math.max(0, Math.floor((now - openedAt) / 1000)),
    messages: String(messages),
  }));
  return listOf('subscription', entries);
}
