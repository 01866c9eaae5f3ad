// Defines every Prometheus metric as a function of a report. Each "alto_" metric mirrors a leaf of ietf-alto-stats.
import { LATENCY_BUCKETS, NO_ID, type Outcomes } from '../model/counters.js';
import type { ResourceKind } from '../model/resource-spec.js';
import type { NeighborStatus, SourceStatus } from '../model/source-status.js';
import { answersOf, contentHashOf, encodedBytesOf, itemCountOf, messageStats } from './report.js';
import type { ClientReport, Report, Requests, ResourceReport, TlsReport } from './report.js';
import { counter, gauge, histogram, labelledBy, samplesOf, summary } from './samples.js';
import type { Metric, Read, Reading, Sample } from './samples.js';

/** Reads a value for each resource of the given kinds, or of all kinds, and labels it with the resource's ID. */
function perResource(read: Read<ResourceReport>, ...kinds: ResourceKind[]): Read<Report> {
  return ({ resources }) =>
    resources
      .filter(({ resource }) => kinds.length === 0 || kinds.includes(resource.spec.kind))
      .flatMap(entry => samplesOf(read(entry), { resource: entry.resource.spec.id }));
}

function perSource(read: Read<SourceStatus>): Read<Report> {
  return ({ sources }) => [...sources].flatMap(([source, status]) => samplesOf(read(status), { source }));
}

function perNeighbor(read: Read<NeighborStatus>): Read<Report> {
  return perSource(({ sessions }) =>
    sessions?.neighbors.flatMap(status => samplesOf(read(status), { neighbor: status.address })),
  );
}

function perFamily(read: (family: NeighborStatus['families'][number]) => number): Read<Report> {
  return perNeighbor(({ families }) => families.flatMap(family => samplesOf(read(family), { family: family.name })));
}

function unreadRoutes({ sessions }: SourceStatus): Reading {
  return sessions?.unreadRoutes.flatMap(({ kind, count }) => samplesOf(count, { kind }));
}

function perClient(read: Read<ClientReport>): Read<Report> {
  return ({ clients }) => clients.flatMap(client => samplesOf(read(client), { client: client.id }));
}

function perTlsListener(read: Read<TlsReport>): Read<Report> {
  return ({ tls }) => Object.entries(tls).flatMap(([listener, entry]) => samplesOf(read(entry), { listener }));
}

const byOutcome = ({ successes, failures }: Omit<Outcomes, 'received'>) =>
  labelledBy('outcome', { success: successes, failure: failures });
const seconds = (time: number | undefined) => time && time / 1000;
const items = (...kinds: ResourceKind[]) => perResource(({ resource }) => itemCountOf(resource), ...kinds);

function sumAndCount(sum: number, count: number): Sample[] {
  return [
    { suffix: '_sum', labels: {}, value: sum },
    { suffix: '_count', labels: {}, value: count },
  ];
}

/** Converts the latency counts to a Prometheus histogram, whose buckets are cumulative. */
function latency(requests: Requests): Sample[] {
  let cumulative = 0;
  const bucket = (le: string, value: number) => ({ suffix: '_bucket', labels: { le }, value });
  return [
    ...LATENCY_BUCKETS.map((bound, at) => bucket(String(bound), (cumulative += requests.buckets[at]))),
    bucket('+Inf', answersOf(requests)),
    ...sumAndCount(requests.seconds, answersOf(requests)),
  ];
}

/** Prometheus sees no increase in a series that first appears at 1, so the two codes that matter most start at 0. */
function responses(report: Report): Sample[] {
  const byCode = ({ statuses }: Requests) => labelledBy('code', { 200: 0, 401: 0, ...statuses });
  const ofResources = perResource(({ requests }) => byCode(requests))(report);
  return [...samplesOf(byCode(report.requests), { resource: NO_ID }), ...samplesOf(ofResources)];
}

function clientRequests({ requests }: ClientReport): Sample[] {
  return [...requests].flatMap(([resource, count]) => samplesOf(count, { resource }));
}

function updateMessages({ streams }: ResourceReport): Sample[] {
  const all = streams.map(stream => stream.messages);
  const last = streams.map(stream => stream.recentMessages);
  return Object.entries({ all, last }).flatMap(([window, counts]) =>
    labelledBy('stat', messageStats(counts), { window }),
  );
}

function netconfLocks({ netconf }: Report): Reading {
  return Object.entries(netconf?.locked ?? {}).flatMap(([datastore, held]) => samplesOf(Number(held), { datastore }));
}

// prettier-ignore
export const METRICS: Metric[] = [
  counter('alto_server_requests_total', r => r.requests.received,
    'ALTO requests (num-total-req).'),
  counter('alto_server_responses_total', r => byOutcome(r.requests),
    'ALTO responses; a success has a status below 400 (num-total-succ, num-total-fail).'),
  gauge('alto_server_window_requests', r => r.requests.recent.received,
    'ALTO requests within the time window (num-total-last-req).'),
  gauge('alto_server_window_responses', r => byOutcome(r.requests.recent),
    'ALTO responses within the time window (num-total-last-succ, num-total-last-fail).'),
  gauge('alto_server_discontinuity_timestamp_seconds', r => seconds(r.startedAt),
    "When the server's counters started from 0 (discontinuity-time)."),
  gauge('alto_server_last_report_timestamp_seconds', r => seconds(r.time),
    'When the counters of the server and of its resources were read (last-report-time).'),

  counter('alto_resource_requests_total', perResource(r => r.requests.received),
    'Requests to a resource (num-res-req).'),
  counter('alto_resource_responses_total', perResource(r => byOutcome(r.requests)),
    'Responses of a resource (num-res-succ, num-res-fail).'),
  gauge('alto_resource_window_requests', perResource(r => r.requests.recent.received),
    'Requests to a resource within the time window (num-res-last-req).'),
  gauge('alto_resource_window_responses', perResource(r => byOutcome(r.requests.recent)),
    'Responses of a resource within the time window (num-res-last-succ, num-res-last-fail).'),
  gauge('alto_resource_discontinuity_timestamp_seconds', perResource(r => seconds(r.createdAt)),
    "When a resource's counters started from 0 (discontinuity-time)."),
  counter('alto_resource_updates_total', perResource(r => r.updates),
    'Versions of a resource after its first (num-res-upd).'),
  gauge('alto_resource_memory_bytes', perResource(r => r.resource.memoryBytes),
    "Memory of a resource's data and encoded form (res-mem-size)."),
  gauge('alto_resource_encoded_bytes', perResource(r => encodedBytesOf(r.resource)),
    'Size of the answer to a GET; 0 for a resource that takes POST (res-enc-size).'),
  gauge('alto_network_map_pids', items('network-map'),
    'PIDs in a network map (num-map-pid).'),
  gauge('alto_property_map_entries', items('endpoint-prop', 'property-map'),
    'Entities in a property map or an endpoint property resource (num-map-entry).'),
  gauge('alto_cdni_base_objects', items('cdni'),
    'Objects in a CDNI advertisement (num-base-obj).'),
  gauge('alto_update_streams', perResource(r => r.streams.length, 'update'),
    'Open update streams or TIPS views (num-upd-stream).'),
  gauge('alto_update_messages', perResource(updateMessages, 'update'),
    'Data events sent on the open streams, ever or within the time window (num-upd-msg-*).'),

  histogram('altod_request_duration_seconds', r => latency(r.requests),
    'Time from an ALTO request to the start of its response.'),
  histogram('altod_resource_request_duration_seconds', perResource(r => latency(r.requests)),
    'Time from a request to a resource to the start of its response.'),
  counter('altod_responses_total', responses,
    'ALTO responses by HTTP status. The resource is empty for the directory and for unknown paths.'),
  counter('altod_client_requests_total', perClient(clientRequests),
    'ALTO requests by client-id, which is empty for a client that is not known.'),
  counter('altod_client_responses_total', perClient(c => byOutcome(c.totals)),
    'ALTO responses by client-id. Every configured client is listed from the start.'),
  counter('altod_login_failures_total', r => r.requests.loginFailures,
    'ALTO requests that were refused for a wrong login, or for a certificate that is not accepted.'),
  gauge('altod_certificate_expiry_timestamp_seconds', perTlsListener(l => seconds(l.certificateExpiry)),
    'The earliest end in the certificate chain that a listener is serving.'),
  counter('altod_tls_handshake_failures_total', perTlsListener(l => l.handshakeFailures),
    'Connections that ended before their TLS handshake was complete.'),
  gauge('altod_maintenance', r => Number(r.inMaintenance),
    '1 while clients are turned away for maintenance.'),
  gauge('altod_standby', r => Number(r.standby === true),
    '1 while this instance stands by, so that /readyz keeps clients away from it.'),
  counter('altod_connections_refused_total', r => r.requests.refusedConnections,
    'ALTO connections that were turned away, at max-connections or for want of file descriptors.'),
  gauge('altod_resource_ready', perResource(r => Number(r.resource.ready)),
    '0 while a resource answers 503 because it has no data.'),
  gauge('altod_resource_content_hash', perResource(r => contentHashOf(r.resource)),
    "A number made from a resource's version. It is equal on replicas that serve the same."),
  gauge('altod_resource_skipped_records', perResource(r => r.resource.skippedRecords ?? 0),
    'Rows of its sources that a resource leaves out.'),
  gauge('altod_resource_warnings', perResource(r => r.resource.warnings?.length ?? 0),
    'Warnings about a resource, such as that it is empty or exposes protected data.'),

  gauge('altod_source_up', perSource(s => Number(s.health === 'healthy')),
    "1 while a source's latest data is being served."),
  gauge('altod_source_info', perSource(s => labelledBy('type', { [s.transport]: 1 })),
    'Always 1; the label has the type of a source.'),
  gauge('altod_source_data_timestamp_seconds', perSource(s => seconds(s.dataTime)),
    "The served data's own time: Last-Modified or the file's time, else when it last changed."),
  gauge('altod_source_stale_after_seconds', perSource(s => s.staleAfterSeconds),
    'The age at which the data of a source is stale, if that is configured.'),
  gauge('altod_source_last_success_timestamp_seconds', perSource(s => seconds(s.lastSuccess)),
    'When a source last gave good data or had nothing new.'),
  gauge('altod_source_last_error_timestamp_seconds', perSource(s => seconds(s.lastError?.time)),
    'When a source last failed.'),
  counter('altod_source_failures_total', perSource(s => s.failures),
    'Readings of a source that failed or were rejected.'),
  gauge('altod_source_records', perSource(s => s.content?.records ?? 0),
    'Records in the data that a source is serving.'),
  gauge('altod_source_skipped_records', perSource(s => s.content?.skipped ?? 0),
    'Bad records that were left out of the data that a source is serving.'),
  gauge('altod_source_warnings', perSource(s => s.content?.warnings.length ?? 0),
    'Warnings about the data that a source is serving.'),
  counter('altod_source_unread_routes_total', perSource(unreadRoutes),
    'Routes that were announced to a bgp or bmp source and are not read, by family, VRF or view.'),
  gauge('altod_bgp_neighbor_up', perNeighbor(n => Number(n.state === 'established')),
    '1 while the session with a BGP neighbour is established.'),
  gauge('altod_bgp_neighbor_state', perNeighbor(n => labelledBy('state', { [n.state]: 1 })),
    'Always 1; the label has the state of the session with a BGP neighbour.'),
  gauge('altod_bgp_neighbor_last_change_timestamp_seconds', perNeighbor(n => seconds(n.lastChange)),
    'When the session last came up or went down.'),
  counter('altod_bgp_neighbor_sessions_total', perNeighbor(n => n.sessions),
    'How often the session has come up.'),
  counter('altod_bgp_neighbor_updates_total', perNeighbor(n => n.updates),
    'UPDATE messages that a BGP neighbour has sent.'),
  counter('altod_bgp_neighbor_bad_records_total', perNeighbor(n => n.badRecords),
    'Malformed records of a BGP neighbour that were dropped without ending the session.'),
  gauge('altod_bgp_neighbor_routes', perFamily(f => f.routes),
    'Routes or link-state objects that are held from a BGP neighbour.'),
  gauge('altod_bgp_neighbor_table_whole', perFamily(f => Number(f.whole)),
    '1 once the present session has sent all of a family.'),
  summary('altod_rebuild_duration_seconds', r => sumAndCount(r.rebuilds.seconds, r.rebuilds.count),
    'Time taken to rebuild resources from new source data.'),

  counter('altod_commits_total', r => byOutcome({ successes: r.commits.applied, failures: r.commits.refused }),
    'Revisions applied, and edits refused.'),
  gauge('altod_last_commit_successful', r => Number(r.commits.lastSucceeded),
    '0 if the latest edit or reload was refused.'),
  gauge('altod_last_commit_success_timestamp_seconds', r => seconds(r.commits.lastSuccess),
    'When a revision was last applied.'),
  gauge('altod_config_revision', r => r.revision,
    'The revision of the configuration that is being served.'),
  gauge('altod_store_healthy', r => Number(r.storeError === undefined),
    '0 while etcd is unreachable, after a failed write, and while a stored revision cannot be served.'),
  gauge('altod_netconf_connections', r => r.netconf?.connections,
    'Open SSH connections to the NETCONF listener.'),
  gauge('altod_netconf_locked', netconfLocks,
    '1 while a NETCONF session holds the lock of a datastore, so that nobody else can change it.'),
  counter('altod_restarts_total', r => labelledBy('component', r.restarts),
    'Threads and processes that died and were replaced.'),
  counter('altod_log_dropped_lines_total', r => labelledBy('destination', r.droppedLogLines),
    'Log lines that were lost, because their reader was too slow or the write failed.'),
  counter('altod_access_log_dropped_lines_total', r => r.requests.droppedAccessLines,
    'Requests that the access log left out to keep within its rate.'),
  gauge('altod_build_info', r => labelledBy('version', { [r.version]: 1 }),
    'Always 1; the label has the version of altod.'),
];
