// Renders a report as the state data of ietf-alto-stats and altod-stats. 64-bit numbers are strings (RFC 7951 §6.1).
import type { OpenStream } from '../model/counters.js';
import type { ResourceKind } from '../model/resource-spec.js';
import type { NeighborStatus, SessionStatus, SourceStatus } from '../model/source-status.js';
import type { Tree } from '../yang/tree.js';
import { contentHashOf, encodedBytesOf, itemCountOf, messageStats } from './report.js';
import type { Report, Requests, ResourceReport } from './report.js';
import { requestCounts, serverRequestState, subscriptions } from './request-state.js';

const ITEM_LEAVES: Partial<Record<ResourceKind, [container: string, leaf: string]>> = {
  'network-map': ['network-map-stats', 'num-map-pid'],
  'endpoint-prop': ['endpoint-prop-stats', 'num-map-entry'],
  'property-map': ['property-map-stats', 'num-map-entry'],
  cdni: ['cdni-stats', 'num-base-obj'],
};

const dateAndTime = (time: number): string => new Date(time).toISOString();

/** Replaces the characters that YANG strings may not contain (RFC 7950 §9.4), as messages can quote users' files. */
export const yangString = (text: string): string =>
  text.replace(/[\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/gu, '\ufffd');

/** Returns the state data inside the alto-server container. */
export function yangState(report: Report): Tree {
  const sources = [...report.sources].map(([id, status]) => ({
    'source-id': id,
    'altod-stats:source-status': sourceStatus(status),
  }));
  const resources = report.resources.map(entry => ({
    'resource-id': entry.resource.spec.id,
    'ietf-alto-stats:resource-level-stats': resourceStats(entry, report),
    'altod-stats:resource-status': resourceStatus(entry, report),
  }));
  return {
    ...(sources.length > 0 && { 'data-source': sources }),
    ...(resources.length > 0 && { resource: resources }),
    'ietf-alto-stats:server-level-stats': {
      ...timestamps(report, report.startedAt),
      ...requestLeaves('num-total', report.requests),
    },
    'altod-stats:server-status': {
      version: report.version,
      'start-time': dateAndTime(report.startedAt),
      ...(report.directoryUrls.length > 0 && { 'directory-url': report.directoryUrls }),
      revision: report.revision,
      ...(report.storeError !== undefined && { 'store-error': yangString(report.storeError) }),
      'commits-applied': String(report.commits.applied),
      'commits-refused': String(report.commits.refused),
      'dropped-log-lines': String(report.droppedLogLines.stderr + report.droppedLogLines.syslog),
      'in-maintenance': report.inMaintenance,
      ...tlsState(report),
      ...serverRequestState(report),
    },
  };
}

function tlsState({ tls }: Report): Tree {
  const listeners = Object.entries(tls).map(([name, { certificateExpiry, handshakeFailures }]) => ({
    name,
    'certificate-expiry': dateAndTime(certificateExpiry),
    'handshake-failures': String(handshakeFailures),
  }));
  return listeners.length > 0 ? { 'tls-listener': listeners } : {};
}

/** A yang:timestamp counts hundredths of a second since the daemon started, and wraps at 2³². */
function timestamps({ startedAt, time }: Report, discontinuity: number): Tree {
  const ticks = (moment: number) => Math.floor(Math.max(0, moment - startedAt) / 10) % 2 ** 32;
  return { 'discontinuity-time': ticks(discontinuity), 'last-report-time': ticks(time) };
}

function requestLeaves(stem: string, requests: Requests): Tree {
  const leaves: Tree = {};
  for (const [name, outcomes] of [[stem, requests] as const, [`${stem}-last`, requests.recent] as const]) {
    leaves[`${name}-req`] = String(outcomes.received);
    leaves[`${name}-succ`] = String(outcomes.successes);
    leaves[`${name}-fail`] = String(outcomes.failures);
  }
  return leaves;
}

function resourceStats({ resource, createdAt, updates, requests, streams }: ResourceReport, report: Report): Tree {
  const items = ITEM_LEAVES[resource.spec.kind];
  return {
    ...timestamps(report, createdAt),
    'num-res-upd': String(updates),
    'res-mem-size': String(resource.memoryBytes),
    'res-enc-size': String(encodedBytesOf(resource)),
    ...requestLeaves('num-res', requests),
    ...(items && { [items[0]]: { [items[1]]: String(itemCountOf(resource)) } }),
    ...(resource.spec.kind === 'update' && { 'upd-stream-stats': streamStats(streams) }),
  };
}

function streamStats(streams: OpenStream[]): Tree {
  const leaves: Tree = { 'num-upd-stream': String(streams.length) };
  for (const [suffix, field] of [['', 'messages'] as const, ['-last', 'recentMessages'] as const]) {
    const stats = messageStats(streams.map(stream => stream[field]));
    for (const [stat, value] of Object.entries(stats)) leaves[`num-upd-msg-${stat}${suffix}`] = String(value);
  }
  return leaves;
}

function resourceStatus({ resource, changedAt, requests, streams }: ResourceReport, report: Report): Tree {
  const { warnings = [] } = resource;
  return {
    ready: resource.ready,
    ...(resource.error !== undefined && { error: yangString(resource.error) }),
    ...(resource.tag !== undefined && { tag: resource.tag }),
    ...(resource.ready && { 'content-hash': String(contentHashOf(resource)) }),
    'last-change': dateAndTime(changedAt),
    'skipped-records': String(resource.skippedRecords ?? 0),
    ...(warnings.length > 0 && { warning: warnings.map(({ message }) => yangString(message)) }),
    ...requestCounts(resource.spec.id, requests, report.clients),
    ...subscriptions(streams, report.time),
  };
}

function sessionStatus({ neighbors, unreadRoutes }: SessionStatus): Tree {
  const unread = unreadRoutes.map(({ kind, count }) => ({ kind, count: String(count) }));
  return {
    ...(neighbors.length > 0 && { neighbor: neighbors.map(neighborStatus) }),
    ...(unread.length > 0 && { 'unread-routes': unread }),
  };
}

function neighborStatus({ lastError, routerId, holdTime, families, ...neighbor }: NeighborStatus): Tree {
  return {
    address: neighbor.address,
    'remote-as': neighbor.remoteAs,
    state: neighbor.state,
    'last-change': dateAndTime(neighbor.lastChange),
    ...(lastError && errorLeaves(lastError)),
    ...(routerId !== undefined && { 'router-id': routerId }),
    ...(holdTime !== undefined && { 'hold-time': holdTime }),
    'established-sessions': String(neighbor.sessions),
    'received-updates': String(neighbor.updates),
    'bad-records': String(neighbor.badRecords),
    ...(families.length > 0 && { family: families.map(family => ({ ...family, routes: String(family.routes) })) }),
  };
}

function errorLeaves({ message, time }: { message: string; time: number }): Tree {
  return { 'last-error': yangString(message), 'last-error-time': dateAndTime(time) };
}

function sourceStatus(status: SourceStatus): Tree {
  const { health, lastSuccess, lastError, awaitsAcceptance, failures, sessions, content } = status;
  return {
    health,
    ...(status.dataTime !== undefined && { 'data-time': dateAndTime(status.dataTime) }),
    ...(lastSuccess !== undefined && { 'last-success': dateAndTime(lastSuccess) }),
    ...(lastError && errorLeaves(lastError)),
    ...(awaitsAcceptance && { 'awaits-acceptance': true }),
    failures: String(failures),
    ...(sessions && sessionStatus(sessions)),
    ...(content && {
      format: content.format,
      dataset: content.dataset,
      records: String(content.records),
      'served-dataset': content.datasets.map(({ kind, records }) => ({ kind, records: String(records) })),
      'skipped-records': String(content.skipped),
      ...(content.warnings.length > 0 && { warning: content.warnings.map(yangString) }),
    }),
  };
}
